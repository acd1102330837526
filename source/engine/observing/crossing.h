// When a value reached a threshold, between two time levels.
#pragma once

#include <polyfk/output/observer.h>

namespace polyfk
{
/// The value follows the polynomial through the level's recent solutions, or else a straight line.
class Crossing
{
public:
  /// The level before @p level was at @p time_before.
  Crossing(double threshold, double time_before, const TimeLevel &level);

  /// For a value that was @p before, and has reached the threshold @p now. Its values in the recent
  /// solutions are @p stride apart in @p recent.
  double time(double before, double now, const double *recent, std::size_t stride) const;

private:
  double threshold;
  double time_before;
  double time_now;
  std::vector<double> times;
};
} // namespace polyfk
