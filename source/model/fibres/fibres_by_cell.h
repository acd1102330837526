// Fibres that are constant on each fine cell, and what the sources of fibres share.
#pragma once

#include <polyfk/model/fibres.h>

#include <functional>
#include <vector>

namespace polyfk
{
/// One direction for each of a rank's fine cells.
class FibresByCell : public Fibres
{
public:
  /// @p direction_of gives a vector of any length. Collective, as is a failure in it.
  FibresByCell(const PolytopalMesh &mesh, const std::function<Point(CellIndex)> &direction_of);

  /// With the by_cell() of earlier ones. Collective.
  FibresByCell(const PolytopalMesh &mesh, std::vector<Point> known);

  const std::vector<Point> &by_cell() const { return directions; }

  Point direction(const CellIndex cell, const Point &) const override { return directions[cell]; }
  bool is_constant_on_cells() const override { return true; }

  /// The part of the whole mesh's measure that has a direction.
  double coverage() const { return covered; }

private:
  std::vector<Point> directions;
  double covered = 0;
};

/// The part of the whole mesh's measure whose cells pass @p test. Collective.
double fraction_where(const PolytopalMesh &mesh, const std::function<bool(CellIndex)> &test);

/// "37.5 %".
std::string as_percentage(double fraction);

/// Whether a vector of @p n_components can give a direction on the mesh: three always can, and two
/// in the x-y plane.
bool spans_mesh(std::size_t n_components, const PolytopalMesh &mesh);
} // namespace polyfk
