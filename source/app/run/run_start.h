// Runs that differ only in some constants share their Engine, and so start without a pass over the
// fine cells.
#pragma once

#include "engine/evolution.h"
#include "engine/setup/setup_store.h"

namespace polyfk
{
/// All values but `Output/Directory`, with files by their content.
std::string describe_inputs(const Parameters &parameters);

/// At time 0, on the last @p setup of the store. The store's engine serves again if only the
/// @p free constants have changed. Collective.
Evolution start_run(SetupStore &setups, const std::shared_ptr<const Setup> &setup,
                    const Parameters &parameters, const std::vector<std::string> &free, Log &log,
                    PhaseClock &phases);
} // namespace polyfk
