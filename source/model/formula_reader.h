// Parses the expressions of a model into formulas, in which the free constants stay variables.
#pragma once

#include "input/constants.h"
#include "model/coefficients.h"

#include <set>

namespace polyfk
{
/// It also gathers the times at which they jump. The parameters and the log must outlive its
/// reading.
class FormulaReader
{
public:
  FormulaReader(const Parameters &parameters, std::vector<std::string> tissues,
                const std::vector<std::string> &free, Log &log);

  /// Its formulas may use the @p species.
  Coefficient per_tissue(const Parameter &parameter, const std::vector<std::string> &species = {});

  /// One expression for all tissues, whose jumps in time do not count.
  Formula single(const Parameter &parameter) const;

  /// Of the formulas so far, ascending.
  std::vector<double> switches(const Constants &constants) const;

  /// Times at which to check a coefficient: the start, the end, one between any two @p switches,
  /// and then evenly spaced ones.
  std::vector<double> sample_times(const std::vector<double> &switches) const;

  /// What the parameters give the free constants.
  Constants given;

private:
  const Parameters &parameters;
  const std::vector<std::string> tissues;
  Log &log;
  const Expression::Names names;
  const double end;
  const std::size_t n_samples;

  /// The switches of the formulas without free constants, and the other formulas in t.
  std::set<double> fixed_switches;
  std::vector<Formula> moving_switches;
};
} // namespace polyfk
