#include "dg/quadrature/sampled_rule.h"

#include "mesh/agglomeration/agglomeration.h"

#include <algorithm>
#include <limits>

namespace polyfk
{
namespace
{
const Parameter reaction_rule(
    "Discretization/Reaction rule", "auto", Pattern::choice({"auto", "exact", "sampled"}), "none",
    "How the reaction is integrated. \"sampled\" is exact only for its linear part, and is far "
    "faster to set up. \"auto\" takes it for adapted polytopes in 3D, up to degree 2.",
    Role::set_up);

/// The fractional parts of the multiples of an irrational number fill [0, 1) evenly.
double spread(const unsigned k, const double step)
{
  return (k + 1) * step - std::floor((k + 1) * step);
}
} // namespace

bool samples_reaction(const Parameters &parameters, const unsigned dimension, const unsigned degree)
{
  const std::string choice = parameters.text(reaction_rule);
  return choice == "sampled" ||
         (choice == "auto" && is_adapted(parameters) && dimension == 3 && degree <= 2);
}

RuleSampler::RuleSampler(const Space::Internals &space, const CellFunction &density)
    : space(space), density(density), fit(space.mesh, 2 * space.basis.degree())
{
  space.basis.tabulate(Affine(), fit.points(), on_box);
}

bool RuleSampler::weigh_cells(const Polytope &polytope)
{
  const FineMesh &fine = space.mesh.fine();
  masses.clear();
  double sum = 0;
  double first = 0;
  bool is_uniform = density.is_constant_on_cells;
  for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
  {
    if (density.is_constant_on_cells)
    {
      const double value = density.value(cell, fine.centroid(cell));
      first = masses.empty() ? value : first;
      is_uniform &= value == first;
      sum += value * fine.measure(cell);
    }
    else
    {
      in_cell.clear();
      fine.append_cell_rule(cell, 1, in_cell);
      for (std::size_t q = 0; q < in_cell.size(); ++q)
        sum += in_cell.weights[q] * density.value(cell, in_cell.points[q]);
    }
    masses.push_back(sum);
  }
  return is_uniform;
}

std::vector<double> RuleSampler::exact_mass(const Polytope &polytope)
{
  const unsigned n = space.n;
  std::vector<double> mass(n * n);
  if (weigh_cells(polytope))
  {
    for (unsigned i = 0; i < n; ++i)
      mass[i * n + i] = masses.back() / polytope.measure;
    return mass;
  }
  const double *weights = fit.weights(polytope, Densities::of(density))[0];
  weighted.resize(n, on_box.columns());
  for (unsigned i = 0; i < n; ++i)
    std::transform(weights, weights + on_box.columns(), on_box[i], weighted[i], std::multiplies());
  add_products(weighted, on_box, mass.data());
  const double *to_orthonormal = space.orthonormalizer(polytope.index);
  change_basis(n, to_orthonormal, to_orthonormal, mass.data());
  return mass;
}

void RuleSampler::choose_points(const Polytope &polytope, const unsigned count)
{
  points.clear();
  for (unsigned k = 0; k < count; ++k)
  {
    const double mass = (k + spread(k, 0.6180339887)) / count * masses.back();
    const CellIndex cell = std::lower_bound(masses.begin(), masses.end(), mass) - masses.begin();

    // A polytope that is one cell thick needs points off the cells' centres.
    in_cell.clear();
    space.mesh.fine().append_cell_rule(polytope.first_cell + cell, 2 * space.basis.degree(),
                                       in_cell);
    double weight = spread(k, 0.4142135624) * space.mesh.fine().measure(polytope.first_cell + cell);
    std::size_t q = 0;
    while (q + 1 < in_cell.size() && (weight -= in_cell.weights[q]) > 0)
      ++q;
    points.push_back(in_cell.points[q]);
  }
}

bool RuleSampler::make(const Polytope &polytope, TabulatedRule &rule)
{
  // With the Cholesky factors L of the exact matrix and G of the rule's, the mixing is L G⁻¹.
  const unsigned n = space.n;
  const std::vector<double> exact = exact_mass(polytope);
  if (masses.back() == 0 && density.is_constant_on_cells)
  {
    rule = {};
    return true;
  }
  std::vector<double> inverse = exact;
  if (!(masses.back() > 0) || !invert_cholesky_factor(n, inverse.data()))
    return false;
  std::vector<double> factor(n * n);
  for (unsigned i = 0; i < n; ++i)
    for (unsigned j = 0; j <= i; ++j)
      factor[i * n + j] = sum_of_products(&exact[i * n], &inverse[j * n], j + 1);

  for (unsigned count = padded(2 * n + 4); count <= 12 * n; count *= 2)
  {
    choose_points(polytope, count);
    space.tabulate(polytope.index, points, rule.basis);
    const double weight = exact[0] * polytope.measure / count;
    std::vector<double> gram(n * n);
    add_products(rule.basis, rule.basis, gram.data());
    for (double &entry : gram)
      entry *= weight;

    // The trace of G⁻¹ L Lᵀ G⁻ᵀ is n for a perfect rule, and grows as the points miss a polynomial.
    if (!invert_cholesky_factor(n, gram.data()))
      continue;
    std::vector<double> distortion = exact;
    change_basis(n, gram.data(), gram.data(), distortion.data());
    double trace = 0;
    for (unsigned i = 0; i < n; ++i)
      trace += distortion[i * n + i];
    if (!(trace < 3 * n))
      continue;
    transform_rows(gram.data(), rule.basis);
    transform_rows(factor.data(), rule.basis);
    rule.weights.assign(count, weight);
    return true;
  }
  return false;
}

std::vector<Point> outermost_points(const FineMesh &fine, const Polytope &polytope)
{
  constexpr unsigned n_directions = 7;
  std::array<double, 2 * n_directions> farthest{};
  farthest.fill(-std::numeric_limits<double>::infinity());
  std::array<CellIndex, 2 * n_directions + 1> cells{};
  cells.back() = (polytope.first_cell + polytope.end_cell) / 2;
  const Affine to_box = polytope.box.inverse();
  for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
  {
    const auto [x, y, z] = to_box(fine.centroid(cell)).components;
    const std::array<double, n_directions> along{x,         y,         z,        x + y + z,
                                                 x + y - z, x - y + z, x - y - z};
    for (unsigned k = 0; k < farthest.size(); ++k)
      if (const double distance = k < n_directions ? along[k] : -along[k - n_directions];
          distance > farthest[k])
      {
        farthest[k] = distance;
        cells[k] = cell;
      }
  }

  std::vector<Point> points;
  Quadrature rule;
  for (const CellIndex cell : cells)
  {
    rule.clear();
    fine.append_cell_rule(cell, polytope.end_cell - polytope.first_cell < 8 ? 3 : 1, rule);
    points.push_back(rule.points[points.size() % rule.size()]);
  }
  return points;
}
} // namespace polyfk
