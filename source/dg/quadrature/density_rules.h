// All the ways to integrate against one function of place. Each is made when it is first asked for,
// and serves every reaction and every run that has this function as a factor.
#pragma once

#include "base/kept.h"
#include "dg/quadrature/sampled_rule.h"

namespace polyfk
{
/// A function of place. Two with the same key are the same.
struct Density
{
  std::string key;
  CellFunction function;
};

/// No member communicates. Those that make something throw what the density throws.
class DensityRules
{
public:
  /// The space must outlive the rules.
  DensityRules(const Space::Internals &space, CellFunction density, bool is_sampled);

  /// With the density in their weights, by owned polytope. Where it changes its sign, a rule is
  /// that of the positive part and that of the negative part together.
  const std::vector<TabulatedRule> &rules();
  bool has_rules() const { return !made_rules.empty(); }

  /// For the 3p + 1 Gauss points of each direction of the boxes, batch after batch.
  const std::vector<double> &fitted_weights();

  /// The density's mean over each owned polytope.
  const std::vector<double> &means();

private:
  const Space::Internals &space;
  const CellFunction density;
  const bool is_sampled;
  std::vector<TabulatedRule> made_rules;
  std::vector<double> weights;
  std::vector<double> made_means;
};

class RuleStore : public Kept<DensityRules>
{
public:
  /// They are sampled if the space asks for that, unless the points of exact rules are needed.
  std::shared_ptr<DensityRules> of(const Space::Internals &space, const Density &density,
                                   bool needs_points = false);
};
} // namespace polyfk
