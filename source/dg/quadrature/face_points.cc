#include "dg/quadrature/face_points.h"

#include "dg/quadrature/cell_points.h"
#include "mesh/barriers.h"

#include <algorithm>
#include <tuple>

namespace polyfk
{
void visit_face_points(const PolytopalMesh &mesh, const Polytope &polytope,
                       const std::set<int> &dirichlet_ids, const NeighborRange neighbors,
                       const unsigned degree,
                       const std::function<void(const FacePoints &)> &visitor)
{
  // The neighbour, the inner cell, its face and the outer cell.
  std::vector<std::tuple<unsigned, CellIndex, unsigned, CellIndex>> surface;
  std::vector<FineFace> faces;
  for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
  {
    mesh.fine().get_faces(cell, faces);
    for (unsigned f = 0; f < faces.size(); ++f)
    {
      const CellIndex other = faces[f].neighbor;
      if (other == no_cell && faces[f].boundary_id == barrier_id)
        continue;
      const unsigned neighbor = other != no_cell ? mesh.polytope_of(other)
                                : dirichlet_ids.count(faces[f].boundary_id) > 0 ? dirichlet_boundary
                                                                                : neumann_boundary;
      if (neighbor != polytope.index && neighbor >= neighbors.first && neighbor <= neighbors.last)
        surface.emplace_back(neighbor, cell, f, other != no_cell ? other : cell);
    }
  }
  std::sort(surface.begin(), surface.end());

  thread_local FacePoints batch;
  for (std::size_t k = 0; k < surface.size();)
  {
    batch.neighbor = std::get<0>(surface[k]);
    batch.rule.clear();
    batch.normals.clear();
    batch.inner.clear();
    batch.outer.clear();
    for (; k < surface.size() && std::get<0>(surface[k]) == batch.neighbor &&
           batch.size() < points_per_visit;
         ++k)
    {
      const auto [neighbor, inner, face, outer] = surface[k];
      mesh.fine().append_face_rule(inner, face, degree, batch);
      batch.inner.resize(batch.size(), inner);
      batch.outer.resize(batch.size(), outer);
    }
    if (batch.size() > 0)
      visitor(batch);
  }
}
} // namespace polyfk
