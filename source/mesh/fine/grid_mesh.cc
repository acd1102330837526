#include "mesh/fine/grid_mesh.h"

#include "mesh/barriers.h"
#include "mesh/fine/stored_checks.h"
#include "mesh/geometry/gauss.h"

#include <polyfk/base/error.h>

#include <algorithm>
#include <climits>

namespace polyfk
{
namespace
{
/// Appends the Gauss rule on the image under @p map of the unit cube of @p dimension.
void append_tensor_rule(const Affine &map, const unsigned dimension, const double measure,
                        const unsigned degree, Quadrature &rule)
{
  static const GaussRule flat{{0.0}, {1.0}};
  const GaussRule &x = gauss_rule(degree / 2 + 1);
  const GaussRule &y = dimension > 1 ? x : flat;
  const GaussRule &z = dimension > 2 ? x : flat;
  for (unsigned k = 0; k < z.points.size(); ++k)
    for (unsigned j = 0; j < y.points.size(); ++j)
    {
      const Point start = map({0, y.points[j], z.points[k]});
      const double weight = measure * y.weights[j] * z.weights[k];
      for (unsigned i = 0; i < x.points.size(); ++i)
      {
        rule.points.push_back(start + x.points[i] * map.axes[0]);
        rule.weights.push_back(weight * x.weights[i]);
      }
    }
}
} // namespace

RasLattice::RasLattice(const VoxelLattice &stored) : ras(stored)
{
  const std::array<Point, 3> &steps = stored.to_world.axes;
  std::array<unsigned, 3> order{0, 1, 2};
  std::array<unsigned, 3> best = order;
  double best_alignment = -1;
  do
  {
    double alignment = 0;
    for (unsigned d = 0; d < 3; ++d)
      alignment += std::abs(normalized(steps[order[d]])[d]);
    if (alignment > best_alignment)
    {
      best_alignment = alignment;
      best = order;
    }
  } while (std::next_permutation(order.begin(), order.end()));

  const std::array<std::int64_t, 3> stored_strides{1, stored.size[0],
                                                   std::int64_t{stored.size[0]} * stored.size[1]};
  for (unsigned d = 0; d < 3; ++d)
  {
    Point &step = ras.to_world.axes[d];
    step = steps[best[d]];
    ras.size[d] = stored.size[best[d]];
    strides[d] = stored_strides[best[d]];
    if (d < 2 ? step[d] < 0 : ras.to_world.determinant() < 0)
    {
      ras.to_world.origin += (ras.size[d] - 1.0) * step;
      step = -1 * step;
      first += (ras.size[d] - 1) * strides[d];
      strides[d] = -strides[d];
    }
  }
}

std::array<unsigned, 3> RasLattice::indices(const std::uint64_t stored_index) const
{
  std::array<unsigned, 3> result{};
  for (unsigned d = 0; d < 3; ++d)
  {
    const unsigned stored = stored_index / std::abs(strides[d]) % ras.size[d];
    result[d] = strides[d] > 0 ? stored : ras.size[d] - 1 - stored;
  }
  return result;
}

GridMesh::GridMesh(const VoxelLattice &lattice, const unsigned dimension, const Point &plane_normal,
                   std::vector<std::uint64_t> voxels)
    : stored_lattice(lattice), oriented(lattice), to_world(oriented.ras.to_world)
{
  data.dimension = dimension;
  if (dimension == 2)
  {
    const std::array<Point, 3> normals = to_world.dual_axes();
    const auto alignment = [&](const unsigned d)
    { return std::abs(dot(normalized(normals[d]), plane_normal)); };
    unsigned across = 2;
    for (unsigned d = 0; d < 2; ++d)
      if (alignment(d) > alignment(across))
        across = d;
    axes = {(across + 1) % 3, (across + 2) % 3, across};
    layer = voxels.empty() ? 0 : oriented.indices(voxels[0])[across];
    data.plane_normal = normalized(normals[across]);
    to_world = {to_world.origin + layer * to_world.axes[across],
                {to_world.axes[axes[0]], to_world.axes[axes[1]], data.plane_normal}};
  }
  dual_axes = to_world.dual_axes();
  cell_measure = to_world.determinant();
  place_cells(voxels);

  data.tissue_names = {"tissue"};
  data.tissue.assign(voxels.size(), 0);
  data.input_index = std::move(voxels);
  for (unsigned id = 0; id < 2 * dimension; ++id)
    data.boundary_names[id] = "";
}

void GridMesh::place_cells(const std::vector<std::uint64_t> &voxels)
{
  if (voxels.empty())
    return;
  std::array<unsigned, 3> low{UINT_MAX, UINT_MAX, UINT_MAX};
  std::array<unsigned, 3> high{};
  for (const std::uint64_t voxel : voxels)
  {
    const std::array<unsigned, 3> index = oriented.indices(voxel);
    for (unsigned d = 0; d < 3; ++d)
    {
      low[d] = std::min(low[d], index[axes[d]]);
      high[d] = std::max(high[d], index[axes[d]]);
    }
  }

  std::uint64_t n_places = 1;
  for (unsigned d = 0; d < 3; ++d)
  {
    block_start[d] = d < data.dimension ? static_cast<int>(low[d]) - 1 : 0;
    block_size[d] = d < data.dimension ? high[d] - low[d] + 3 : 1;
    block_strides[d] = n_places;
    n_places *= block_size[d];
    if (n_places >= no_cell)
      throw InputError("The cells are spread over a grid of more than 4 billion places. Use a "
                       "coarser grid.");
  }

  cell_at_place.assign(n_places, no_cell);
  place_of_cell.reserve(voxels.size());
  for (const std::uint64_t voxel : voxels)
  {
    const std::array<unsigned, 3> index = oriented.indices(voxel);
    std::uint32_t place = 0;
    for (unsigned d = 0; d < data.dimension; ++d)
      place += (index[axes[d]] - block_start[d]) * block_strides[d];
    cell_at_place[place] = place_of_cell.size();
    place_of_cell.push_back(place);
  }
}

void GridMesh::set_places(const Block &block, std::vector<std::uint32_t> places)
{
  // Only a stored block can fail these checks. A mesh without cells has an empty one.
  double n_places = 1;
  for (unsigned d = 0; d < 3 && !places.empty(); ++d)
  {
    const std::int64_t end = std::int64_t{block.start[d]} + block.size[d];
    require_sound(d < data.dimension ? block.start[d] >= -1 && block.size[d] >= 3 &&
                                           end <= oriented.ras.size[axes[d]] + std::int64_t{1}
                                     : block.start[d] == 0 && block.size[d] == 1);
    n_places *= block.size[d];
  }
  require_sound(n_places < no_cell && are_below(places, n_places));
  for (std::uint32_t place : places)
    for (unsigned d = 0; d < data.dimension; place /= block.size[d++])
      require_sound(place % block.size[d] - 1 < block.size[d] - 2);

  block_start = block.start;
  block_size = block.size;
  block_strides = {1, block_size[0], block_size[0] * block_size[1]};
  place_of_cell = std::move(places);
  cell_at_place.assign(n_places, no_cell);
  for (CellIndex cell = 0; cell < place_of_cell.size(); ++cell)
    cell_at_place[place_of_cell[cell]] = cell;
}

std::array<unsigned, 3> GridMesh::indices(const CellIndex cell) const
{
  const std::uint32_t place = place_of_cell[cell];
  const std::uint32_t row = place / block_size[0];
  return {place % block_size[0] + block_start[0], row % block_size[1] + block_start[1],
          row / block_size[1] + block_start[2]};
}

std::uint64_t GridMesh::voxel(const CellIndex cell) const
{
  const std::array<unsigned, 3> index = indices(cell);
  std::array<unsigned, 3> ras{};
  for (unsigned d = 0; d < 3; ++d)
    ras[axes[d]] = d < data.dimension ? index[d] : layer;
  return oriented.stored_index(ras[0], ras[1], ras[2]);
}

std::vector<CellIndex> GridMesh::cells_at(const Point &point, const double tolerance) const
{
  std::array<std::uint32_t, 3> low{};
  std::array<std::uint32_t, 3> high{};
  for (unsigned d = 0; d < data.dimension; ++d)
  {
    const double position = dot(dual_axes[d], point - to_world.origin) - block_start[d];
    const double first = std::max(std::ceil(position - 0.5 - tolerance), 0.0);
    const double last = std::min(std::floor(position + 0.5 + tolerance), block_size[d] - 1.0);
    if (!(first <= last))
      return {};
    low[d] = first;
    high[d] = last;
  }
  std::vector<CellIndex> cells;
  for (std::uint32_t k = low[2]; k <= high[2]; ++k)
    for (std::uint32_t j = low[1]; j <= high[1]; ++j)
      for (std::uint32_t i = low[0]; i <= high[0]; ++i)
        if (const CellIndex cell = cell_at_place[i + j * block_strides[1] + k * block_strides[2]];
            cell != no_cell)
          cells.push_back(cell);
  return cells;
}

Point GridMesh::centroid(const CellIndex cell) const
{
  const std::array<unsigned, 3> index = indices(cell);
  return to_world(Point(index[0], index[1], index[2]));
}

Point GridMesh::corner(const CellIndex cell) const
{
  const std::array<unsigned, 3> index = indices(cell);
  return to_world({index[0] - 0.5, index[1] - 0.5, data.dimension == 3 ? index[2] - 0.5 : 0});
}

void GridMesh::get_faces(const CellIndex cell, std::vector<FineFace> &faces) const
{
  faces.resize(2 * data.dimension);
  const std::uint32_t place = place_of_cell[cell];
  for (unsigned d = 0; d < data.dimension; ++d)
  {
    faces[2 * d] = {cell_at_place[place - block_strides[d]], static_cast<int>(2 * d)};
    faces[2 * d + 1] = {cell_at_place[place + block_strides[d]], static_cast<int>(2 * d + 1)};
  }
  for (unsigned f = 0; !closed_faces.empty() && closed_faces[cell] >> f != 0 && f < faces.size();
       ++f)
    if ((closed_faces[cell] >> f & 1) != 0)
      faces[f] = {no_cell, barrier_id};
}

void GridMesh::close_face(const CellIndex cell, const unsigned face)
{
  closed_faces.resize(n_cells());
  closed_faces[cell] |= 1U << face;
}

void GridMesh::append_vertices(const CellIndex cell, std::vector<Point> &vertices) const
{
  const std::size_t first = vertices.size();
  vertices.push_back(corner(cell));
  for (unsigned d = 0; d < data.dimension; ++d)
    for (unsigned v = 0; v < 1U << d; ++v)
      vertices.push_back(vertices[first + v] + to_world.axes[d]);
}

void GridMesh::append_simplices(const CellIndex cell, std::vector<Point> &vertices) const
{
  // One simplex for each path along the edges from the first corner to the last.
  const Point start = corner(cell);
  std::vector<unsigned> path{0, 1, 2};
  path.resize(data.dimension);
  do
  {
    vertices.push_back(start);
    for (const unsigned d : path)
      vertices.push_back(vertices.back() + to_world.axes[d]);
  } while (std::next_permutation(path.begin(), path.end()));
}

void GridMesh::append_cell_rule(const CellIndex cell, const unsigned degree, Quadrature &rule) const
{
  append_tensor_rule({corner(cell), to_world.axes}, data.dimension, cell_measure, degree, rule);
}

void GridMesh::append_face_rule(const CellIndex cell, const unsigned face, const unsigned degree,
                                FaceQuadrature &rule) const
{
  const unsigned across = face / 2;
  const bool is_upper = face % 2 == 1;
  const Affine map{is_upper ? corner(cell) + to_world.axes[across] : corner(cell),
                   {to_world.axes[across == 0 ? 1 : 0], to_world.axes[across == 2 ? 1 : 2], {}}};
  const double length = norm(dual_axes[across]);
  append_tensor_rule(map, data.dimension - 1, cell_measure * length, degree, rule.rule);
  rule.normals.resize(rule.rule.size(), (is_upper ? 1 : -1) / length * dual_axes[across]);
}

std::vector<bool> GridMesh::touches_boundary() const
{
  std::vector<std::int64_t> around{0};
  for (unsigned d = 0; d < data.dimension; ++d)
    for (std::size_t i = 0, n = around.size(); i < n; ++i)
      around.insert(around.end(), {around[i] - block_strides[d], around[i] + block_strides[d]});

  std::vector<bool> touches(n_cells());
  for (CellIndex cell = 0; cell < n_cells(); ++cell)
    touches[cell] = std::any_of(around.begin(), around.end(),
                                [&](const std::int64_t offset)
                                { return cell_at_place[place_of_cell[cell] + offset] == no_cell; });
  return touches;
}

std::unique_ptr<FineMesh> GridMesh::subset(const Span<const CellIndex> cells) const
{
  // A large part keeps the block of the whole, which spares working out each cell's place.
  const bool keeps_block = cells.size() > n_cells() / 8;
  std::vector<std::uint64_t> voxels;
  for (std::size_t k = 0; k < (keeps_block ? 1 : cells.size()); ++k)
    voxels.push_back(voxel(cells[k]));
  auto part = std::make_unique<GridMesh>(stored_lattice, data.dimension, data.plane_normal,
                                         std::move(voxels));
  if (keeps_block)
  {
    std::vector<std::uint32_t> places(cells.size());
    std::transform(cells.begin(), cells.end(), places.begin(),
                   [&](const CellIndex cell) { return place_of_cell[cell]; });
    part->set_places(block(), std::move(places));
  }
  part->data = data.subset(cells);
  for (std::size_t k = 0; k < cells.size() && !closed_faces.empty(); ++k)
    part->closed_faces.push_back(closed_faces[cells[k]]);
  return part;
}
} // namespace polyfk
