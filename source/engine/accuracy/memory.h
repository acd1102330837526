// How many polytopes fit into the machines' memory.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
/// The bytes that all ranks may use together: those of their machines, unless a control group or
/// `ulimit -v` allows fewer. Collective.
double usable_memory(const Communicator &ranks);

/// For a run like @p run, but at @p degree, in that many @p bytes.
double most_polytopes(const Evolution &run, unsigned degree, double bytes);
} // namespace polyfk
