// `Mesh/Agglomeration/Density`: where adapted polytopes are to lie closer together.
#pragma once

#include <polyfk/base/point.h>
#include <polyfk/input/parameters.h>

#include <utility>

namespace polyfk
{
extern const Parameter polytope_density;

/// Each place takes the value of the nearest of some points. Without any it is 1.
struct PolytopeDensity
{
  /// The message of an InputError goes on from a parameter's name.
  static PolytopeDensity parse(const std::string &text);
  std::string to_text() const;

  std::size_t nearest(const Point &place) const;
  double at(const Point &place) const { return points.empty() ? 1 : points[nearest(place)].second; }

  std::vector<std::pair<Point, double>> points;
};
} // namespace polyfk
