// Warnings about settings that will run, but give answers that should not be trusted.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
/// For a problem that is still at time 0. Collective.
void give_advice(const Evolution &problem, const Parameters &parameters, Log &log);
} // namespace polyfk
