#include "app/run/run_outputs.h"

#include "imaging/atlas.h"
#include "input/text.h"
#include "output/observers/observers.h"
#include "output/vtk/cell_files.h"
#include "solver/control/recent_states.h"
#include "solver/time_grid.h"

#include <nlohmann/json.hpp>

namespace polyfk
{
namespace
{
const Parameter snapshot_interval("Output/Interval", "1", Pattern::number(0), "years",
                                  "The time between snapshots. The first and the last state always "
                                  "get one. 0: none at all.",
                                  Role::none);

/// A list of the names in the registry.
Pattern observer_names()
{
  return {[](const std::string &value)
          {
            std::string names;
            for (const std::string &name : split(value, ","))
            {
              if (ObserverRegistry::names().empty())
                throw InputError("names " + in_quotes(name) +
                                 ", but this program registers no observers. Leave it empty.");
              names += (names.empty() ? "" : ", ") + ObserverRegistry::pattern().check(name);
            }
            return names;
          },
          [] { return std::string("names separated by commas"); }};
}

const Parameter further_observers("Output/Observers", "", observer_names(), "none",
                                  "Further observers to run, of those that a program with plug-ins "
                                  "has registered.",
                                  Role::run);
} // namespace

RunOutputs::RunOutputs(const ObserverContext &context, const Evolution &problem,
                       std::shared_ptr<const AtlasMeans> atlas, KeptRun *kept)
    : context(context), problem(problem), kept(kept),
      interval(context.parameters.number(snapshot_interval)),
      slack(TimeGrid(context.parameters).slack()),
      shortest_interval(context.parameters.number(end_time) / 10000),
      report(context.space, context.parameters.number(end_time), TimeGrid(context.parameters).step,
             problem.stepper.solution())
{
  const auto add = [&](std::unique_ptr<Observer> observer)
  {
    if (observer)
      observers.push_back(std::move(observer));
  };
  auto first = std::make_unique<Activation>(context.space, context.parameters);
  activation = first.get();
  add(std::move(first));
  auto second = std::make_unique<ErrorIndicator>(problem, context.parameters);
  indicator = second.get();
  add(std::move(second));
  add(make_statistics(context, *activation, problem.diffusion(), problem.diffusion_size()));
  add(make_probes(context, *activation));
  add(make_profiles(context));
  add(make_regions(context, std::move(atlas), *activation));
  add(kept != nullptr ? kept->observer(context.model, *activation)
                      : make_solution_files(context, *activation));
  for (const std::string &name : split(context.parameters.text(further_observers), ","))
    add(ObserverRegistry::create(name, context));
}

std::vector<std::string> RunOutputs::files() const
{
  std::vector<std::string> names;
  for (const auto &observer : observers)
    for (const std::string &name : observer->files())
      names.push_back(name);
  return names;
}

void RunOutputs::observe(const double time_before)
{
  const TimeStepper &stepper = problem.stepper;
  const TimeLevel level = problem.level();
  bool is_snapshot = interval > 0 && (level.step == 0 || stepper.has_ended() || problem.divergence);
  if (interval > 0)
  {
    const double first = std::floor((time_before + slack) / interval) + 1;
    const double count = std::floor((level.time + slack) / interval) + 1 - first;
    if (level.recent.empty() || problem.divergence || interval < shortest_interval)
      is_snapshot |= count > 0;
    else
      for (unsigned k = 0; k < count; ++k)
        if (const double time = (first + k) * interval; time < level.time - slack)
          observe_within_step(time);
        else
          is_snapshot = true;
  }
  show(level, is_snapshot);
}

void RunOutputs::observe_within_step(const double time)
{
  const TimeLevel end = problem.level();
  std::vector<double> times;
  for (const auto &[when, field] : end.recent)
    times.push_back(when);
  const std::vector<double> weights = lagrange_weights(times, time);
  std::vector<Field> fields(end.species.size(), problem.space.zero());
  std::vector<const Field *> species;
  for (unsigned k = 0; k < fields.size(); ++k)
  {
    for (std::size_t age = 0; age < weights.size(); ++age)
      fields[k].add(weights[age], *problem.stepper.recent_solutions(k)[age].second);
    species.push_back(&fields[k]);
  }
  show({fields[0], problem.space.extremes(fields[0]), time, end.step, 0, true, species, end.recent,
        end.degrees},
       true);
}

void RunOutputs::show(TimeLevel level, const bool is_snapshot)
{
  level.is_snapshot = is_snapshot;
  for (const auto &observer : observers)
    observer->observe(level);
  report.record(level.time, level.concentration);
}

void RunOutputs::finish(Summary &summary)
{
  summary.set_array("probes");
  if (kept == nullptr)
    write_cell_map(context.directory, "activation", "activation_time", problem.mesh,
                   activation_times());
  for (const auto &observer : observers)
    observer->finish(summary);
}

void RunOutputs::write_report(const Summary &summary, const std::optional<ErrorEstimate> &estimate)
{
  if (kept != nullptr)
  {
    if (estimate)
      kept->activation_error = estimate->difference;
    return;
  }
  const nlohmann::json json = nlohmann::json::parse(summary.to_json());
  RunFindings findings{
      json, context.parameters.to_prm(), problem.stepper.solution(), activation_times(), {}};
  const std::vector<double> sources = indicator->sources();
  findings.error_sources = sources;
  const std::shared_ptr<const Atlas> atlas = Atlas::from(context.parameters, context.log);
  findings.atlas = atlas.get();
  if (estimate)
  {
    write_cell_map(context.directory, "activation_error", "activation_time_error", problem.mesh,
                   estimate->difference);
    findings.activation_error = estimate->difference;
    findings.has_error_estimate = true;
  }
  report.write(context.directory, findings);
}

void RunOutputs::save(Archive &archive) const
{
  for (const auto &observer : observers)
    observer->save(archive);
  report.save(archive);
}

void RunOutputs::load(const Archive &archive)
{
  for (const auto &observer : observers)
    observer->load(archive);
  report.load(archive);
}
} // namespace polyfk
