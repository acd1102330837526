// One run with its output directory, on a set-up that it may share with other runs.
#pragma once

#include "engine/setup/setup_store.h"

#include <polyfk/app/simulation.h>

namespace polyfk
{
/// As Simulation, which is a Run with a store of its own.
class Run
{
public:
  Run(const Parameters &parameters, RunMode mode, SetupStore &setups, Log &log);
  ~Run();

  Summary run();

private:
  class Internals;
  std::unique_ptr<Internals> implementation;
};
} // namespace polyfk
