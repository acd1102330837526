// `Mesh/Barriers`: faces between two sets of atlas regions that carry no flux. They become
// boundary, so that nothing which follows the cells' faces can reach across them.
#pragma once

#include <polyfk/base/communicator.h>
#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>
#include <polyfk/mesh/fine_mesh.h>

#include <limits>

namespace polyfk
{
extern const Parameter mesh_barriers;

/// The FineFace::boundary_id of a barrier, where no boundary data apply.
constexpr int barrier_id = std::numeric_limits<int>::min();

/// By atlas label: bit k for the first side of barrier k, and bit 32 + k for the second.
std::map<int, std::uint64_t> read_barrier_sides(const Parameters &parameters, Log &log);

/// Closes the faces. The first @p n_owned cells on each of the @p ranks make up the whole mesh.
/// Collective.
void raise_barriers(FineMesh &mesh, CellIndex n_owned, const Parameters &parameters,
                    const Communicator &ranks, Log &log);

/// If the mesh or the atlas is a segmentation by FreeSurfer, says where the cortices touch.
void suggest_barriers(const FineMesh &whole, const Parameters &parameters, Log &log);
} // namespace polyfk
