// The reactions of the species: FK, SFK or a plug-in, with clearance and a capacity, or a system.
#pragma once

#include "dg/formulas/terms.h"
#include "dg/reaction/reaction_parts.h"
#include "model/formula_reader.h"
#include "model/system/species_parameters.h"

namespace polyfk
{
class Reactions
{
public:
  /// The @p initial values are those of the @p listed species.
  Reactions(const Parameters &parameters, const std::vector<SpeciesParameters> &listed,
            const std::vector<Formula> &initial, FormulaReader &reader);

  /// Refuses rates and capacities that are out of range at these @p times. Collective.
  void check(const Constants &constants, const std::vector<double> &times,
             const Places &places) const;

  /// Of one species, with its rates in it. The keys of its densities are added to @p keys.
  ReactionTerm of(unsigned species, const Constants &constants, const Places &places,
                  std::string &keys) const;

  /// Species::conversion_rate of the observed species: as a function, and as a sum of multiples.
  CellFunction growth(const Constants &constants, const Places &places) const;
  std::vector<std::pair<double, Density>> growth_terms(const Constants &constants,
                                                       const Places &places) const;

  /// As in Model. Without formulas, the term is that of `Model/Equation`, which lacks its rate.
  bool has_formulas = true;
  std::optional<ReactionTerm> term;

private:
  void read_one(const Parameters &parameters, FormulaReader &reader);
  Density density(const Formula &formula, const Constants &constants, const Places &places,
                  const std::string &where) const;

  /// By species.
  std::vector<std::vector<FormulaParts>> parts;
  std::vector<std::string> wheres;

  /// Without a system: the conversion rate, the clearance and the capacity.
  std::vector<Coefficient> coefficients;

  /// The rate at which a trace of the observed species grows at time 0.
  Formula trace_growth;

  /// What has been checked in every cell.
  mutable std::set<std::string> checked;
};
} // namespace polyfk
