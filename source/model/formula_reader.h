// Parses the expressions of a model into formulas, in which the free constants stay variables.
#pragma once

#include "dg/formulas/events.h"
#include "input/constants.h"
#include "model/coefficients.h"

#include <set>

namespace polyfk
{
/// It also gathers the times at which steps must end. The parameters and the log must outlive its
/// reading.
class FormulaReader
{
public:
  FormulaReader(const Parameters &parameters, std::vector<std::string> tissues,
                const std::vector<std::string> &free, Log &log);

  /// Its formulas may use the @p species.
  Coefficient per_tissue(const Parameter &parameter, const std::vector<std::string> &species = {});

  /// One expression for all tissues. An initial value is taken at time 0.
  Formula single(const Parameter &parameter, bool is_initial);

  /// Of the formulas so far, ascending.
  std::vector<double> switches(const Constants &constants) const;

  /// Times at which to check a coefficient: the start, the end, one between any two @p switches,
  /// and then evenly spaced ones.
  std::vector<double> sample_times(const std::vector<double> &switches) const;

  /// What the parameters give the free constants.
  Constants given;

  /// The shortest time for which any of the formulas so far is switched on or off, and its place in
  /// the input.
  std::pair<double, std::string> shortest_window{HUGE_VAL, ""};

private:
  /// Refuses more than any run could take.
  Events events_of(const Formula &formula, const std::string &where) const;
  void note_events(const Formula &formula, const std::string &where);

  const Parameters &parameters;
  const std::vector<std::string> tissues;
  Log &log;
  const Expression::Names names;
  const double end;
  const double longest_step;

  /// The switches of the formulas without free constants, and the other formulas in t.
  std::set<double> fixed_switches;
  std::vector<std::pair<Formula, std::string>> moving_switches;
};
} // namespace polyfk
