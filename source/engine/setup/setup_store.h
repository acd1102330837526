// Gives each run its Setup, and makes a new one only when it must.
#pragma once

#include "engine/setup/setup.h"

namespace polyfk
{
class SetupStore
{
public:
  explicit SetupStore(const Communicator &communicator) : ranks(communicator) {}

  const Communicator &communicator() const { return ranks; }

  /// The last one again if it suits the @p parameters. It has the polytopes of @p partition, if
  /// that has any. Collective.
  std::shared_ptr<const Setup> get(const Parameters &parameters, const Partition &partition,
                                   Log &log, PhaseClock &phases);

private:
  Communicator ranks;
  std::string last_key;
  std::shared_ptr<const Setup> last;

  /// What the log held when the last set-up had been made, for the runs that share it.
  std::vector<std::string> last_warnings;
};
} // namespace polyfk
