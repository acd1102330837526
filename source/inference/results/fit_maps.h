// The maps of a fit's report.
#pragma once

#include "inference/results/best_run.h"
#include "output/report/maps/map.h"

namespace polyfk
{
/// They are only on the root of the run's ranks.
struct FitMaps
{
  /// Collective.
  FitMaps(const FitResult &result, const BestRun &run);

  /// For each of the first few columns: the data, the fit and the residual.
  std::vector<std::array<Map, 3>> comparisons;

  /// The same in lateral and medial views, for a brain in 3D.
  std::vector<std::array<Map, 3>> on_cortex;

  /// c from the seeding to the end of the forecast.
  std::vector<Map> frames;

  /// Some of the frames side by side.
  Map overview;
};
} // namespace polyfk
