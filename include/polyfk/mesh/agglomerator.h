// Plug-ins that group fine cells into polytopes.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/base/symmetric_tensor.h>
#include <polyfk/input/registry.h>
#include <polyfk/mesh/fine_mesh.h>

#include <vector>

namespace polyfk
{
/// What an agglomerator is asked for.
struct AgglomerationTask
{
  const FineMesh &mesh;

  /// The cells to group are the first n_cells. Any others are a forest's ghost cells.
  CellIndex n_cells;

  /// From 1 to n_cells; n_cells if `Mesh/Agglomeration/Polytopes` is 0.
  unsigned n_polytopes;

  /// The diffusion that the polytopes are for, if it is not that of the parameters.
  std::function<SymmetricTensor(const Point &)> diffusivity{};

  /// By cell, unless it is empty. A polytope that reaches into several zones is cut at their
  /// borders. Each zone is connected, and there are no more of them than n_polytopes.
  std::vector<unsigned> zones{};
};

/// The choices of `Mesh/Agglomeration/Method`. A factory returns a label for each cell to group.
/// Cells with one label form one polytope, or several, with a warning, if their faces do not
/// connect them. It runs on one rank, in a forest on each, and must not communicate.
using AgglomeratorRegistry =
    Registry<std::vector<long long>, const AgglomerationTask &, const Parameters &, Log &>;
} // namespace polyfk
