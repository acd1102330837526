#include "engine/observing/crossing.h"

#include <array>
#include <cmath>

namespace polyfk
{
Crossing::Crossing(const double threshold, const double time_before, const TimeLevel &level)
    : threshold(threshold), time_before(time_before), time_now(level.time)
{
  for (const auto &[time, field] : level.recent)
    if (times.size() < 4)
      times.push_back(time);
}

double Crossing::time(const double before, const double now, const double *recent,
                      const std::size_t stride) const
{
  if (before >= threshold)
    return time_before;
  double time = time_now - (time_now - time_before) * (now - threshold) / (now - before);
  if (times.size() < 3)
    return time;

  std::array<double, 4> differences{};
  for (std::size_t i = 0; i < times.size(); ++i)
    differences[i] = recent[i * stride];
  for (std::size_t order = 1; order < times.size(); ++order)
    for (std::size_t i = times.size() - 1; i >= order; --i)
      differences[i] = (differences[i] - differences[i - 1]) / (times[i] - times[i - order]);

  // Newton's method, and bisection where that would leave the bracket.
  double early = time_before;
  double late = time_now;
  for (unsigned round = 0; round < 30; ++round)
  {
    double value = 0;
    double slope = 0;
    for (std::size_t i = times.size(); i-- > 0;)
    {
      slope = slope * (time - times[i]) + value;
      value = value * (time - times[i]) + differences[i];
    }
    (value < threshold ? early : late) = time;
    const double next = time - (value - threshold) / slope;
    const bool is_inside = next >= early && next <= late;
    if (is_inside && std::abs(next - time) < 1e-4 * (time_now - time_before))
      return next;
    time = is_inside ? next : (early + late) / 2;
  }
  return time;
}
} // namespace polyfk
