// Whether the polytopes hold the values that were given by region.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
/// Warns if the projection has moved one of them by more than 5 %. The run must be at time 0.
/// Collective.
void check_regional_start(const Evolution &run, Log &log);
} // namespace polyfk
