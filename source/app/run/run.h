// One run with its output directory, on a set-up that it may share with other runs.
#pragma once

#include "engine/accuracy/request.h"

#include <polyfk/app/simulation.h>

namespace polyfk
{
struct KeptRun;

/// As Simulation, which is a Run with a store of its own.
class Run
{
public:
  Run(const Parameters &parameters, RunMode mode, SetupStore &setups, Log &log);

  /// From time 0, for a @p request that has been met. See start_run() for the @p free constants.
  /// With a run to be @p kept it writes no file, and fills that in.
  Run(const Request &request, const std::vector<std::string> &free, SetupStore &setups, Log &log,
      KeptRun *kept);
  ~Run();

  Summary run();

private:
  class Internals;
  std::unique_ptr<Internals> implementation;
};
} // namespace polyfk
