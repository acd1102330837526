#include "mesh/fine/unstructured_mesh.h"

#include "mesh/barriers.h"
#include "mesh/fine/stored_checks.h"
#include "mesh/geometry/gauss.h"
#include "mesh/geometry/polygon.h"
#include "mesh/geometry/tiling.h"

#include <algorithm>

namespace polyfk
{
UnstructuredMesh::UnstructuredMesh(CellFaces linked_cells, FineMeshData cell_data)
    : cells(std::move(linked_cells))
{
  data = std::move(cell_data);
  Tiling tiling = tile_cells(cells, data.dimension);
  first_corner = std::move(tiling.first_corner);
  corners = std::move(tiling.corners);
}

UnstructuredMesh::UnstructuredMesh(const Archive &archive, FineMeshData cell_data)
    : cells{archive.get<Point>("cells/points"), archive.get<std::uint32_t>("cells/first face"),
            archive.get<std::uint32_t>("cells/first vertex"),
            archive.get<VertexIndex>("cells/vertices"), archive.get<FineFace>("cells/links")},
      first_corner(archive.get<std::uint64_t>("cells/first corner")),
      corners(archive.get<VertexIndex>("cells/corners"))
{
  data = std::move(cell_data);
  const unsigned n = data.dimension;
  const auto leads_to_a_cell = [&](const FineFace &face)
  { return face.neighbor == no_cell || face.neighbor < n_cells(); };
  require_sound(cuts_into_parts(cells.first_face, cells.links.size(), n_cells(), 1) &&
                cuts_into_parts(cells.first_vertex, cells.vertices.size(), cells.links.size(), n) &&
                cuts_into_parts(first_corner, corners.size(), n_cells(), 0, n + 1) &&
                are_below(cells.vertices, cells.points.size()) &&
                are_below(corners, cells.points.size()) &&
                std::all_of(cells.links.begin(), cells.links.end(), leads_to_a_cell));
}

void UnstructuredMesh::save(Archive &archive) const
{
  archive.put("cells/points", cells.points);
  archive.put("cells/first face", cells.first_face);
  archive.put("cells/first vertex", cells.first_vertex);
  archive.put("cells/vertices", cells.vertices);
  archive.put("cells/links", cells.links);
  archive.put("cells/first corner", first_corner);
  archive.put("cells/corners", corners);
}

template <typename Visitor>
void UnstructuredMesh::for_each_simplex(const CellIndex cell, const Visitor &visit) const
{
  const unsigned n = data.dimension + 1;
  std::array<Point, 4> simplex;
  for (std::uint64_t first = first_corner[cell]; first < first_corner[cell + 1]; first += n)
  {
    for (unsigned i = 0; i < n; ++i)
      simplex[i] = cells.points[corners[first + i]];
    visit(Span<const Point>(simplex.data(), n));
  }
}

double UnstructuredMesh::measure(const CellIndex cell) const
{
  double sum = 0;
  for_each_simplex(cell, [&](const Span<const Point> simplex) { sum += simplex_measure(simplex); });
  return sum;
}

Point UnstructuredMesh::centroid(const CellIndex cell) const
{
  Point moment;
  double sum = 0;
  for_each_simplex(cell,
                   [&](const Span<const Point> simplex)
                   {
                     const double part = simplex_measure(simplex);
                     moment += part * mean(simplex);
                     sum += part;
                   });
  return (1 / sum) * moment;
}

void UnstructuredMesh::get_faces(const CellIndex cell, std::vector<FineFace> &faces) const
{
  faces.assign(cells.links.begin() + cells.first_face[cell],
               cells.links.begin() + cells.first_face[cell + 1]);
}

void UnstructuredMesh::close_face(const CellIndex cell, const unsigned face)
{
  cells.links[cells.first_face[cell] + face] = {no_cell, barrier_id};
}

void UnstructuredMesh::append_vertices(const CellIndex cell, std::vector<Point> &vertices) const
{
  const std::uint32_t first = cells.first_face[cell];
  const std::uint32_t end = cells.first_face[cell + 1];
  if (data.dimension == 2)
  {
    for (std::uint32_t face = first; face < end; ++face)
      vertices.push_back(cells.points[cells.loop(face)[0]]);
    return;
  }
  const auto begin = cells.vertices.begin() + cells.first_vertex[first];
  for (auto vertex = begin; vertex != cells.vertices.begin() + cells.first_vertex[end]; ++vertex)
    if (std::find(begin, vertex, *vertex) == vertex)
      vertices.push_back(cells.points[*vertex]);
}

void UnstructuredMesh::append_simplices(const CellIndex cell, std::vector<Point> &vertices) const
{
  for (std::uint64_t corner = first_corner[cell]; corner < first_corner[cell + 1]; ++corner)
    vertices.push_back(cells.points[corners[corner]]);
}

void UnstructuredMesh::append_cell_rule(const CellIndex cell, const unsigned degree,
                                        Quadrature &rule) const
{
  for_each_simplex(cell, [&](const Span<const Point> simplex)
                   { append_simplex_rule(simplex, degree, rule); });
}

void UnstructuredMesh::append_face_rule(const CellIndex cell, const unsigned face,
                                        const unsigned degree, FaceQuadrature &rule) const
{
  const auto append = [&](const Span<const Point> simplex, const Point &outward)
  {
    append_simplex_rule(simplex, degree, rule.rule);
    rule.normals.resize(rule.rule.size(), normalized(outward));
  };
  const Loop loop = cells.loop(cells.first_face[cell] + face);
  const Point &start = cells.points[loop[0]];
  if (data.dimension == 2)
    append(std::array{start, cells.points[loop[1]]},
           cross(cells.points[loop[1]] - start, data.plane_normal));
  for (std::size_t i = 2; i < loop.size(); ++i)
  {
    // Three vertices on one line would give a normal that is only rounding.
    const std::array triangle{start, cells.points[loop[i - 1]], cells.points[loop[i]]};
    const Point area = area_vector(triangle);
    if (norm(area) > 1e-14 * norm(triangle[1] - start) * norm(triangle[2] - start))
      append(triangle, area);
  }
}

std::vector<bool> UnstructuredMesh::touches_boundary() const
{
  std::vector<bool> is_on_boundary(cells.points.size());
  for (std::uint32_t face = 0; face < cells.links.size(); ++face)
    if (cells.links[face].neighbor == no_cell)
      for (const VertexIndex vertex : cells.loop(face))
        is_on_boundary[vertex] = true;

  std::vector<bool> touches(n_cells());
  for (CellIndex cell = 0; cell < n_cells(); ++cell)
    touches[cell] =
        std::any_of(cells.vertices.begin() + cells.first_vertex[cells.first_face[cell]],
                    cells.vertices.begin() + cells.first_vertex[cells.first_face[cell + 1]],
                    [&](const VertexIndex vertex) { return is_on_boundary[vertex]; });
  return touches;
}

std::unique_ptr<FineMesh> UnstructuredMesh::subset(const Span<const CellIndex> kept) const
{
  std::unique_ptr<UnstructuredMesh> part(new UnstructuredMesh);
  part->data = data.subset(kept);
  std::vector<CellIndex> new_cell(n_cells(), no_cell);
  for (CellIndex cell = 0; cell < kept.size(); ++cell)
    new_cell[kept[cell]] = cell;
  std::vector<VertexIndex> new_vertex(cells.points.size(), no_cell);
  const auto keep = [&](const VertexIndex vertex)
  {
    if (new_vertex[vertex] == no_cell)
    {
      new_vertex[vertex] = part->cells.points.size();
      part->cells.points.push_back(cells.points[vertex]);
    }
    return new_vertex[vertex];
  };

  std::vector<VertexIndex> loop;
  for (const CellIndex cell : kept)
  {
    for (std::uint32_t face = cells.first_face[cell]; face < cells.first_face[cell + 1]; ++face)
    {
      loop.clear();
      for (const VertexIndex vertex : cells.loop(face))
        loop.push_back(keep(vertex));
      const FineFace &link = cells.links[face];
      part->cells.add_face(
          loop, {link.neighbor == no_cell ? no_cell : new_cell[link.neighbor], link.boundary_id});
    }
    part->cells.end_cell();
    for (std::uint64_t corner = first_corner[cell]; corner < first_corner[cell + 1]; ++corner)
      part->corners.push_back(keep(corners[corner]));
    part->first_corner.push_back(part->corners.size());
  }
  return part;
}
} // namespace polyfk
