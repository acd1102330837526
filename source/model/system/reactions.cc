#include "model/system/reactions.h"

#include "input/text.h"

#include <polyfk/model/reaction_terms.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Among the others' initial values. It plays the part of α in the solver's tolerance and in the
/// advice on steps and polytopes.
Formula growth_of_trace(const Formula &reaction, const std::vector<std::string> &names,
                        std::vector<Formula> values)
{
  constexpr double trace = 1e-7;
  const auto at = [&](const double amount)
  {
    values[0] = Formula(amount);
    return reaction.at(0).replaced(
        [&](const Formula &part)
        {
          const auto found = std::find(names.begin(), names.end(), part.key());
          return found != names.end() ? std::optional(values[found - names.begin()]) : std::nullopt;
        });
  };
  return (at(2 * trace) - at(trace)) / Formula(trace);
}

/// The @p formula where it lies above @p least and is finite, and elsewhere 0.
Formula usable_part(const Formula &formula, const double least)
{
  const Formula is_usable(
      "&&", {Formula(">", {formula, Formula(least)}), Formula("<", {formula, Formula(1e30)})});
  return {"?", {is_usable, formula, Formula(0)}};
}

/// The same for two coefficients only if both are in range, or neither: a positive factor does not
/// count.
std::string range_key(const Coefficient &coefficient, const Constants &constants)
{
  std::string key = coefficient.where;
  for (const Formula &formula : coefficient.with(constants).formulas)
  {
    const std::vector<Term> terms = separate(formula);
    const double factor = terms.size() == 1 ? terms[0].rest.number().value_or(0) : 0;
    key += "; " + (factor > 1e-20 && factor < 1e20 ? terms[0].density : formula).key();
  }
  return key;
}
} // namespace

Reactions::Reactions(const Parameters &parameters, const std::vector<SpeciesParameters> &listed,
                     const std::vector<Formula> &initial, FormulaReader &reader)
    : parts(listed.size())
{
  if (!is_system(parameters))
  {
    read_one(parameters, reader);
    return;
  }
  std::vector<std::string> names(listed.size());
  std::transform(listed.begin(), listed.end(), names.begin(),
                 [](const SpeciesParameters &one) { return lower_case(one.name); });
  for (unsigned k = 0; k < listed.size(); ++k)
  {
    const Coefficient reaction = reader.per_tissue(*listed[k].reaction, names);
    parts[k].emplace_back(reaction.whole(), names, k);
    wheres.push_back(reaction.where);
    if (k == 0)
      trace_growth = growth_of_trace(reaction.whole(), names, initial);
  }
}

// α c (1 − c/K) − k c, or the same with |c| for the first c.
void Reactions::read_one(const Parameters &parameters, FormulaReader &reader)
{
  for (const Parameter *parameter : {&conversion_rate, &clearance_rate, &carrying_capacity})
    coefficients.push_back(reader.per_tissue(*parameter));
  const Formula alpha = coefficients[0].whole();
  const Formula clearance = coefficients[1].whole();
  const Formula capacity = coefficients[2].whole();
  const Parameter *unusual = alpha.depends(Formula::on_time) ? &conversion_rate
                             : clearance.number() != 0.0     ? &clearance_rate
                             : capacity.number() != 1.0      ? &carrying_capacity
                                                             : nullptr;
  has_formulas = unusual != nullptr;
  wheres.push_back(parameters.where(has_formulas ? *unusual : conversion_rate));
  trace_growth = alpha.at(0);

  const std::string equation = parameters.text(model_equation);
  if (has_formulas && equation != "FK" && equation != "SFK")
    parameters.refuse(*unusual, "does not suit the equation " + in_quotes(equation) +
                                    ": only FK and SFK have clearance, a capacity, and rates that "
                                    "depend on time. Write the reaction as a system.");
  const Formula c("#c", Formula::on_species);
  Formula rest = Formula(-1) * clearance * c;
  if (capacity.number() == 1.0)
    parts[0].emplace_back(alpha, term.emplace(ReactionRegistry::create(equation, parameters)));
  else
    rest =
        alpha * (equation == "FK" ? c : Formula("abs", {c})) * (Formula(1) - c / capacity) + rest;
  parts[0].emplace_back(rest, std::vector{c.name()}, 0);
}

void Reactions::check(const Constants &constants, const std::vector<double> &times,
                      const Places &places) const
{
  // A plain rate is checked as its rules are made.
  for (std::size_t k = 0; k < coefficients.size() && (has_formulas || !constants.empty()); ++k)
    if (const std::string key = range_key(coefficients[k], constants); checked.count(key) == 0)
    {
      coefficients[k].with(constants).check(
          times, places, k == 2 ? Coefficient::above_zero : Coefficient::may_be_zero);
      checked.insert(key);
    }
}

Density Reactions::density(const Formula &formula, const Constants &constants, const Places &places,
                           const std::string &where) const
{
  const Formula own = formula.with(constants);
  const bool is_rate = !coefficients.empty() && formula.key() == coefficients[0].whole().key();
  return {own.key(),
          is_rate ? growth(constants, places) : to_function(own, places.of_coefficients, where)};
}

ReactionTerm Reactions::of(const unsigned species, const Constants &constants, const Places &places,
                           std::string &keys) const
{
  ReactionTerm::Parts all;
  for (const FormulaParts &some : parts[species])
    some.append_to(all,
                   [&](const Formula &formula)
                   {
                     Density made = density(formula, constants, places, wheres[species]);
                     keys += made.key + "; ";
                     return made;
                   });
  return sum_of(term ? term->n_fields : parts.size(), std::move(all));
}

CellFunction Reactions::growth(const Constants &constants, const Places &places) const
{
  if (!coefficients.empty())
    return coefficients[0].with(constants).at(0, places, Coefficient::may_be_zero);
  return {
      to_function(usable_part(trace_growth.with(constants), 0), places.of_coefficients, wheres[0])
          .value,
      true};
}

std::vector<std::pair<double, Density>> Reactions::growth_terms(const Constants &constants,
                                                                const Places &places) const
{
  if (!coefficients.empty() && !trace_growth.depends(Formula::on_constants))
    return {{1, {trace_growth.key(), growth(constants, places)}}};
  std::vector<std::pair<double, Density>> terms;
  for (const auto &[place, factor] : separate(trace_growth))
    if (const double number = factor.value(0, constants); std::isfinite(number))
      terms.emplace_back(number, density(coefficients.empty() ? usable_part(place, -1e30) : place,
                                         constants, places, wheres[0]));
  return terms;
}
} // namespace polyfk
