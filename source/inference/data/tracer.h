// What a scan shows of the concentration c: the baseline, plus the blurred product of the scale and
// c. The baseline is that of scans, and so is blurred already.
#pragma once

#include "input/constants.h"

#include <polyfk/dg/observation.h>

namespace polyfk
{
/// A set of fine cells that has a datum.
struct Parcel
{
  /// Of a cohort's images, where the atlas has no region.
  bool is_cube() const { return label.rfind("cube", 0) == 0; }

  std::string label;
  std::string name;

  /// If it joins several regions, these are their parcels.
  std::vector<std::uint32_t> parts{};
};

struct Tracer
{
  /// This rank must hold the whole @p mesh. It does not communicate.
  Tracer(const Parameters &parameters, const PolytopalMesh &mesh, Log &log);

  /// The parcels' means of the blurred c, times a scale that differs from place to place. Those
  /// that join others must come last. Collective.
  Observation on(const Space &space, const std::vector<Parcel> &parcels,
                 const std::function<std::uint32_t(CellIndex)> &parcel_of) const;

  /// Null unless the parameter names a constant, and the scale also if that is a mere number. They
  /// are NaN where their source says nothing.
  PointMap baseline;
  PointMap scale;

  /// The scale's mean, which stands in where it is NaN: a blur carries such tissue into the data.
  double usual_scale = 1;

  double blur;
};

/// The mean of the @p map over each of the @p parcels, where it is not NaN. If that is less than
/// half of a parcel, its mean is NaN. This rank must hold the whole @p mesh.
std::vector<double> means_over(const std::vector<Parcel> &parcels,
                               const std::function<std::uint32_t(CellIndex)> &parcel_of,
                               const PointMap &map, const PolytopalMesh &mesh);
} // namespace polyfk
