// The cortex as papers show it: each hemisphere from its side and from the middle.
#pragma once

#include "imaging/atlas.h"
#include "output/report/maps/map_view.h"

namespace polyfk
{
/// Each pixel shows the nearest fine cell of its hemisphere. With an atlas that labels much of the
/// tissue, only labelled cells count, without the cerebellum and the brainstem. Constructing and
/// sampling are collective. Only the root gets samples, and so only it draws.
class CortexView
{
public:
  /// Whether the mesh is a volume that knows its left and right. The @p atlas may be null.
  static bool suits(const PolytopalMesh &mesh, const Atlas *atlas);

  CortexView(const PolytopalMesh &mesh, const Atlas *atlas);

  Samples sample(const std::function<double(CellIndex)> &value_of_cell) const;

  /// At the cells' centroids.
  Samples sample(const Space &space, const Field &field) const;

  /// As MapView::draw(). The panels are the left and the right lateral view, and then the medial
  /// ones.
  Map draw(const std::string &title, const Samples &samples, ColourMap colours,
           const ColourBar &bar, const std::string &no_value) const;

private:
  static constexpr unsigned n_views = 4;

  const PolytopalMesh &mesh;
  int width = 0;
  int height = 0;

  /// For each view, the cells of this rank's samples.
  std::array<std::vector<CellIndex>, n_views> cells;

  /// On the root, the pixel of each sample, and each pixel's distance from the eye in pixels. That
  /// is NaN beside the brain. Tissue without a sample is the wall between the hemispheres.
  std::array<std::vector<unsigned>, n_views> pixels;
  std::array<std::vector<float>, n_views> depths;
};
} // namespace polyfk
