// Voxels or pixels as a fine mesh. They stay a grid: a cell is a few bytes, and its geometry and
// neighbours follow from its place.
#pragma once

#include <polyfk/mesh/fine_mesh.h>

#include <array>
#include <cstdint>
#include <vector>

namespace polyfk
{
/// A lattice with its axes reordered and flipped to the nearest right-handed RAS order, so that
/// nothing depends on how a file stores its voxels.
class RasLattice
{
public:
  explicit RasLattice(const VoxelLattice &stored);

  /// The index in the stored lattice of the voxel (i, j, k) of `ras`.
  std::uint64_t stored_index(const unsigned i, const unsigned j, const unsigned k) const
  {
    return first + i * strides[0] + j * strides[1] + k * strides[2];
  }

  /// The inverse of stored_index().
  std::array<unsigned, 3> indices(std::uint64_t stored_index) const;

  VoxelLattice ras;

private:
  std::int64_t first = 0;
  std::array<std::int64_t, 3> strides{};
};

/// Face 2d of a cell lies against grid_steps()[d] and face 2d + 1 along it. On the boundary that
/// number is also its id.
class GridMesh : public FineMesh
{
public:
  /// The mesh of @p voxels, which are indices into @p lattice, in that order. In 2D they lie in one
  /// layer, across the axis that is nearest to @p plane_normal. They become data.input_index, and
  /// all are of one tissue; data.image is left to the caller.
  ///
  /// lattice(), data.dimension, data.plane_normal and voxel() give these arguments back.
  GridMesh(const VoxelLattice &lattice, unsigned dimension, const Point &plane_normal,
           std::vector<std::uint64_t> voxels);

  /// An image's own lattice, or that of a box.
  const VoxelLattice &lattice() const { return stored_lattice; }

  /// The cell's index in lattice().
  std::uint64_t voxel(CellIndex cell) const;

  /// The cells that contain @p point, or in 2D its projection, within @p tolerance of an edge.
  std::vector<CellIndex> cells_at(const Point &point, double tolerance) const;

  double measure(CellIndex) const override { return cell_measure; }
  Point centroid(CellIndex cell) const override;
  void get_faces(CellIndex cell, std::vector<FineFace> &faces) const override;

  /// In deal.II's order: the first of grid_steps() runs fastest.
  void append_vertices(CellIndex cell, std::vector<Point> &vertices) const override;

  void append_simplices(CellIndex cell, std::vector<Point> &vertices) const override;
  void append_cell_rule(CellIndex cell, unsigned degree, Quadrature &rule) const override;
  void append_face_rule(CellIndex cell, unsigned face, unsigned degree,
                        FaceQuadrature &rule) const override;
  std::optional<std::array<Point, 3>> grid_steps() const override { return to_world.axes; }
  std::vector<bool> touches_boundary() const override;
  std::unique_ptr<FineMesh> subset(Span<const CellIndex> cells) const override;

  /// The part of the lattice that holds the cells, and each cell's place in it.
  struct Block
  {
    std::array<int, 3> start;
    std::array<std::uint32_t, 3> size;
  };
  Block block() const { return {block_start, block_size}; }
  const std::vector<std::uint32_t> &places() const { return place_of_cell; }

  /// Replaces the cells, in the same layer if it is one. `data` is left to the caller.
  void set_places(const Block &block, std::vector<std::uint32_t> places);

  /// Makes a face part of a barrier, as seen from this cell.
  void close_face(CellIndex cell, unsigned face);

  /// By cell, a bit for each face that is closed; empty if none is.
  std::vector<std::uint8_t> closed_faces;

private:
  void place_cells(const std::vector<std::uint64_t> &voxels);

  /// The cell's indices along grid_steps(), counted in the whole lattice; in 2D the third is 0.
  std::array<unsigned, 3> indices(CellIndex cell) const;

  /// The first of append_vertices().
  Point corner(CellIndex cell) const;

  VoxelLattice stored_lattice;
  RasLattice oriented;

  /// The axis of `oriented` that each of grid_steps() follows.
  std::array<unsigned, 3> axes{0, 1, 2};

  /// In 2D, the cells' index in `oriented` across the plane.
  unsigned layer = 0;

  /// From indices() to the cell's centre.
  Affine to_world;
  std::array<Point, 3> dual_axes;
  double cell_measure = 0;

  /// The cells' bounding block, with an empty rim so that every cell has all its neighbours in it.
  std::array<int, 3> block_start{};
  std::array<std::uint32_t, 3> block_size{};
  std::array<std::uint32_t, 3> block_strides{};
  std::vector<CellIndex> cell_at_place;
  std::vector<std::uint32_t> place_of_cell;
};
} // namespace polyfk
