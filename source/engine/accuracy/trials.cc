#include "engine/accuracy/trials.h"

#include "base/interrupt.h"
#include "engine/accuracy/cell_order.h"
#include "engine/accuracy/memory.h"
#include "engine/observing/activation.h"
#include "engine/observing/time_sampler.h"
#include "mesh/parcellation.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
constexpr unsigned n_sample_times = 40;

/// Those of the atlas, or without one the tissues.
Observation regions_of(const Evolution &run, const Parameters &parameters, Log &log)
{
  std::shared_ptr<const Atlas> atlas;
  run.mesh.communicator().collectively([&] { atlas = Atlas::from(parameters, log); });
  if (atlas)
    if (const Parcellation regions(*atlas, run.mesh); !regions.labels.empty())
      return {run.space, regions.labels.size(),
              [&](const CellIndex cell) { return regions.region_of[cell]; }};
  const FineMeshData &cells = run.mesh.fine().data;
  return {run.space, cells.tissue_names.size(),
          [&](const CellIndex cell) { return cells.tissue[cell]; }};
}

/// The mean of |@p b − @p a| over the regions at one time. A tissue without cells has no value.
double mean_change(const double *a, const double *b, const std::size_t n_regions)
{
  double sum = 0;
  double count = 0;
  for (std::size_t k = 0; k < n_regions; ++k)
    if (const double change = std::abs(b[k] - a[k]); !std::isnan(change))
    {
      sum += change;
      ++count;
    }
  return sum / count;
}

void keep_means(const TimeSampler &sampler, const double end, TrialRun &trial)
{
  const std::vector<double> *last = nullptr;
  for (const std::vector<double> &means : sampler.samples())
  {
    trial.means.insert(trial.means.end(), means.begin(), means.end());
    for (const double mean : means)
      trial.largest_mean = std::fmax(trial.largest_mean, std::abs(mean));
    if (last != nullptr)
      trial.pace = std::fmax(trial.pace, mean_change(last->data(), means.data(), means.size()) *
                                             n_sample_times / end);
    last = &means;
  }
}
} // namespace

std::string Goal::describe(const double multiple) const
{
  const auto part = [&](const double size, const std::string &what)
  { return std::isfinite(size) ? significant(multiple * size, 2) + what : ""; };
  return part(activation, " in activation time") +
         (std::isfinite(activation + regional) ? " or " : "") +
         part(regional, " in regional means");
}

double TrialRun::resolution() const
{
  return std::pow(n_polytopes, 1.0 / sources.dimension) * degree;
}

TrialRun Trials::run(const Parameters &parameters, std::shared_ptr<const Setup> setup)
{
  TrialRun trial{parameters};
  trial.setup = std::move(setup);
  PhaseClock phases;
  Log unheard;
  Evolution run(trial.setup, parameters, unheard, phases);
  trial.n_polytopes = run.mesh.n_global_polytopes();
  trial.degree = run.space.degree();
  most_polytopes = MemoryPlan(run);

  const double end = run.engine->stepping.grid.end;
  std::vector<double> times(n_sample_times + 1);
  for (unsigned k = 0; k < times.size(); ++k)
    times[k] = end * k / n_sample_times;
  TimeSampler sampler(times);
  std::optional<Observation> regions;
  if (std::isfinite(goal.regional))
    regions.emplace(regions_of(run, parameters, unheard));
  Activation activation(run.space, parameters);
  ErrorIndicator indicator(run, parameters, regions && height > 0 ? height : HUGE_VAL);
  double n_products = 0;
  double highest = 0;
  double before = 0;
  run.run(
      [&]
      {
        if (ranks.any(is_interrupted()))
          throw std::runtime_error("The run was interrupted during its trials, and wrote nothing.");
        if (run.divergence)
          return false;
        const TimeLevel level = run.level();
        n_products += level.iterations;
        trial.usual_step += std::pow(level.time - std::exchange(before, level.time), 2);
        highest = std::max(highest, level.extremes.max);
        activation.observe(level);
        indicator.observe(level);
        if (regions)
          sampler.record(run.stepper, regions->of(level.concentration));
        return regions || activation.fraction() < 1;
      });
  trial.usual_step = before > 0 ? trial.usual_step / before : 1;
  trial.n_steps = run.stepper.n_steps();
  trial.products_per_step = n_products / std::max(trial.n_steps, 1U);
  if (run.divergence)
  {
    trial.failure = run.divergence->message;
    return trial;
  }

  height = highest / 2;
  const CellOrder order(run.mesh);
  if (measures.empty())
  {
    for (CellIndex cell = 0; cell < run.mesh.n_owned_cells(); ++cell)
      measures.push_back(run.mesh.fine().measure(cell));
    measures = order.to_common(measures);
  }
  trial.activation_times = order.to_common(activation.times());
  trial.activates = activation.fraction() > 0;
  trial.sources = indicator.by_polytope();
  trial.indicated = trial.sources.sum(ranks, 1, trial.degree);
  if (regions)
    keep_means(sampler, end, trial);
  return trial;
}

double Trials::distance(const TrialRun &a, const TrialRun &b) const
{
  // A cell that only one of them has activated differs by the rest of the run at least.
  const double end = a.parameters.number(end_time);
  std::array<double, 2> sums{};
  for (std::size_t k = 0; k < measures.size(); ++k)
    if (!std::isnan(a.activation_times[k]) || !std::isnan(b.activation_times[k]))
    {
      sums[0] += measures[k];
      sums[1] += measures[k] * std::abs(std::fmin(a.activation_times[k], end) -
                                        std::fmin(b.activation_times[k], end));
    }
  ranks.sum_each(sums);
  double result = sums[0] > 0 ? sums[1] / sums[0] / goal.activation : 0;

  const std::size_t n_regions = a.means.size() / (n_sample_times + 1);
  for (std::size_t first = 0; first < a.means.size(); first += n_regions)
    result =
        std::fmax(result, mean_change(&a.means[first], &b.means[first], n_regions) / goal.regional);
  return result;
}

double Trials::in_goals(const double error, const TrialRun &trial) const
{
  return error * std::max(1 / goal.activation, trial.pace / goal.regional);
}
} // namespace polyfk
