// The coefficients of the section `Model`: one expression, or one for each tissue.
#pragma once

#include "model/maps.h"

namespace polyfk
{
extern const Parameter model_equation;
extern const Parameter extracellular_diffusion;
extern const Parameter axonal_diffusion;
extern const Parameter conversion_rate;
extern const Parameter clearance_rate;
extern const Parameter carrying_capacity;

/// Whether `Model/Equation` is "system".
bool is_system(const Parameters &parameters);

/// One formula for each tissue.
struct Coefficient
{
  enum Zero
  {
    may_be_zero,
    above_zero
  };

  /// As one formula, which chooses by the tissue.
  Formula whole() const;

  Coefficient with(const Constants &constants) const;

  /// For a coefficient that must not be negative, and has no constants left. A number that is out
  /// of range is refused here, and any other value where it is evaluated.
  CellFunction at(double time, const Places &places, Zero zero) const;

  /// Evaluates it in every cell, at @p times if it depends on time. Collective.
  void check(const std::vector<double> &times, const Places &places, Zero zero) const;

  /// How messages begin: about all of it, and about each tissue's formula.
  std::string where;
  std::vector<std::string> wheres;
  std::vector<Formula> formulas;

  /// What the user gave is this multiple of the formulas.
  double unit = 1;

  /// The conversion rate of a cohort may: some subjects lose protein.
  bool may_be_negative = false;
};
} // namespace polyfk
