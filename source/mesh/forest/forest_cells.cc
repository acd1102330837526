#include "mesh/forest/forest_cells.h"

#include <polyfk/base/error.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>

namespace polyfk
{
namespace
{
template <int dim>
class Forest : public ForestCells
{
public:
  Forest(const ForestBlocks &coarse, const unsigned n_refinements, MPI_Comm communicator)
      : triangulation(communicator)
  {
    plant(coarse);
    triangulation.refine_global(n_refinements);

    leaves.dimension = dim;
    leaf_of_active_cell.assign(triangulation.n_active_cells(), no_cell);
    std::vector<VertexIndex> point_of_vertex(triangulation.n_vertices(), no_cell);
    for (const Cell &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        add_leaf(cell, point_of_vertex);
    n_owned = leaves.size();
    for (const Cell &cell : triangulation.active_cell_iterators())
      if (cell->is_ghost())
        add_leaf(cell, point_of_vertex);
  }

  void append_ghost_values(std::vector<unsigned> &values) const override
  {
    values.resize(leaves.size());
    const auto value = [&](const Cell &cell) -> unsigned &
    { return values[leaf_of_active_cell[cell->active_cell_index()]]; };
    dealii::GridTools::exchange_cell_data_to_ghosts<unsigned, Triangulation>(
        triangulation, [&](const Cell &cell) { return value(cell); },
        [&](const Cell &cell, const unsigned &received) { value(cell) = received; });
  }

private:
  using Triangulation = dealii::parallel::distributed::Triangulation<dim>;
  using Cell = typename Triangulation::active_cell_iterator;

  void plant(const ForestBlocks &coarse)
  {
    std::vector<dealii::Point<dim>> points(coarse.points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      for (unsigned d = 0; d < dim; ++d)
        points[i][d] = coarse.points[i][d];
    std::vector<dealii::CellData<dim>> cells(coarse.size());
    for (CellIndex block = 0; block < coarse.size(); ++block)
      cells[block].vertices.assign(coarse.corners_of(block).begin(),
                                   coarse.corners_of(block).end());
    try
    {
      dealii::GridTools::consistently_order_cells(cells);
      triangulation.create_triangulation(points, cells, dealii::SubCellData());
    }
    catch (const dealii::ExceptionBase &error)
    {
      throw InputError(std::string("Mesh/Refinements: deal.II cannot make a forest of this mesh, "
                                   "which may have inverted cells (") +
                       error.get_exc_name() + "). Set it to 0, and refine in your mesh generator.");
    }

    roots = {dim, coarse.points, {}};
    for (const dealii::CellData<dim> &cell : cells)
      roots.corners.insert(roots.corners.end(), cell.vertices.begin(), cell.vertices.end());
  }

  void add_leaf(const Cell &cell, std::vector<VertexIndex> &point_of_vertex)
  {
    const CellIndex leaf = leaves.size();
    leaf_of_active_cell[cell->active_cell_index()] = leaf;
    for (const unsigned v : cell->vertex_indices())
    {
      VertexIndex &point = point_of_vertex[cell->vertex_index(v)];
      if (point == no_cell)
      {
        point = leaves.points.size();
        const dealii::Point<dim> &vertex = cell->vertex(v);
        leaves.points.emplace_back(vertex[0], vertex[1], dim == 3 ? vertex[dim - 1] : 0);
      }
      leaves.corners.push_back(point);
    }
    for (const unsigned face : cell->face_indices())
      if (cell->at_boundary(face))
        boundary.emplace_back(leaf, face);

    const dealii::CellId id = cell->id();
    root_of_leaf.push_back(
        triangulation.create_cell_iterator(dealii::CellId(id.get_coarse_cell_id(), {}))->index());
    std::uint64_t position = 0;
    for (const std::uint8_t child : id.get_child_indices())
      position = position << dim | child;
    position_in_root.push_back(position);
  }

  Triangulation triangulation;
  std::vector<CellIndex> leaf_of_active_cell;
};
} // namespace

std::unique_ptr<ForestCells> ForestCells::refine(const ForestBlocks &coarse,
                                                 const unsigned n_refinements,
                                                 const Communicator &communicator)
{
  if (coarse.dimension == 2)
    return std::make_unique<Forest<2>>(coarse, n_refinements, communicator.get());
  return std::make_unique<Forest<3>>(coarse, n_refinements, communicator.get());
}
} // namespace polyfk
