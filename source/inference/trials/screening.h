// The parameters of a fit's two discretisations.
#pragma once

#include "inference/settings.h"

#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
/// The user's, as every run of the fit and `fitted.prm` have them: with the settings' guesses, up
/// to the last time of the data, and without an initial condition if seeds are to replace it.
Parameters finishing_parameters(const Parameters &given, const FitSettings &settings, Log &log);

/// The same fine cells in few polytopes, with long steps up to @p end. @p mesh is that of
/// @p finishing. If that is coarse enough, both have the same set-up.
Parameters screening_parameters(Parameters finishing, const PolytopalMesh &mesh, double last_time,
                                double end);
} // namespace polyfk
