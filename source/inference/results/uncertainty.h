// How well the data fix each unknown, from the derivatives at the optimum, or from its profile
// where those would reach a bound.
#pragma once

#include "inference/search/objective.h"

namespace polyfk
{
/// It holds the true value with a probability of 95 %, if the model is right.
struct Interval
{
  double low = NAN;
  double high = NAN;
};

/// One for each of Objective::unknowns(), within its bounds. It warns of an unknown that lies on a
/// bound, and of those that the data do not fix or cannot tell apart. Collective.
std::vector<Interval> find_intervals(Objective &objective, const Linearization &optimum, Log &log);
} // namespace polyfk
