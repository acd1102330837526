#include "model/formula_reader.h"

#include "dg/formulas/terms.h"
#include "input/text.h"

#include <algorithm>

namespace polyfk
{
FormulaReader::FormulaReader(const Parameters &parameters, std::vector<std::string> tissues,
                             const std::vector<std::string> &free, Log &log)
    : parameters(parameters), tissues(std::move(tissues)), log(log), names(parameters, free),
      end(parameters.number(Parameters::find("Time stepping/End time"))),
      n_samples(
          std::clamp(4 * end / parameters.number(Parameters::find("Time stepping/Step")), 1e4, 1e6))
{
  for (const std::string &name : free)
  {
    if (names.numbers.count(lower_case(name)) == 0)
      parameters.refuse(constant_values, "has no constant " + in_quotes(name) + "." +
                                             suggestion(name, parameters.names(constant_values)));
    given.push_back(names.numbers.at(lower_case(name)));
  }
}

Coefficient FormulaReader::per_tissue(const Parameter &parameter,
                                      const std::vector<std::string> &species)
{
  Expression::Names known = names;
  known.species = species;
  Coefficient result{parameters.where(parameter), {}, {}};
  for (const Expression &expression : read_per_tissue(parameters, parameter, tissues, known))
  {
    result.wheres.push_back(expression.where());
    const Formula &formula = result.formulas.emplace_back(expression, known);
    if (!formula.depends(Formula::on_time) ||
        (result.formulas.size() > 1 && formula.key() == result.formulas[0].key()))
      continue;
    const Switches found = find_switches(formula.with(given), end, n_samples);
    if (formula.depends(Formula::on_constants))
      moving_switches.push_back(formula);
    else
      fixed_switches.insert(found.times.begin(), found.times.end());
    if (found.has_local_ones)
      log.warn(result.where +
               " switches at a time that differs from place to place, so steps cannot end on it. "
               "The switch may come up to one step early or late.");
  }
  return result;
}

Formula FormulaReader::single(const Parameter &parameter) const
{
  return {Expression(parameters.text(parameter), parameters.where(parameter), names), names};
}

std::vector<double> FormulaReader::switches(const Constants &constants) const
{
  std::set<double> all = fixed_switches;
  for (const Formula &formula : moving_switches)
    for (const double time : find_switches(formula.with(constants), end, n_samples).times)
      all.insert(time);
  return {all.begin(), all.end()};
}

std::vector<double> FormulaReader::sample_times(const std::vector<double> &switches) const
{
  std::vector<double> times{0, end};
  for (std::size_t k = 0; k < switches.size(); ++k)
    times.push_back((switches[k] + (k + 1 < switches.size() ? switches[k + 1] : end)) / 2);

  // Each round halves the spacing, so that the first few are spread out too.
  for (unsigned parts = 2; parts <= 1024; parts *= 2)
    for (unsigned k = 1; k < parts; k += 2)
      times.push_back(end * k / parts);
  return times;
}
} // namespace polyfk
