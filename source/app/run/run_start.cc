#include "app/run/run_start.h"

#include "input/constants.h"
#include "input/input_files.h"
#include "input/text.h"
#include "output/output_parameters.h"

namespace polyfk
{
std::string describe_inputs(const Parameters &parameters)
{
  std::string text;
  for (const Parameter *parameter : parameters.entries())
    if (parameter != &output_directory)
      text += value_by_content(parameters, *parameter) + '\n';
  return text;
}

Evolution start_run(SetupStore &setups, const std::shared_ptr<const Setup> &setup,
                    const Parameters &parameters, const std::vector<std::string> &free, Log &log,
                    PhaseClock &phases)
{
  std::string key = describe_inputs(with_constants(parameters, free, Constants(free.size())));
  Member member;
  for (const std::string &name : free)
  {
    key += lower_case(name) + '\n';
    member.constants.push_back(parameters.number(constant_values.named(name)));
  }
  const auto make = [&](Log &own)
  {
    auto engine = std::make_shared<Engine>(setup, parameters, own, free);

    // Nothing is differentiated, so it takes the very steps of a run without free constants.
    engine->stepping.is_smooth = false;
    return engine;
  };
  const std::shared_ptr<Engine> engine = setups.keep<Engine>(key, log, make);
  if (!engine->problem.beyond_formulas.empty())
    return {setup, parameters, log, phases};
  return {engine, {member}, {0}, log, phases};
}
} // namespace polyfk
