// Runs the agglomerator that the user has chosen, and checks what it returns.
#pragma once

#include <polyfk/base/communicator.h>
#include <polyfk/mesh/agglomerator.h>

#include <vector>

namespace polyfk
{
extern const Parameter agglomeration_method;

/// Whether the method is `adapted`, which other parameters' `auto` follows.
bool is_adapted(const Parameters &parameters);

/// `Mesh/Agglomeration/Polytopes` for a mesh of @p n_cells, with 0 resolved. Refuses too many.
std::uint64_t requested_polytopes(const Parameters &parameters, std::uint64_t n_cells);

/// Refuses fewer polytopes than a mesh has disconnected pieces.
void require_polytope_for_each(unsigned n_pieces, unsigned n_polytopes,
                               const Parameters &parameters);

/// A label for each cell of the task, such that the cells of each label are connected, and
/// lie in one zone.
std::vector<long long> agglomerate(AgglomerationTask task, const Parameters &parameters, Log &log);

/// Those methods of AgglomeratorRegistry that all ranks can work on together. Each rank is given
/// the whole mesh and returns all labels, and the cells of each label must be connected.
using SharedAgglomeratorRegistry = Registry<std::vector<long long>, const AgglomerationTask &,
                                            const Parameters &, const Communicator &, Log &>;

/// As agglomerate(), for a mesh that every rank holds whole. Collective.
std::vector<long long> agglomerate_whole(const FineMesh &mesh, const Parameters &parameters,
                                         const Communicator &communicator, Log &log);
} // namespace polyfk
