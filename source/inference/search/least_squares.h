// The way down from one estimate, by the Levenberg-Marquardt method of Ceres.
#pragma once

#include "inference/search/objective.h"

namespace polyfk
{
/// Stays within the bounds, and keeps the seeds' sites. If the run at @p first fails, the result
/// has no residuals. Collective.
Linearization minimize(Objective &objective, Stage stage, const Estimate &first);
} // namespace polyfk
