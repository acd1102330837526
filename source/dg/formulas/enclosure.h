// Interval arithmetic: bounds on all values that a formula in t takes between two times. Samples
// can miss a short pulse, and these bounds cannot. They may be too wide, but they shrink with the
// stretch of time.
#pragma once

#include "input/formula.h"

namespace polyfk
{
/// Both are NaN where the formula is nowhere defined.
struct Range
{
  bool is_one_value() const { return !(low < high); }

  double low;
  double high;
};

/// Of a @p formula in t alone, as a function of the bounds on t.
std::function<Range(Range)> enclosure(const Formula &formula);
} // namespace polyfk
