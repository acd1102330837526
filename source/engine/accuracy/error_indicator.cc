#include "engine/accuracy/error_indicator.h"

#include "dg/probes/stiffness_correction.h"
#include "dg/reaction/reaction_internals.h"
#include "engine/accuracy/face_jumps.h"
#include "engine/observing/activation.h"
#include "mesh/agglomeration/agglomeration.h"
#include "solver/stepping.h"

#include <algorithm>
#include <utility>

namespace polyfk
{
namespace
{
constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// The error in activation time for each year that a jump is worth, at degree 2, on adapted and
/// corrected polytopes and on single cells. It is larger where the diffusion has fibres or tissues.
constexpr double uniform_jump_factor = 1.8;
constexpr double varied_jump_factor_2d = 3.05;
constexpr double varied_jump_factor_3d = 5.5;

/// Without the adaptation, and again without the correction, a jump stands for this much more.
constexpr double further_jump_factor = 2.25;

/// The share of its time by which a front errs on polytopes @p width times as wide as it.
double lag(const double width, const unsigned degree, const unsigned dimension)
{
  const auto rise = [&](const double middle, const double power)
  { return 1 / (1 + std::pow(middle / width, power)); };

  // No polynomial falls as steeply as the leading edge, so it leaks ahead. Linear ones are also too
  // stiff to follow the edge, which holds the front back. The two never quite cancel.
  const double early =
      0.43 * rise((dimension == 2 ? 4.05 : 3.75) * std::pow(std::max(degree / 2.0, 1.0), 0.25), 6);
  const double late = degree == 1 ? 0.05 * rise(1.05, 3) : 0;
  return std::max(std::abs(early - late), 0.4 * std::max(early, late));
}

/// Means over a polytope.
struct Medium
{
  double rate = 0;
  double least_diffusion = 0;
  double mean_diffusion = 0;
};

Medium medium_of(const Evolution &run, const Polytope &polytope)
{
  constexpr CellIndex most_samples = 8;
  const CellIndex stride = (polytope.end_cell - polytope.first_cell - 1) / most_samples + 1;
  const CellIndex n_samples = (polytope.end_cell - polytope.first_cell - 1) / stride + 1;
  const double share = 1.0 / n_samples;
  Medium medium;
  Quadrature rule;
  for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; cell += stride)
  {
    // Any quadrature point lies inside its cell, which a centroid need not.
    rule.clear();
    run.mesh.fine().append_cell_rule(cell, 1, rule);
    const Point &point = rule.points[0];
    medium.rate += share * run.model.conversion_rate.value(cell, point);
    medium.least_diffusion += share * run.model.extracellular_diffusion.value(cell, point);
    medium.mean_diffusion += share * run.model.diffusivity.value(cell, point).trace() / 3;
  }
  return medium;
}

/// The split scheme's last half step of the reaction leaves jumps wherever the rate has one. They
/// belong to the step and not to the polytopes, so this takes that half step back.
Field after_diffusion(const Evolution &run, const TimeLevel &level, const double step)
{
  Field change = run.space.zero();
  run.reaction().internals().add_by_rules(change, level.species, level.concentration);
  Field field = level.concentration;
  field.add(-step / 2, change);
  return field;
}
} // namespace

ErrorIndicator::ErrorIndicator(const Evolution &run, const Parameters &parameters)
    : run(run), threshold(parameters.number(activation_threshold)),
      ghosts(run.mesh, run.space.dofs_per_polytope()), is_split(run.engine->stepping.scheme.splits),
      agglomerate_factor((is_adapted(parameters) ? 1 : further_jump_factor) *
                         (corrects_stiffness(parameters) ? 1 : further_jump_factor)),
      records(run.mesh.polytopes().size())
{
  // Its rule knows only fronts that travel from neighbour to neighbour.
  is_complete = !run.engine->transport;
  const Communicator &ranks = run.mesh.communicator();
  double least = INFINITY;
  double greatest = 0;
  ranks.collectively(
      [&]
      {
        for (const Polytope &polytope : run.mesh.polytopes())
        {
          const auto [rate, diffusion, mean_diffusion] = medium_of(run, polytope);
          const double width = std::pow(polytope.measure, 1.0 / run.mesh.dimension());
          widths.push_back(rate > 0 && diffusion > 0 ? width * std::sqrt(rate / diffusion) : 0);
          least = std::min(least, diffusion);
          greatest = std::max(greatest, mean_diffusion);
        }
      });
  const double varied = run.mesh.dimension() == 2 ? varied_jump_factor_2d : varied_jump_factor_3d;
  const bool is_varied = ranks.max(greatest) > 1.5 * ranks.min(least);

  // A higher degree closes the jumps faster than it lowers the error.
  jump_factor = (is_varied ? varied : uniform_jump_factor) * std::sqrt(run.space.degree() / 2.0);
}

