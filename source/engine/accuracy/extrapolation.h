// The error of the finest of some trials, from their differences.
#pragma once

#include "engine/accuracy/trials.h"

namespace polyfk
{
/// The q for which errors that go with resolution^−q make the differences of three runs at these
/// rising @p resolutions fall by the @p ratio. It lies between 0 and 8.
double observed_order(const std::array<double, 3> &resolutions, double ratio);

/// As multiples of the goal.
struct Extrapolation
{
  /// Infinite if the differences do not fall.
  double error = HUGE_VAL;
  double order = 0;
};

/// The error in space of the last of the @p ladder, whose resolutions rise. Collective.
Extrapolation extrapolate(const std::vector<TrialRun> &ladder, const Trials &trials);
} // namespace polyfk
