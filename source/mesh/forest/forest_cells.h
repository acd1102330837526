// A uniformly refined p4est forest, through deal.II's parallel::distributed::Triangulation.
#pragma once

#include "mesh/fine/cell_faces.h"

#include <polyfk/base/communicator.h>

#include <memory>
#include <vector>

namespace polyfk
{
/// Quadrilaterals in the plane z = 0, or hexahedra.
struct ForestBlocks
{
  unsigned dimension = 2;
  std::vector<Point> points;

  /// 2^dimension for each block, right-handed and in deal.II's order. Every point is a corner.
  std::vector<VertexIndex> corners;

  unsigned corners_per_block() const { return 1U << dimension; }
  CellIndex size() const { return corners.size() / corners_per_block(); }

  Loop corners_of(const std::size_t block) const
  {
    return {corners.data() + block * corners_per_block(), corners_per_block()};
  }
};

/// This rank's leaves, and then the ghost leaves: all that share a vertex with its own.
class ForestCells
{
public:
  /// Collective. Every rank gives the same @p coarse blocks.
  static std::unique_ptr<ForestCells> refine(const ForestBlocks &coarse, unsigned n_refinements,
                                             const Communicator &communicator);

  virtual ~ForestCells() = default;

  /// Given a value for each own leaf, appends those that the owners give the ghosts. Collective.
  virtual void append_ghost_values(std::vector<unsigned> &values) const = 0;

  /// The coarse blocks with their corners turned as deal.II needs them. Face f of a leaf that lies
  /// on the side of its root lies on the root's face f.
  ForestBlocks roots;

  ForestBlocks leaves;
  CellIndex n_owned = 0;
  std::vector<CellIndex> root_of_leaf;

  /// Each leaf's position among those of its root, along p4est's curve.
  std::vector<std::uint64_t> position_in_root;

  /// Each face of a leaf on the boundary of the whole forest, as the leaf and deal.II's number.
  std::vector<std::pair<CellIndex, unsigned>> boundary;
};
} // namespace polyfk
