// The library's own observers. Each is null if the parameters do not ask for it. All are made on
// all ranks together, and the Activation that some take must observe before them.
#pragma once

#include "engine/observing/activation.h"
#include "output/observers/atlas_means.h"

namespace polyfk
{
/// `statistics.csv`, with the errors against an exact solution. D is @p size times the operator's.
std::unique_ptr<Observer> make_statistics(const ObserverContext &context,
                                          const Activation &activation,
                                          const DiffusionOperator &diffusion, double size);

/// `probes.csv`.
std::unique_ptr<Observer> make_probes(const ObserverContext &context, const Activation &activation);

/// `profiles.csv`.
std::unique_ptr<Observer> make_profiles(const ObserverContext &context);

/// `regions.csv`, `region_concentration.csv` and `regions_over_time.csv`.
std::unique_ptr<Observer> make_regions(const ObserverContext &context,
                                       std::shared_ptr<const AtlasMeans> atlas,
                                       const Activation &activation);

/// `mesh.vtu`, `solution.pvd` and `coefficients/`.
std::unique_ptr<Observer> make_solution_files(const ObserverContext &context,
                                              const Activation &activation);
} // namespace polyfk
