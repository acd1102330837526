#include "inference/results/best_run.h"

#include "engine/evolution.h"
#include "engine/observing/regional_start.h"
#include "engine/observing/time_sampler.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{

constexpr double n_frames = 24;
constexpr double most_curve_points = 200;

} // namespace

BestRun::BestRun(const FitResult &result, const Parameters &parameters, const double forecast_end,
                 SetupStore &setups, Log &log)
{
  const Observations &observations = result.objective.observations;
  Log unheard;
  PhaseClock phases;
  setup = setups.get(parameters, Partition(), unheard, phases);
  const Observation parcel_means = observations.on(*setup->space);

  Parameters longer = parameters;
  longer.set(end_time.path, significant(forecast_end, 15));
  Log of_run;
  Evolution forecast(setup, longer, of_run, phases);
  for (const std::string &warning : of_run.warnings())
    log.warn(warning);
  forecast.engine->stepping.estimates_error = false;
  if (result.values.seeds.empty())
    check_regional_start(forecast, log);
  seed = forecast.extremes.max_at;
  const auto is_due = [&](const TimeStepper &stepper, const double last, const double count)
  {
    return stepper.has_ended() || std::floor(stepper.time() / forecast_end * count + 1e-6) >
                                      std::floor(last / forecast_end * count + 1e-6);
  };

  TimeSampler sampler(result.values.times);

  bool has_step_at_end = false;
  const TimeGrid grid(parameters);
  forecast.run(
      [&]
      {
        const TimeStepper &stepper = forecast.stepper;
        if (forecast.divergence)
          return false;
        const std::vector<double> present = parcel_means.of(stepper.solution());
        sampler.record(stepper, present);
        has_step_at_end |= std::abs(stepper.time() - grid.end) < grid.slack();
        if (times.empty() || is_due(stepper, times.back(), most_curve_points))
        {
          times.push_back(stepper.time());
          means.push_back(present);
        }
        if (states.empty() || is_due(stepper, states.back().first, n_frames))
          states.emplace_back(stepper.time(), stepper.solution());
        return true;
      });
  if (forecast.divergence)
    log.warn("The forecast ends early. " + forecast.divergence->message);

  // The run of fitted.prm fits its last steps to its end.
  if (!has_step_at_end || grid.tolerance || !sampler.is_complete())
  {
    sampler = TimeSampler(result.values.times);
    Evolution problem(setup, parameters, unheard, phases);
    problem.run(
        [&]
        {
          sampler.record(problem.stepper, parcel_means.of(problem.stepper.solution()));
          return true;
        });
    if (problem.divergence)
      throw Divergence("The best fit does not hold up as a run of its own. " +
                       problem.divergence->message);
  }
  residuals = observations.residuals([&](const Observations::Datum &datum)
                                     { return sampler.samples()[datum.column][datum.parcel]; },
                                     result.values.scale);
}
} // namespace polyfk
