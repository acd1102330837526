// `polyfk fit`: from measured data back to the constants and the seeds. doc/fitting.md explains it.
#pragma once

#include "output/output_directory.h"

#include <polyfk/app/simulation.h>

namespace polyfk
{
/// The names of what only fits write into their directory.
std::vector<std::string> fit_results();

/// Writes into `Output/Directory`. After an interrupt it writes the best fit so far, and throws.
/// With a @p memory, the root's files go there, and there is no checkpoint. Collective.
void run_fit(const Parameters &parameters, RunMode mode, const Communicator &ranks, Log &log,
             Files *memory = nullptr);
} // namespace polyfk
