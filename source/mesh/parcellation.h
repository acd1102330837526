// The regions of an atlas that meet the tissue. A fine cell belongs to the region at its centroid.
#pragma once

#include "imaging/atlas.h"

#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
struct Parcellation
{
  /// Of the regions with the ascending @p wanted labels, or of all. Collective.
  Parcellation(const Atlas &atlas, const PolytopalMesh &mesh, const std::vector<int> &wanted);
  Parcellation(const Atlas &atlas, const PolytopalMesh &mesh)
      : Parcellation(atlas, mesh, atlas.labels())
  {
  }

  /// Ascending.
  std::vector<int> labels;
  std::vector<std::string> names;
  std::vector<double> measures;

  /// By owned cell, an index into the above or no_parcel.
  std::vector<std::uint32_t> region_of;
};
} // namespace polyfk
