#include "solver/control/step_control.h"

#include <polyfk/base/error.h>

#include <algorithm>

namespace polyfk
{
StepControl::StepControl(const TimeGrid &grid, const StepLimits &limits,
                         const std::size_t n_switches)
    : tolerance(grid.tolerance.value_or(0)), duration(grid.end), limits(limits),
      longest(std::min(limits.longest, grid.longest)), n_starts(n_switches + 1)
{
  start_afresh(0);
}

void StepControl::start_afresh(const double time)
{
  state = {limits.first, time, state.n_rejected};
}

double StepControl::after(const double time, const double stop) const
{
  // Two even steps are better than a long one and a sliver.
  const double length = std::min(state.length, longest);
  const double rest = stop - time;
  return rest < 1.1 * length ? stop : time + std::min(length, rest / 2);
}

double StepControl::allowed_lag(const TimeStep &step, const Pace &pace) const
{
  // What changes fast soon after a start also dies out soon, and takes its errors with it.
  const double memory = std::min(duration, 8 * n_starts * (step.to - state.start));

  // A delay matters less if few points are still to be activated. The small constant gets the steps
  // past a jump in the data.
  return tolerance * (1 / memory + 1e-4 / step.length) /
         std::sqrt(std::max(pace.moving_share, 1e-3));
}

bool StepControl::accepts(const TimeStep &step, const Pace &pace, const double lag)
{
  // The cubic between the steps has an error of its own, which does not add up. This is its
  // largest on a brain section, which is several times that of uniform logistic growth.
  const double exponent = std::max(std::min(pace.exponent / 3, 1.0), limits.rate * step.length);
  const double interpolation = 0.12 * pace.motion * step.length * std::pow(exponent, 3);
  const double excess = lag / allowed_lag(step, pace);
  const bool is_good = excess <= 1.5 && interpolation <= 2 * tolerance;
  const double factor = std::isfinite(excess + interpolation)
                            ? std::min(std::pow(0.9 / (excess + 1e-30), 1.0 / limits.order),
                                       std::pow(tolerance / (interpolation + 1e-30), 0.25))
                            : 0;

  // A new length costs a new preconditioner or polynomial, so a small change is not made.
  if (!is_good || factor < 0.95 || factor > 1.1)
    state.length = step.length * std::clamp(factor, 0.2, limits.growth);
  state.n_rejected += is_good ? 0 : 1;
  n_failures = 0;
  if (!is_good && state.length < 1e-9 * duration)
    throw Divergence("no step is short enough for Time stepping/Tolerance");
  return is_good;
}

bool StepControl::shortens(const TimeStep &step)
{
  state.length = step.length / 4;
  ++state.n_rejected;
  return ++n_failures <= 6 && state.length >= 1e-9 * duration;
}

void StepControl::save(Archive &archive) const
{
  archive.put("stepper/control", std::array{state});
}

void StepControl::load(const Archive &archive)
{
  state = archive.get<State>("stepper/control", 1)[0];
}
} // namespace polyfk
