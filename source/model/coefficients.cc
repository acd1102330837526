#include "model/coefficients.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>
#include <polyfk/model/reaction_terms.h>

#include <algorithm>

namespace polyfk
{
const Parameter model_equation(
    "Model/Equation", "SFK",
    Pattern::choice_from(
        []
        {
          std::vector<std::string> names = ReactionRegistry::names();
          if (std::count(names.begin(), names.end(), "system") == 0)
            names.emplace_back("system");
          return names;
        }),
    "none",
    "FK has the reaction alpha c (1 - c/K) - k c, and SFK alpha |c| (1 - c/K) - k c, which stays "
    "bounded where c undershoots. A system has those of the section Species.",
    Role::run);

const Parameter extracellular_diffusion(
    "Model/Extracellular diffusion", "1", Pattern::text(), "mm^2/year",
    "The diffusion in all directions, above 0 unless there is a connectome. One expression in x, y "
    "and z, or one for each "
    "tissue: \"grey: 4; white: 8\". All diffusions may share one factor in t.",
    Role::run);

const Parameter axonal_diffusion(
    "Model/Axonal diffusion", "0", Pattern::text(), "mm^2/year",
    "The further diffusion along the fibres, 0 or more. One expression, or one for each tissue.",
    Role::run);

const Parameter conversion_rate("Model/Conversion rate", "1", Pattern::text(), "1/year",
                                "The rate alpha at which protein misfolds, 0 or more but in a "
                                "cohort. One expression in x, y, z and t, or one for each tissue.",
                                Role::run);

const Parameter clearance_rate("Model/Clearance rate", "0", Pattern::text(), "1/year",
                               "The rate k at which misfolded protein is removed, 0 or more. It is "
                               "given as the conversion rate is.",
                               Role::run);

const Parameter carrying_capacity("Model/Capacity", "1", Pattern::text(), "none",
                                  "The concentration K at which conversion stops, above 0. It is "
                                  "given as the conversion rate is.",
                                  Role::run);

namespace
{
/// Why @p value will not do, or nothing. The outer limits keep squares within the range of numbers.
const char *objection(const double given, const bool must_be_positive, const bool may_be_negative)
{
  const double value = may_be_negative ? std::abs(given) : given;
  if (must_be_positive && value < 1e-30)
    return value > 0 ? "be at least 1e-30" : "be above 0";
  if (!(value >= 0))
    return value < 0 ? "not be negative" : "be a number";
  return value > 1e30 ? "be at most 1e30" : nullptr;
}
} // namespace

bool is_system(const Parameters &parameters)
{
  // A program that has registered a reaction of this name keeps it.
  const std::vector<std::string> registered = ReactionRegistry::names();
  return std::count(registered.begin(), registered.end(), parameters.text(model_equation)) == 0;
}

Formula Coefficient::whole() const
{
  const Formula tissue(tissue_variable, Formula::on_place);
  Formula result = formulas.back();
  for (std::size_t k = 0; k + 1 < formulas.size(); ++k)
    if (formulas[k].key() != formulas.back().key())
      result = {"?", {Formula("==", {tissue, Formula(k)}), formulas[k], result}};
  return result;
}

Coefficient Coefficient::with(const Constants &constants) const
{
  Coefficient result = *this;
  for (Formula &formula : result.formulas)
    formula = formula.with(constants);
  return result;
}

CellFunction Coefficient::at(const double time, const Places &places, const Zero zero) const
{
  const FineMesh &fine = places.mesh.fine();
  const std::vector<std::string> &tissues = fine.data.tissue_names;
  std::vector<double> numbers;
  std::vector<std::string> whens;
  std::vector<CellFunction> functions;
  bool is_constant_on_cells = true;
  for (std::size_t k = 0; k < formulas.size(); ++k)
  {
    whens.push_back(formulas[k].depends(Formula::on_time) ? concat(" at t = ", time) : "");
    const Formula now = formulas[k].at(time);
    if (const std::optional<double> number = now.number())
      if (const char *demand =
              objection(unit * numbers.emplace_back(*number), zero == above_zero, may_be_negative))
        throw InputError(concat(where, " is ", unit * *number,
                                tissues.size() > 1 ? " in " + in_quotes(tissues[k]) : "", whens[k],
                                ", but must ", demand, "."));
    functions.push_back(to_function(now, places.of_coefficients, wheres[k]));
    is_constant_on_cells &= functions[k].is_constant_on_cells;
  }
  if (numbers.size() == formulas.size())
    return {[numbers, &fine](const CellIndex cell, const Point &)
            { return numbers[fine.data.tissue[cell]]; },
            true};

  return {[=, &fine, wheres = wheres, unit = unit,
           may_be_negative = may_be_negative](const CellIndex cell, const Point &point)
          {
            const std::size_t k = fine.data.tissue[cell];
            const double value = functions[k].value(cell, point);
            if (const char *demand = objection(unit * value, zero == above_zero, may_be_negative))
              throw InputError(concat(wheres[k], " is ", unit * value, " at ",
                                      to_string(fine.data.image ? fine.centroid(cell) : point),
                                      whens[k], ", but must ", demand, " anywhere in the domain."));
            return value;
          },
          is_constant_on_cells};
}

void Coefficient::check(const std::vector<double> &times, const Places &places,
                        const Zero zero) const
{
  // A pass over all cells is costly, so only the first few times get one.
  constexpr std::size_t most_passes = 9;
  const auto any = [&](const Formula::Dependence kind)
  {
    return std::any_of(formulas.begin(), formulas.end(),
                       [&](const Formula &formula) { return formula.depends(kind); });
  };
  const PolytopalMesh &mesh = places.mesh;
  mesh.communicator().collectively(
      [&]
      {
        for (std::size_t k = 0; k < (any(Formula::on_time) ? times.size() : 1); ++k)
        {
          const CellFunction function = at(times[k], places, zero);
          if (any(Formula::on_place) && k < most_passes)
            for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
              function.value(cell, mesh.fine().centroid(cell));
        }
      });
}
} // namespace polyfk