void ErrorIndicator::observe(const TimeLevel &level)
{
  // A snapshot within a step tells nothing new.
  if (level.time < run.stepper.time())
    return;
  const double step = level.time - std::exchange(last_time, level.time);
  std::vector<std::pair<const Polytope *, double>> with_rates;
  for (const Polytope &polytope : run.mesh.polytopes())
  {
    Record &record = records[polytope.index];
    const double mean = level.concentration.on(polytope.index)[0] / std::sqrt(polytope.measure);
    if (mean >= threshold / 2 && std::isnan(record.halfway))
    {
      record.halfway = level.time;
      if (step > 0)
        with_rates.emplace_back(&polytope, (mean - record.mean) / step);
    }
    if (mean >= threshold && std::isnan(record.step_error))
      record.step_error = run.stepper.estimated_error();
    record.mean = mean;
  }
  if (!run.mesh.communicator().any(!with_rates.empty()))
    return;

  const Field field = is_split ? after_diffusion(run, level, step) : level.concentration;
  std::vector<double> coefficients(field.data(), field.data() + field.size());
  coefficients.resize(field.size() +
                      run.mesh.ghost_polytopes().size() * run.space.dofs_per_polytope());
  ghosts.start(coefficients.data(), coefficients.data() + field.size());
  ghosts.finish(coefficients.data() + field.size());
  for (const auto &[polytope, rate] : with_rates)
  {
    const double cells_across =
        std::pow(polytope->end_cell - polytope->first_cell, 1.0 / run.mesh.dimension());
    const double factor =
        jump_factor * (agglomerate_factor + (1 - agglomerate_factor) / cells_across);
    records[polytope->index].jump = factor * mean_jump(run.space, *polytope, coefficients) / rate;
  }
}

bool ErrorIndicator::has_seen_all() const
{
  return !run.mesh.communicator().any(std::any_of(records.begin(), records.end(),
                                                  [](const Record &record)
                                                  { return std::isnan(record.step_error); }));
}

ErrorIndicator::Passage ErrorIndicator::passage() const
{
  // The activated polytopes count. If there are none, those that are halfway stand in.
  const Communicator &ranks = run.mesh.communicator();
  Passage result{std::vector<double>(records.size()), last_time / 2};
  for (const auto stage : {&Record::step_error, &Record::halfway})
  {
    std::array<double, 2> sums{};
    double first = last_time;
    for (const Polytope &polytope : run.mesh.polytopes())
      if (const Record &record = records[polytope.index]; !std::isnan(record.*stage))
      {
        sums[0] += result.weights[polytope.index] = polytope.measure;
        sums[1] += polytope.measure * record.halfway;
        first = std::min(first, record.halfway);
      }
    ranks.sum_each(sums);
    if (sums[0] == 0)
      continue;
    for (double &weight : result.weights)
      weight /= sums[0];

    // Before the first polytope is halfway, the seed mostly grows in its place.
    result.travel = sums[1] / sums[0] - 0.75 * ranks.min(first);
    return result;
  }
  for (const Polytope &polytope : run.mesh.polytopes())
    result.weights[polytope.index] = polytope.measure / run.mesh.measure();
  return result;
}

ErrorIndicator::InSpace ErrorIndicator::in_space(const double scale, const unsigned degree) const
{
  const auto [weights, travel] = passage();
  const unsigned dimension = run.mesh.dimension();
  std::array<double, 3> means{};
  for (std::size_t k = 0; k < weights.size(); ++k)
    if (weights[k] > 0)
    {
      means[0] += weights[k] * lag(widths[k], run.space.degree(), dimension);
      means[1] += weights[k] * lag(scale * widths[k], degree, dimension);
      means[2] += weights[k] * records[k].jump;
    }
  run.mesh.communicator().sum_each(means);
  const auto [lag_now, lag_then, jumps] = means;

  // A front that runs less early travels for longer. Corners and kinks hold the rest to h^1.5 / √p.
  return {travel * lag_then * (1 + lag_now) / (1 + lag_then),
          jumps * std::pow(scale, 1.5) * std::sqrt(1.0 * run.space.degree() / degree)};
}

std::vector<double> ErrorIndicator::sources() const
{
  const double travel = passage().travel;
  std::vector<double> by_cell(run.mesh.n_owned_cells(), no_value);
  for (const Polytope &polytope : run.mesh.polytopes())
    if (const Record &record = records[polytope.index]; !std::isnan(record.halfway))
      std::fill(
          by_cell.begin() + polytope.first_cell, by_cell.begin() + polytope.end_cell,
          std::hypot(travel * lag(widths[polytope.index], run.space.degree(), run.mesh.dimension()),
                     record.jump));
  return by_cell;
}

void ErrorIndicator::finish(Summary &summary)
{
  double of_polytopes = no_value;
  double of_steps = no_value;
  if (is_complete && !run.divergence && summary.number("activation/fraction") > 0)
  {
    of_polytopes = in_space(1, run.space.degree()).total();
    const std::vector<double> weights = passage().weights;
    double sum = 0;
    for (std::size_t k = 0; k < weights.size(); ++k)
      sum += weights[k] * (std::isnan(records[k].step_error) ? run.stepper.estimated_error()
                                                             : records[k].step_error);
    of_steps = run.mesh.communicator().sum(sum);
  }
  summary.set("activation/error_indicator", std::hypot(of_polytopes, of_steps));
  summary.set("activation/error_in_space", of_polytopes);
  summary.set("activation/error_in_time", of_steps);
}

void ErrorIndicator::save(Archive &archive) const
{
  if (!is_complete)
    return;
  archive.put_distributed("indicator/records", records);
  archive.put("indicator/time", std::array{last_time});
}

void ErrorIndicator::load(const Archive &archive)
{
  is_complete = archive.has("indicator/records");
  if (!is_complete)
    return;
  archive.get_distributed("indicator/records", records);
  last_time = archive.get<double>("indicator/time", 1)[0];
}
} // namespace polyfk
