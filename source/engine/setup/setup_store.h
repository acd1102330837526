// Gives each run its Setup, and makes a new one only when it must.
#pragma once

#include "engine/setup/setup.h"

#include <typeindex>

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

  /// What @p make has made on the last set-up, unless the @p key has changed since. The store keeps
  /// one object of each type, and its warnings go to every log that asks. Collective.
  template <typename T>
  std::shared_ptr<T> keep(const std::string &key, Log &log,
                          const std::function<std::shared_ptr<void>(Log &)> &make)
  {
    return std::static_pointer_cast<T>(keep(typeid(T), key, log, make));
  }

private:
  struct Part
  {
    std::string key;
    std::shared_ptr<void> value;
    std::vector<std::string> warnings;
  };

  std::shared_ptr<void> keep(std::type_index type, const std::string &key, Log &log,
                             const std::function<std::shared_ptr<void>(Log &)> &make);

  Communicator ranks;
  std::string last_key;
  std::shared_ptr<const Setup> last;

  /// What the log held when the last set-up had been made, for the runs that share it.
  std::vector<std::string> last_warnings;

  std::map<std::type_index, Part> parts;
};
} // namespace polyfk
