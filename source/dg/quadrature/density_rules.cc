#include "dg/quadrature/density_rules.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace polyfk
{
namespace
{
/// The rule of @p a less that of @p b.
TabulatedRule difference(const TabulatedRule &a, const TabulatedRule &b, const unsigned n)
{
  TabulatedRule rule = a;
  rule.points.insert(rule.points.end(), b.points.begin(), b.points.end());
  rule.cells.insert(rule.cells.end(), b.cells.begin(), b.cells.end());
  for (const double weight : b.weights)
    rule.weights.push_back(-weight);
  rule.basis.resize(n, rule.weights.size());
  for (unsigned i = 0; i < n; ++i)
    std::copy_n(b.basis[i], b.weights.size(),
                std::copy_n(a.basis[i], a.weights.size(), rule.basis[i]));
  return rule;
}
} // namespace

DensityRules::DensityRules(const Space::Internals &space, CellFunction density,
                           const bool is_sampled)
    : space(space), density(std::move(density)), is_sampled(is_sampled)
{
}

const std::vector<TabulatedRule> &DensityRules::rules()
{
  if (has_rules())
    return made_rules;

  double sign = 1;
  bool has_other_sign = false;
  const CellFunction part{[&](const CellIndex cell, const Point &point)
                          {
                            const double value = sign * density.value(cell, point);
                            has_other_sign |= value < 0;
                            return std::max(value, 0.0);
                          },
                          density.is_constant_on_cells};

  // Degree 3p is exact wherever the reaction is a polynomial. In 3D compressing to it would take
  // longer than the run, and degree 2p moves activation times by about 1e-4 years.
  const unsigned dimension = space.mesh.dimension();
  const LegendreBasis exact_for(dimension, (dimension == 2 ? 3 : 2) * space.basis.degree());
  RuleSampler sampler(space, part);
  const auto rule_of = [&](const Polytope &polytope, const double wanted_sign)
  {
    sign = wanted_sign;
    has_other_sign = false;
    TabulatedRule rule;
    if (!is_sampled || !sampler.make(polytope, rule))
    {
      static_cast<CellRule &>(rule) = positive_rule(space.mesh.fine(), polytope, exact_for, part);
      space.tabulate(polytope.index, rule.points, rule.basis);
    }
    return rule;
  };

  std::vector<TabulatedRule> all;
  for (const Polytope &polytope : space.mesh.polytopes())
    if (TabulatedRule &rule = all.emplace_back(rule_of(polytope, 1)); has_other_sign)
      rule = difference(rule, rule_of(polytope, -1), space.n);
  return made_rules = std::move(all);
}

const std::vector<double> &DensityRules::fitted_weights()
{
  if (!weights.empty())
    return weights;
  MomentFit fit(space.mesh, 3 * space.basis.degree());
  const unsigned n_lanes = space.box_cells->n_lanes();
  const std::size_t per_batch = fit.n_points() * n_lanes;
  std::vector<double> all(per_batch * space.box_cells->n_batches());
  space.box_cells->cell_loop(BoxCells::for_three,
                             [&](BoxBatch &batch)
                             {
                               for (unsigned lane = 0; lane < batch.polytopes().size(); ++lane)
                                 fill_lane(
                                     &all[batch.index() * per_batch], n_lanes, lane,
                                     fit.weights(space.mesh.polytopes()[batch.polytopes()[lane]],
                                                 Densities::of(density))[0],
                                     fit.n_points());
                             });
  return weights = std::move(all);
}

const std::vector<double> &DensityRules::means()
{
  if (!made_means.empty())
    return made_means;
  std::vector<double> all;
  MomentFit fit(space.mesh, 0);
  for (const Polytope &polytope : space.mesh.polytopes())
  {
    const std::vector<double> *own = has_rules() ? &made_rules[polytope.index].weights : nullptr;
    all.push_back((own != nullptr ? std::accumulate(own->begin(), own->end(), 0.0)
                                  : fit.weights(polytope, Densities::of(density))[0][0]) /
                  polytope.measure);
  }
  return made_means = std::move(all);
}

std::shared_ptr<DensityRules> RuleStore::of(const Space::Internals &space, const Density &density,
                                            const bool needs_points)
{
  const bool is_sampled = space.is_sampled && !needs_points;
  return get((is_sampled ? "sampled " : "exact ") + density.key,
             [&] { return std::make_shared<DensityRules>(space, density.function, is_sampled); });
}
} // namespace polyfk
