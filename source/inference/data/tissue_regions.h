// The regions of the atlas that lie in the tissue, and their twins in the other hemisphere.
#pragma once

#include "imaging/atlas.h"

#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
struct TissueRegions
{
  /// This rank must hold the whole @p mesh.
  TissueRegions(std::shared_ptr<const Atlas> given, const PolytopalMesh &mesh);

  /// A position in `labels`, or no_parcel.
  std::uint32_t at(const Point &point) const { return index_of(atlas.label_at(point)); }
  std::uint32_t index_of(int label) const;

  std::string name(const unsigned region) const { return atlas.name(labels[region]); }

  /// Each region by itself, or together with its twin.
  std::vector<std::vector<unsigned>> sites(bool with_twins) const;

  const std::shared_ptr<const Atlas> kept;
  const Atlas &atlas = *kept;

  /// Ascending.
  std::vector<int> labels;

  /// Of each region's tissue.
  std::vector<double> measures;

  /// A region without a twin is its own.
  std::vector<unsigned> twins;
};

/// The middle of the tissue. The plane of its x lies between the hemispheres.
Point centre_of(const PolytopalMesh &mesh);
} // namespace polyfk
