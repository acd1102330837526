#include "model/fibres/fibres_by_cell.h"

#include "imaging/principal_direction.h"

#include <polyfk/base/format.h>

namespace polyfk
{
FibresByCell::FibresByCell(const PolytopalMesh &mesh,
                           const std::function<Point(CellIndex)> &direction_of)
    : directions(mesh.fine().n_cells())
{
  mesh.communicator().collectively(
      [&]
      {
        for (CellIndex cell = 0; cell < directions.size(); ++cell)
          directions[cell] = unit_or_zero(direction_of(cell));
      });
  covered = fraction_where(mesh, [&](const CellIndex cell) { return norm(directions[cell]) > 0; });
}

FibresByCell::FibresByCell(const PolytopalMesh &mesh, std::vector<Point> known)
    : directions(std::move(known)), covered(fraction_where(mesh, [&](const CellIndex cell)
                                                           { return norm(directions[cell]) > 0; }))
{
}

double fraction_where(const PolytopalMesh &mesh, const std::function<bool(CellIndex)> &test)
{
  double measure = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (test(cell))
      measure += mesh.fine().measure(cell);
  return mesh.communicator().sum(measure) / mesh.measure();
}

std::string as_percentage(const double fraction)
{
  return significant(100 * fraction, 3) + " %";
}

bool spans_mesh(const std::size_t n_components, const PolytopalMesh &mesh)
{
  const bool is_flat =
      mesh.dimension() == 2 && std::abs(mesh.fine().data.plane_normal[2]) > 1 - 1e-9;
  return n_components == 3 || (n_components == 2 && is_flat);
}
} // namespace polyfk
