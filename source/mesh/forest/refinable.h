// A mesh of quadrilaterals or hexahedra, on its way into a forest and out of it again.
#pragma once

#include "mesh/forest/forest_cells.h"

#include <polyfk/input/parameters.h>

#include <memory>

namespace polyfk
{
class Refinable
{
public:
  /// Refuses `Mesh/Refinements` if the cells of @p coarse, which must outlive the result, are not
  /// convex quadrilaterals or hexahedra that meet face to face.
  static std::unique_ptr<Refinable> of(const FineMesh &coarse, const Parameters &parameters);

  virtual ~Refinable() = default;

  /// The mesh of the leaves, in their order, with the tissues and arrays of their roots.
  virtual std::unique_ptr<FineMesh> mesh_of(const ForestCells &forest,
                                            unsigned n_refinements) const = 0;

  /// One for each cell of the coarse mesh.
  ForestBlocks blocks;
};
} // namespace polyfk
