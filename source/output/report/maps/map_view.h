// Maps of a mesh and of values on it, on fixed planes and at one resolution.
#pragma once

#include "output/report/maps/map.h"
#include "output/report/maps/section.h"

namespace polyfk
{
/// For each plane, a value for each of Section::pixels().
using Samples = std::vector<std::vector<float>>;

/// The least and the greatest of some finite values.
struct ValueRange
{
  void include(const Samples &samples);

  bool empty() const { return low > high; }

  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

/// What MapView::draw() does, for any panels: each sample goes to one of its panel's @p pixels.
void paint_samples(Map &map, const std::vector<const std::vector<unsigned> *> &pixels,
                   const Samples &samples, ColourMap colours, ColourBar bar,
                   const std::string &no_value);

/// Constructing and sampling are collective. Only the root gets samples, and so only it draws.
class MapView
{
public:
  /// Each plane gets at most about @p n_pixels.
  MapView(const PolytopalMesh &mesh, const std::vector<Plane> &planes, double n_pixels);

  Samples sample(const Space &space, const Field &field) const;
  Samples sample(const std::function<double(CellIndex)> &value_of_cell) const;

  /// Values clearly beyond the ends of @p bar get paints of their own, and so does NaN, for which
  /// the legend says @p no_value.
  Map draw(const std::string &title, const Samples &samples, ColourMap colours,
           const ColourBar &bar, const std::string &no_value) const;

  /// Outlined polytopes in the colours of their tissues.
  Map draw_mesh(const Samples &polytopes, const Samples &tissues) const;

  /// Draws a ring around @p point.
  void mark(Map &map, const Point &point, const std::string &meaning) const;

private:
  Map blank(const std::string &title) const;

  const PolytopalMesh &mesh;
  std::vector<Section> sections;
};
} // namespace polyfk
