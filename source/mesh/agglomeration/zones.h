// `Mesh/Agglomeration/Keep apart`: the connected sets of fine cells that no polytope may leave.
#pragma once

#include <polyfk/mesh/agglomerator.h>

namespace polyfk
{
extern const Parameter keep_apart;

/// "none", "tissues" or "regions".
std::string kept_apart(const Parameters &parameters);

/// Gives the @p task its zones, if tissues, regions or the sides of a barrier must stay apart, and
/// a polytope for each of them. It does not communicate.
void add_zones(AgglomerationTask &task, const Parameters &parameters, Log &log);
} // namespace polyfk
