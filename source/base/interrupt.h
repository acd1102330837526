// SIGINT and SIGTERM ask a run to save a checkpoint and stop.
#pragma once

namespace polyfk
{
void catch_interrupts();

/// Whether this rank has had a signal.
bool is_interrupted();
} // namespace polyfk
