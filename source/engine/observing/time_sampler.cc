#include "engine/observing/time_sampler.h"

#include "linalg/table.h"
#include "solver/control/recent_states.h"

namespace polyfk
{
TimeSampler::TimeSampler(std::vector<double> given)
    : times(std::move(given)), sampled(times.size()), n_missing(times.size())
{
}

void TimeSampler::record(const TimeStepper &stepper, std::vector<double> values)
{
  const std::size_t size = values.size();
  const std::size_t n_points =
      std::min(step_times.size() + 1, std::max<std::size_t>(2, stepper.recent_solutions().size()));
  step_times.insert(step_times.begin(), stepper.time());
  step_values.push_front(std::move(values));
  step_times.resize(n_points);
  step_values.resize(n_points);
  for (std::size_t k = 0; k < times.size(); ++k)
  {
    if (!sampled[k].empty() || (times[k] > stepper.time() * (1 + 1e-12) && !stepper.has_ended()))
      continue;
    sampled[k].resize(size);
    --n_missing;
    const std::vector<double> weights = lagrange_weights(step_times, times[k]);
    for (std::size_t age = 0; age < n_points; ++age)
      add_multiple(sampled[k].data(), weights[age], step_values[age].data(), size);
  }
}
} // namespace polyfk
