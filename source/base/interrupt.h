// SIGINT and SIGTERM ask a run to save a checkpoint and stop.
#pragma once

#include <string>

namespace polyfk
{
void catch_interrupts();

/// Whether this rank has had a signal.
bool is_interrupted();

/// An interpreter that has the library as its guest handles signals itself. It may stop the work by
/// throwing from this function, but only what is no std::exception, and only on a single rank.
using Host = void (*)(const std::string &state);
void set_host(Host host);

/// Long work calls this often, and may tell its @p state. Without a host it does nothing.
void give_way(const std::string &state = "");
} // namespace polyfk
