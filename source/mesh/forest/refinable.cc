#include "mesh/forest/refinable.h"

#include "mesh/fine/face_links.h"
#include "mesh/fine/grid_mesh.h"
#include "mesh/fine/unstructured_mesh.h"
#include "mesh/geometry/cell_shapes.h"
#include "mesh/geometry/duplicate_search.h"
#include "mesh/geometry/extent.h"
#include "mesh/geometry/polygon.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// Between deal.II's order of the corners and VTK's, either way.
constexpr std::array<unsigned, 8> other_order{0, 1, 3, 2, 4, 5, 7, 6};

/// The corners of deal.II's face @p face of a block, in order around it.
std::vector<VertexIndex> face_of_block(const Loop corners, const unsigned face)
{
  std::vector<VertexIndex> loop;
  for (unsigned v = 0; v < corners.size(); ++v)
    if ((v >> face / 2 & 1) == face % 2)
      loop.push_back(corners[v]);
  if (loop.size() == 4)
    std::swap(loop[2], loop[3]);
  return loop;
}

/// A whole box. Its blocks are unit cubes, so that a leaf's centre tells its voxel.
class RefinableBox : public Refinable
{
public:
  explicit RefinableBox(const GridMesh &coarse) : coarse(coarse)
  {
    blocks.dimension = coarse.data.dimension;
    const std::array<unsigned, 3> &n = coarse.lattice().size;
    const VoxelLattice nodes{{n[0] + 1, n[1] + 1, blocks.dimension == 3 ? n[2] + 1 : 1}, {}};
    for (unsigned k = 0; k < nodes.size[2]; ++k)
      for (unsigned j = 0; j < nodes.size[1]; ++j)
        for (unsigned i = 0; i < nodes.size[0]; ++i)
        {
          blocks.points.emplace_back(i, j, k);
          if (i < n[0] && j < n[1] && k < n[2])
            for (unsigned v = 0; v < blocks.corners_per_block(); ++v)
              blocks.corners.push_back(nodes.index(i + v % 2, j + v / 2 % 2, k + v / 4));
        }
  }

  std::unique_ptr<FineMesh> mesh_of(const ForestCells &forest,
                                    const unsigned n_refinements) const override
  {
    const unsigned factor = 1U << n_refinements;
    VoxelLattice lattice = coarse.lattice();
    for (unsigned d = 0; d < blocks.dimension; ++d)
    {
      lattice.size[d] *= factor;
      lattice.to_world.axes[d] = (1.0 / factor) * lattice.to_world.axes[d];
      lattice.to_world.origin += (1.0 - factor) / 2 * lattice.to_world.axes[d];
    }
    std::vector<std::uint64_t> voxels;
    voxels.reserve(forest.leaves.size());
    for (CellIndex leaf = 0; leaf < forest.leaves.size(); ++leaf)
    {
      const Loop vertices = forest.leaves.corners_of(leaf);
      const Point centre =
          0.5 * factor *
          (forest.leaves.points[vertices[0]] + forest.leaves.points[vertices[vertices.size() - 1]]);
      voxels.push_back(lattice.index(centre[0], centre[1], centre[2]));
    }
    return std::make_unique<GridMesh>(lattice, blocks.dimension, coarse.data.plane_normal,
                                      std::move(voxels));
  }

private:
  const GridMesh &coarse;
};

/// The corners of a cell in VTK's order; nothing if it is no convex quadrilateral or hexahedron.
std::vector<VertexIndex> corners_of_cell(const CellFaces &cells, const CellIndex cell,
                                         const unsigned dimension)
{
  const std::uint32_t first = cells.first_face[cell];
  const std::uint32_t end = cells.first_face[cell + 1];
  if (end - first != 2 * dimension)
    return {};
  std::vector<VertexIndex> corners;
  if (dimension == 2)
  {
    for (std::uint32_t face = first; face < end; ++face)
      corners.push_back(cells.loop(face)[0]);
    std::vector<Point> polygon;
    cells.get_points(corners, polygon);
    return is_convex(polygon) ? corners : std::vector<VertexIndex>();
  }

  const Loop floor = cells.loop(first);
  corners.assign(floor.begin(), floor.end());
  std::reverse(corners.begin(), corners.end());
  const auto is_on_floor = [&](const VertexIndex vertex)
  { return std::find(floor.begin(), floor.end(), vertex) != floor.end(); };
  for (std::size_t i = 0; i < floor.size(); ++i)
    for (std::uint32_t face = first; face < end; ++face)
    {
      const Loop loop = cells.loop(face);
      if (loop.size() != 4)
        return {};
      for (unsigned j = 0; j < 4; ++j)
        if (loop[j] == corners[i] && !is_on_floor(loop[(j + 1) % 4]))
          corners.push_back(loop[(j + 1) % 4]);
    }
  const bool has_eight =
      corners.size() == 8 && std::set(corners.begin(), corners.end()).size() == 8;
  return has_eight ? corners : std::vector<VertexIndex>();
}

