// Meshes that no rank holds whole, such as those of `Mesh/Refinements`. Each rank agglomerates its
// own cells.
#pragma once

#include <polyfk/mesh/agglomerator.h>
#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
/// What one rank holds before it has polytopes.
struct RankCells
{
  /// Its own cells, and then the ghost cells.
  std::unique_ptr<FineMesh> fine;
  CellIndex n_owned = 0;

  /// Given a value for each own cell, appends those that the owners give the ghosts. Collective.
  std::function<void(std::vector<unsigned> &values)> append_ghost_values;

  decltype(AgglomerationTask::diffusivity) diffusivity{};
};

/// Collective.
PolytopalMesh::Part agglomerate_on_each_rank(RankCells cells, const Parameters &parameters,
                                             const Communicator &communicator, Log &log);

/// Collective. Every rank gives the same @p coarse mesh.
PolytopalMesh::Part refine_as_forest(const FineMesh &coarse, const Parameters &parameters,
                                     const Communicator &communicator, Log &log);
} // namespace polyfk
