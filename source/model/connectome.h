// The section `Connectome`.
#pragma once

#include "dg/operators/transport.h"

namespace polyfk
{
extern const Parameter connectome_file;
extern const Parameter transport_rate;

/// Among the regions of the connectome that meet the tissue. Null if there is none. Collective.
std::shared_ptr<const Network> read_network(const Parameters &parameters, const PolytopalMesh &mesh,
                                            Log &log);
} // namespace polyfk
