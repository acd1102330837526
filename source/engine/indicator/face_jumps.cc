#include "engine/indicator/face_jumps.h"

#include "dg/basis/space_internals.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace polyfk
{
namespace
{
constexpr unsigned points_per_neighbor = 2;

/// A face's centre alone could lie where the jump vanishes.
constexpr unsigned rule_degree = 4;

struct Face
{
  bool operator<(const Face &other) const
  {
    return std::tie(neighbor, cell, index) < std::tie(other.neighbor, other.cell, other.index);
  }

  unsigned neighbor;
  CellIndex cell;
  unsigned index;
};

std::vector<Face> shared_faces(const PolytopalMesh &mesh, const Polytope &polytope)
{
  std::vector<Face> shared;
  std::vector<FineFace> faces;
  for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
  {
    mesh.fine().get_faces(cell, faces);
    for (unsigned f = 0; f < faces.size(); ++f)
      if (const CellIndex other = faces[f].neighbor;
          other != no_cell && (other < polytope.first_cell || other >= polytope.end_cell))
        shared.push_back({mesh.polytope_of(other), cell, f});
  }
  std::sort(shared.begin(), shared.end());
  return shared;
}
} // namespace

double mean_jump(const Space &space, const Polytope &polytope,
                 const std::vector<double> &coefficients)
{
  const Space::Internals &basis = space.internals();
  const FineMesh &fine = space.mesh().fine();
  std::array<Point, points_per_neighbor> points;
  std::array<double, points_per_neighbor> areas;
  Table table;
  const auto values_on = [&](const unsigned side)
  {
    basis.tabulate(side, points, table);
    std::array<double, padded(points_per_neighbor)> values;
    combine_rows(table, &coefficients[std::size_t{side} * basis.n], values.data());
    return values;
  };

  const std::vector<Face> faces = shared_faces(space.mesh(), polytope);
  FaceQuadrature face_rule;
  double jump = 0;
  double area = 0;
  for (auto first = faces.begin(), end = first; first != faces.end(); first = end)
  {
    end = std::find_if(first, faces.end(),
                       [&](const Face &face) { return face.neighbor != first->neighbor; });
    const std::size_t count = end - first;
    const std::uint64_t start = fine.data.input_index[first->cell] + first->index;
    for (unsigned k = 0; k < points_per_neighbor; ++k)
    {
      const Face &face = first[(start + k * count / points_per_neighbor) % count];
      face_rule.rule.clear();
      face_rule.normals.clear();
      fine.append_face_rule(face.cell, face.index, rule_degree, face_rule);
      const Quadrature &rule = face_rule.rule;
      points[k] = rule.size() > 0 ? rule.points[(start + k) % rule.size()] : polytope.centroid;
      areas[k] = count * std::accumulate(rule.weights.begin(), rule.weights.end(), 0.0);
    }
    const auto inner = values_on(polytope.index);
    const auto outer = values_on(first->neighbor);
    for (unsigned k = 0; k < points_per_neighbor; ++k)
    {
      jump += areas[k] * std::abs(inner[k] - outer[k]);
      area += areas[k];
    }
  }
  return area > 0 ? jump / area : 0;
}
} // namespace polyfk
