// `Output/Estimate error`: the run again, on more polytopes of a higher degree, with shorter steps.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
extern const Parameter estimate_error;

/// With three times the polytopes of the @p mesh, or all its cells, and half the steps. The degree
/// rises by one if the caller @p wants_degree, or if the cells are too few.
Parameters finer(Parameters parameters, const PolytopalMesh &mesh, bool wants_degree);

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
