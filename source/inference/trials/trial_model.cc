#include "inference/trials/trial_model.h"

#include "dg/basis/bounded_projection.h"

#include <algorithm>
#include <cmath>

#include <polyfk/base/format.h>

namespace polyfk
{
TrialModel::TrialModel(std::shared_ptr<const Setup> setup, const Parameters &parameters,
                       const Stage stage, const FitSettings &settings,
                       const Observations &observations, Log &log)
    : engine(std::make_shared<Engine>(std::move(setup), parameters, log, settings.names(),
                                      stage == Stage::screening ? Shortcuts{4, true}
                                                                : Shortcuts{2, false})),
      space(engine->space), observations(observations), parcel_means(observations.on(space)),
      driver(engine)
{
  if (!observations.sites.empty())
    region_means.emplace(
        !observations.has_table
            ? Observation(space, observations.regions->labels.size(),
                          [&](const CellIndex cell)
                          { return observations.regions->at(space.mesh().fine().centroid(cell)); })
            : parcel_means);
}

std::string TrialModel::describe() const
{
  const TimeGrid &grid = engine->stepping.grid;
  return concat(space.mesh().n_global_polytopes(), " polytopes of degree ", space.degree(),
                grid.tolerance ? " with controlled steps"
                               : " with steps of " + significant(grid.step, 3));
}

double TrialModel::effort() const
{
  return std::pow(space.n_unknowns(), 1.2) /
         std::pow(engine->stepping.grid.usual_step(1, 0.01), 0.7);
}

Field TrialModel::seeded(const std::vector<Seed> &seeds) const
{
  std::vector<double> amounts(observations.regions->labels.size());
  Field field = space.zero();
  double background = 0;
  for (const Seed &seed : seeds)
    if (seed.site == observations.everywhere())
      background = seed.amount;
    else
      for (const unsigned region : observations.sites[seed.site])
        region_means->add_projection(region, amounts[region] = seed.amount, field);
  for (const Polytope &polytope : space.mesh().polytopes())
    field.on(polytope.index)[0] += background * std::sqrt(polytope.measure);
  if (!engine->bounds_projections)
    return field;
  const auto amount_in = [&](const CellIndex cell, const Point &)
  {
    const std::uint32_t region = observations.regions->at(space.mesh().fine().centroid(cell));
    return background + (region == no_parcel ? 0 : amounts[region]);
  };
  return project_initial_value(space, {amount_in, true}, true);
}

std::vector<Member> TrialModel::members_of(const std::vector<const Trial *> &trials) const
{
  std::vector<Member> members;
  for (const Trial *trial : trials)
  {
    Member &member = members.emplace_back(Member{trial->constants});
    if (!trial->seeds.empty())
      member.initial = [this, trial] { return seeded(trial->seeds); };
  }
  return members;
}

std::vector<std::vector<const Trial *>> TrialModel::passes(const std::vector<const Trial *> &trials)
{
  std::vector<std::vector<const Trial *>> all;
  for (const std::vector<std::size_t> &pass : driver.passes(members_of(trials)))
  {
    std::vector<const Trial *> &own = all.emplace_back();
    for (const std::size_t k : pass)
      own.push_back(trials[k]);
  }
  return all;
}

std::vector<Outcome> TrialModel::run(const std::vector<const Trial *> &trials)
{
  std::vector<double> times;
  for (const Trial *trial : trials)
    for (const double time : trial->times)
      if (std::count(times.begin(), times.end(), time) == 0)
        times.push_back(time);

  std::vector<Outcome> outcomes = driver.run(members_of(trials), parcel_means, times);
  for (std::size_t k = 0; k < trials.size(); ++k)
  {
    const std::vector<double> all = std::exchange(outcomes[k].values, {});
    for (std::size_t i = 0; i < trials[k]->times.size() && !all.empty(); ++i)
    {
      const std::size_t row =
          std::find(times.begin(), times.end(), trials[k]->times[i]) - times.begin();
      std::copy_n(&all[row * n_parcels()], n_parcels(), std::back_inserter(outcomes[k].values));
    }
  }
  return outcomes;
}
} // namespace polyfk
