// The forcing, and the section `Boundary`.
#pragma once

#include <polyfk/dg/load.h>

namespace polyfk
{
extern const Parameter forcing;
extern const Parameter dirichlet_value;
extern const Parameter neumann_flux;

/// Warns of a Dirichlet value that no boundary takes.
std::set<int> read_dirichlet_ids(const Parameters &parameters, const FineMeshData &mesh, Log &log);
} // namespace polyfk
