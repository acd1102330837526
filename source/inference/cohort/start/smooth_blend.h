// A smooth field from one value for each piece of the tissue: at each place, the mean of the values
// around it, weighted by a Gaussian. On each polytope it is linear.
#pragma once

#include <polyfk/dg/space.h>

#include <array>

namespace polyfk
{
class SmoothBlend
{
public:
  /// @p piece_of gives a cell's piece or no_parcel, and @p reach is the Gaussian's standard
  /// deviation. This rank must hold the whole @p space, which must outlive this object.
  SmoothBlend(const Space &space, const std::function<std::uint32_t(CellIndex)> &piece_of,
              double reach);

  Field field(const std::vector<double> &values) const;

private:
  /// A piece's weight at the centroid of a polytope, and its gradient.
  struct Weight
  {
    std::uint32_t piece;
    double value;
    Point gradient;
  };

  const Space &space;
  std::vector<std::vector<Weight>> weights;

  /// The projections of x, y and z.
  std::array<Field, 3> coordinates;
};
} // namespace polyfk
