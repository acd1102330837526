// A middle value that a few slips in the data do not move.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace polyfk
{
/// The lower one of two, and NaN of no @p values.
inline double median(std::vector<double> values)
{
  std::sort(values.begin(), values.end());
  return values.empty() ? NAN : values[(values.size() - 1) / 2];
}
} // namespace polyfk
