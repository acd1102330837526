// The maps of a run's report.
#pragma once

#include "output/report/maps/map.h"
#include "output/report/run_report.h"

namespace polyfk
{
/// The solution at one time, in the precision that a picture needs.
struct KeptState
{
  double time = 0;
  std::vector<float> coefficients;
};

struct RunMaps
{
  Map mesh;

  /// For the slider, from the first state to the last.
  std::vector<Map> frames;

  /// Some of the frames side by side, on the first plane.
  Map overview;

  /// The concentration at the end; after a divergence, on planes through its place.
  Map last;

  std::optional<Map> activation;
  std::optional<Map> error_sources;
  std::optional<Map> activation_error;

  /// For a brain in 3D.
  std::optional<Map> activation_on_cortex;
  std::optional<Map> last_on_cortex;
};

/// Collective; only the root gets the maps. @p states begin at time 0.
RunMaps draw_run_maps(const Space &space, const std::vector<KeptState> &states,
                      const RunFindings &findings);
} // namespace polyfk
