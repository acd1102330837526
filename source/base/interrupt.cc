#include "base/interrupt.h"

#include <csignal>
#include <initializer_list>

namespace polyfk
{
namespace
{
volatile std::sig_atomic_t has_had_signal = 0;
Host present_host = nullptr;

void note_signal(int /*signal*/)
{
  has_had_signal = 1;
}
} // namespace

void catch_interrupts()
{
  // Batch systems repeat SIGTERM. A second SIGINT is a person who does not want to wait.
  for (const int signal : {SIGINT, SIGTERM})
  {
    struct sigaction action = {};
    action.sa_handler = note_signal;
    action.sa_flags = SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0);
    sigaction(signal, &action, nullptr);
  }
}

bool is_interrupted()
{
  return has_had_signal != 0;
}

void set_host(const Host host)
{
  present_host = host;
}

void give_way(const std::string &state)
{
  if (present_host != nullptr)
    present_host(state);
}
} // namespace polyfk