class RefinableCells : public Refinable
{
public:
  RefinableCells(const UnstructuredMesh &coarse, const Parameters &parameters)
      : coarse(coarse), where(parameters.where(mesh_refinements))
  {
    const CellFaces &cells = coarse.cell_faces();
    blocks.dimension = coarse.data.dimension;
    const Point &normal = coarse.data.plane_normal;
    if (blocks.dimension == 2)
      to_world = {dot(coarse.centroid(0), normal) * normal, frame_around(normal)};
    const Affine from_world = to_world.inverse();

    point_of_vertex.assign(cells.points.size(), no_cell);
    for (CellIndex cell = 0; cell < coarse.n_cells(); ++cell)
    {
      const std::vector<VertexIndex> corners = corners_of_cell(cells, cell, blocks.dimension);
      if (corners.empty())
        parameters.refuse(mesh_refinements,
                          concat("needs convex quadrilaterals or hexahedra that meet face to face, "
                                 "but cell ",
                                 coarse.data.input_index[cell], " near ",
                                 to_string(coarse.centroid(cell)),
                                 " is none. Set it to 0, and refine in your mesh generator."));
      for (unsigned v = 0; v < corners.size(); ++v)
      {
        const VertexIndex vertex = corners[other_order[v]];
        if (point_of_vertex[vertex] == no_cell)
        {
          point_of_vertex[vertex] = blocks.points.size();
          blocks.points.push_back(from_world(cells.points[vertex]));
        }
        blocks.corners.push_back(point_of_vertex[vertex]);
      }
    }
  }

  std::unique_ptr<FineMesh> mesh_of(const ForestCells &forest,
                                    const unsigned n_refinements) const override
  {
    FineMeshData data = coarse.data.subset(forest.root_of_leaf);
    const std::vector<std::uint64_t> input_of_root = data.input_index;
    for (CellIndex leaf = 0; leaf < forest.leaves.size(); ++leaf)
      data.input_index[leaf] =
          input_of_root[leaf] << (data.dimension * n_refinements) | forest.position_in_root[leaf];

    CellFaces cells;
    cells.points = forest.leaves.points;
    const std::vector<VertexIndex> vertex_of_point = sort_by_place(cells.points);
    for (Point &point : cells.points)
      point = to_world(point);
    CellList sides;
    for (const auto &[leaf, face] : forest.boundary)
    {
      for (const VertexIndex point : face_of_block(forest.leaves.corners_of(leaf), face))
        sides.connectivity.push_back(vertex_of_point[point]);
      sides.end_cell(data.dimension == 2 ? CellShape::line : CellShape::polygon);
      sides.regions.push_back(boundary_id(forest.roots, forest.root_of_leaf[leaf], face));
    }
    try
    {
      std::vector<VertexIndex> corners(blocks.corners_per_block());
      for (CellIndex leaf = 0; leaf < forest.leaves.size(); ++leaf)
      {
        for (unsigned v = 0; v < corners.size(); ++v)
          corners[v] = vertex_of_point[forest.leaves.corners_of(leaf)[other_order[v]]];
        add_cell(data.dimension == 2 ? CellShape::polygon : CellShape::hexahedron, corners,
                 data.plane_normal, cells);
      }
      if (const Folds folds = link_faces(cells); !folds.inverted.empty())
        throw BadCell(folds.example);
      tag_boundary(sides, cells, data);
      return std::make_unique<UnstructuredMesh>(std::move(cells), std::move(data));
    }
    catch (const BadCell &fault)
    {
      throw InputError(describe(fault, where + " gives bad cells", input_of_root));
    }
  }

private:
  int boundary_id(const ForestBlocks &roots, const CellIndex root, const unsigned side) const
  {
    const std::vector<VertexIndex> wanted = face_of_block(roots.corners_of(root), side);
    const auto is_wanted = [&](const VertexIndex vertex)
    { return std::count(wanted.begin(), wanted.end(), point_of_vertex[vertex]) > 0; };
    const CellFaces &cells = coarse.cell_faces();
    std::uint32_t face = cells.first_face[root];
    while (face + 1 < cells.first_face[root + 1] &&
           !std::all_of(cells.loop(face).begin(), cells.loop(face).end(), is_wanted))
      ++face;
    return cells.links[face].boundary_id;
  }

  const UnstructuredMesh &coarse;
  std::string where;
  Affine to_world;
  std::vector<VertexIndex> point_of_vertex;
};
} // namespace

std::unique_ptr<Refinable> Refinable::of(const FineMesh &coarse, const Parameters &parameters)
{
  if (const auto *cells = dynamic_cast<const UnstructuredMesh *>(&coarse))
    return std::make_unique<RefinableCells>(*cells, parameters);
  if (const auto *grid = dynamic_cast<const GridMesh *>(&coarse);
      grid != nullptr && !coarse.data.image)
    return std::make_unique<RefinableBox>(*grid);
  parameters.refuse(
      mesh_refinements,
      "works on a box, a generator or a mesh file, not on an image's voxels. Set it to 0; for more "
      "accuracy, use more polytopes or a higher degree.");
}
} // namespace polyfk
