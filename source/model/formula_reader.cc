#include "model/formula_reader.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
FormulaReader::FormulaReader(const Parameters &parameters, std::vector<std::string> tissues,
                             const std::vector<std::string> &free, Log &log)
    : parameters(parameters), tissues(std::move(tissues)), log(log), names(parameters, free),
      end(parameters.number(Parameters::find("Time stepping/End time"))),
      longest_step(parameters.text(Parameters::find("Time stepping/Tolerance")) != "none"
                       ? end / 10
                       : parameters.number(Parameters::find("Time stepping/Step")))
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
  result.may_be_negative =
      &parameter == &conversion_rate && !parameters.text(Parameters::find("Cohort/Table")).empty();
  for (const Expression &expression : read_per_tissue(parameters, parameter, tissues, known))
  {
    result.wheres.push_back(expression.where());
    const Formula &formula = result.formulas.emplace_back(expression, known);
    if (result.formulas.size() == 1 || formula.key() != result.formulas[0].key())
      note_events(formula, result.where);
  }
  return result;
}

Formula FormulaReader::single(const Parameter &parameter, const bool is_initial)
{
  const std::string where = parameters.where(parameter);
  Formula formula(Expression(parameters.text(parameter), where, names), names);
  if (is_initial)
    return formula.at(0);
  note_events(formula, where);
  return formula;
}

Events FormulaReader::events_of(const Formula &formula, const std::string &where) const
{
  Events found = find_events(formula, end, longest_step);
  if (found.times.size() >= Events::most)
    throw InputError(
        concat(where, " switches or swings so often that it needs more than ", Events::most,
               " steps. Give its mean over a period instead, or an earlier end time."));
  return found;
}

void FormulaReader::note_events(const Formula &formula, const std::string &where)
{
  if (!formula.depends(Formula::on_time))
    return;
  const Events found = events_of(formula.with(given), where);
  if (formula.depends(Formula::on_constants))
    moving_switches.emplace_back(formula, where);
  else
    fixed_switches.insert(found.times.begin(), found.times.end());
  shortest_window = std::min(shortest_window, {found.shortest_window, where});
  if (found.has_local_ones)
    log.warn(where +
             " switches at a time that differs from place to place, so steps cannot end on it. "
             "The switch may come up to one step early or late.");
  if (!found.is_certain)
    log.warn(where + " compares two things that stay equal for some time, so a window that is "
                     "shorter than a millionth of the run may be missed. Compare t with a number.");
}

std::vector<double> FormulaReader::switches(const Constants &constants) const
{
  std::set<double> all = fixed_switches;
  for (const auto &[formula, where] : moving_switches)
    for (const double time : events_of(formula.with(constants), where).times)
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
