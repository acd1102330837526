// A problem that stays set up between Python's calls. Its runs are those of the program.
#pragma once

#include "app/run/kept_run.h"
#include "app/run/run.h"
#include "output/observers/atlas_means.h"
#include "python/arguments.h"

#include <polyfk/engine/driver.h>

namespace polyfk::python
{
/// All that a run needs, at some values of the constants.
struct Case
{
  /// The names of the constants that were changed.
  std::vector<std::string> free;

  Request request;

  /// What was said while the inputs were read, and while the request was met.
  Log log;

  /// From describe_inputs().
  std::string inputs;
};

/// Whatever is not const is collective.
class KeptProblem
{
public:
  /// Reads and checks every input, and sets up.
  KeptProblem(const Arguments &arguments, const Communicator &ranks, Log &log);

  Case at(const std::vector<std::string> &names, const std::vector<double> &values, Log &log);

  KeptRun run(const Case &given, Log &log);

  /// Takes the steps again, and this time writes the files.
  void save(const Case &given, const std::string &directory, Log &log);

  /// For members that differ in the @p free constants, on the set-up of the given ones.
  Driver &driver(const std::vector<std::string> &free, Log &log);

  /// Over the regions of the atlas, on that set-up. It refuses a problem without an atlas.
  const AtlasMeans &atlas() const;

  const Communicator ranks;

private:
  Case meet(const Parameters &given, const std::vector<std::string> &free, Log &log);

  SetupStore setups;
  Parameters parameters;
  Log of_reading;
  std::optional<Case> base;
  std::shared_ptr<const Setup> setup;
  std::shared_ptr<const AtlasMeans> atlas_means;
  std::optional<std::pair<std::vector<std::string>, Driver>> last_driver;
};
} // namespace polyfk::python
