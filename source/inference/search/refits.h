// The fit repeated without each fold. Leaving a fold out moves the optimum only a little, so one
// Gauss-Newton step from a linearization stands in for each of these fits, and takes no run.
#pragma once

#include "inference/search/objective.h"

namespace polyfk
{
/// Where a fold is asked for, Observations::n_folds stands for the fit to all data.
struct Refits
{
  Refits(const Observations &observations, Linearization around);

  Linearization around;

  /// By fold: the change of the positions, and the sum of squares that it leaves in the other
  /// folds. That is infinite if the run has failed.
  std::vector<std::vector<double>> steps;
  std::vector<double> costs;

  /// Each datum's residual in the fit that has not seen it.
  Residuals unseen;
};
} // namespace polyfk
