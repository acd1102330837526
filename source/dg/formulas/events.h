// The times at which steps must end, so that none passes over something that a formula does.
#pragma once

#include "input/formula.h"

#include <cmath>

namespace polyfk
{
struct Events
{
  /// With more than these, the search stops.
  static constexpr std::size_t most = 500'000;

  /// Ascending, between 0 and the end: each jump, and the corners of a polygon that follows
  /// whatever else is too quick for the steps.
  std::vector<double> times;

  /// The shortest stretch between two jumps in which the formula differs from both sides.
  double shortest_window = HUGE_VAL;

  /// Whether it also compares t with something that differs from place to place.
  bool has_local_ones = false;

  /// If not, a window or a pulse of less than a millionth of the run may be missing.
  bool is_certain = true;
};

/// For a run up to @p end with steps of at most @p step.
Events find_events(const Formula &formula, double end, double step);
} // namespace polyfk
