// The section `Initial condition`.
#pragma once

#include <polyfk/dg/functions.h>
#include <polyfk/mesh/polytopal_mesh.h>

#include "input/formula.h"

namespace polyfk
{
extern const Parameter initial_value;
extern const Parameter initial_regions;
extern const Parameter initial_amounts;
extern const Parameter initial_image;

/// One for each owned cell; null if all are 1.
using CellFactors = std::shared_ptr<const std::vector<double>>;

/// What the regions, the amounts and the image multiply the value by. Collective.
CellFactors read_initial_factors(const Parameters &parameters, const PolytopalMesh &mesh, Log &log);

CellFunction multiplied(const CellFunction &value, const CellFactors &factors);

/// Refuses regions or an image that would multiply a @p given_value of 0.
void require_something_to_multiply(const Parameters &parameters, const Parameter &given_value,
                                   const Formula &value);
} // namespace polyfk
