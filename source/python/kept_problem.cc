#include "python/kept_problem.h"

#include "app/run/run_start.h"
#include "input/constants.h"
#include "output/output_parameters.h"

#include <polyfk/base/error.h>

namespace polyfk::python
{
KeptProblem::KeptProblem(const Arguments &arguments, const Communicator &ranks, Log &log)
    : ranks(ranks), setups(ranks)
{
  ranks.collectively([&] { parameters = arguments.read(log); });
  of_reading = log;
  log.info("Setting up.");
  const Request &request = base.emplace(meet(parameters, {}, log)).request;
  KeptRun kept;
  const Run checked(request, {}, setups, log, &kept);
  setup = kept.setup;
  atlas_means = AtlasMeans::of(setups, setup->space.value(), request.parameters, log);
}

Case KeptProblem::meet(const Parameters &given, const std::vector<std::string> &free, Log &log)
{
  const Request request(given, std::nullopt, setups, log);
  return {free, request, log, describe_inputs(request.parameters)};
}

Case KeptProblem::at(const std::vector<std::string> &names, const std::vector<double> &values,
                     Log &log)
{
  // The trials for a request are not repeated for nothing.
  if (names.empty() && has_request(parameters))
    return base.value();
  log = of_reading;
  return meet(with_constants(parameters, names, values), names, log);
}

KeptRun KeptProblem::run(const Case &given, Log &log)
{
  log = given.log;
  KeptRun kept;
  Run(given.request, given.free, setups, log, &kept).run();
  return kept;
}

void KeptProblem::save(const Case &given, const std::string &directory, Log &log)
{
  if (ranks.any(describe_inputs(given.request.parameters) != given.inputs))
    throw InputError("An input file has changed or gone since this result was computed, and saving "
                     "needs it. Put it back, or run the problem again.");
  log = given.log;
  Request request = given.request;
  request.parameters.set(output_directory.path, directory);
  Run(request, given.free, setups, log, nullptr).run();
}

Driver &KeptProblem::driver(const std::vector<std::string> &free, Log &log)
{
  if (!last_driver || last_driver->first != free)
  {
    last_driver.reset();
    last_driver.emplace(
        free, Driver(std::make_shared<Engine>(setup, base.value().request.parameters, log, free)));
  }
  return last_driver->second;
}

const AtlasMeans &KeptProblem::atlas() const
{
  if (!atlas_means)
    parameters.refuse(Parameters::find("Atlas/File"),
                      "is empty, so there are no regions. Name a label image.");
  return *atlas_means;
}
} // namespace polyfk::python
