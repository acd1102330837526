// `Output/Estimate error`: the run again, on more polytopes of a higher degree, with shorter steps.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
extern const Parameter estimate_error;

struct ErrorEstimate
{
  /// By owned fine cell: the run's activation time less the finer run's. NaN where one has none.
  std::vector<double> difference;

  /// The mean of its magnitude, by volume.
  double mean;
};

/// Nothing, after a warning, if no cell was activated or the finer run does not end. Collective.
std::optional<ErrorEstimate> estimate_activation_error(const Evolution &run,
                                                       const std::vector<double> &activation_times,
                                                       const Parameters &parameters, Log &log);
} // namespace polyfk
