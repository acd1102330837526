// Values at given times, from those at the steps of a run. Within a step they are interpolated as
// the run's snapshots are.
#pragma once

#include <polyfk/solver/time_stepper.h>

#include <deque>

namespace polyfk
{
class TimeSampler
{
public:
  explicit TimeSampler(std::vector<double> times);

  /// To be called at time 0 and after each step. The last step also serves for any later times.
  void record(const TimeStepper &stepper, std::vector<double> values);

  bool is_complete() const { return n_missing == 0; }

  /// For each time, what record() was given.
  const std::vector<std::vector<double>> &samples() const { return sampled; }

private:
  std::vector<double> times;

  /// Of the last steps, the latest first.
  std::vector<double> step_times;
  std::deque<std::vector<double>> step_values;

  std::vector<std::vector<double>> sampled;
  std::size_t n_missing;
};
} // namespace polyfk
