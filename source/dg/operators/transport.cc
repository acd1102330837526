#include "dg/operators/transport.h"

#include "dg/basis/space_internals.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// The mass matrix of some @p cells of a polytope.
std::vector<double> mass_of(const Space &space, const unsigned polytope,
                            const std::vector<CellIndex> &cells)
{
  const unsigned n = space.dofs_per_polytope();
  std::vector<double> mass(std::size_t{n} * n);
  Quadrature rule;
  Table basis;
  for (const CellIndex &cell : cells)
  {
    space.mesh().fine().append_cell_rule(cell, 2 * space.degree(), rule);
    if (rule.size() < 500 && &cell != &cells.back())
      continue;
    space.internals().tabulate(polytope, rule.points, basis);
    for (double &weight : rule.weights)
      weight = std::sqrt(weight);
    for (unsigned i = 0; i < n; ++i)
    {
      multiply(basis[i], rule.weights.data(), rule.size());
      std::fill(basis[i] + rule.size(), basis[i] + basis.stride(), 0);
    }
    add_products(basis, basis, mass.data());
    rule.clear();
  }
  return mass;
}
} // namespace

TransportOperator::TransportOperator(const Space &space, const Network &network)
    : space(space), network(network),
      regions(space, network.sums.size(),
              [&](const CellIndex cell) { return network.region_of[cell]; }),
      other_parts(space.mesh().polytopes().size())
{
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    std::map<std::uint32_t, std::vector<CellIndex>> cells;
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      cells[network.region_of[cell]].push_back(cell);
    const auto largest = std::max_element(cells.begin(), cells.end(),
                                          [](const auto &a, const auto &b)
                                          { return a.second.size() < b.second.size(); });
    main_region.push_back(largest->first);
    cells.erase(largest);
    for (const auto &[region, part] : cells)
      other_parts[polytope.index].push_back({region, mass_of(space, polytope.index, part)});
  }
}

void TransportOperator::add_by_region(const std::vector<double> &factors,
                                      const std::vector<double> &offsets, const Field &u,
                                      const unsigned width, Field &result) const
{
  const std::size_t n = space.dofs_per_polytope();
  const ByLane zero{};
  const auto factors_in = [&](const std::size_t region)
  { return region == no_parcel ? zero.data() : &factors[region * width]; };
  std::vector<double> change(n * width);
  std::vector<double> on_part(n * width);
  for (unsigned k = 0; k < main_region.size(); ++k)
  {
    if (main_region[k] == no_parcel && other_parts[k].empty())
      continue;
    const double *own = u.on(k).data();
    const double *main = factors_in(main_region[k]);
    for (std::size_t i = 0; i < change.size(); i += width)
      for (unsigned lane = 0; lane < width; ++lane)
        change[i + lane] = main[lane] * own[i + lane];
    for (const auto &[region, mass] : other_parts[k])
    {
      std::fill(on_part.begin(), on_part.end(), 0);
      add_product({mass.data(), n, n, n, 1}, own, on_part.data(), width);
      const double *other = factors_in(region);
      for (std::size_t i = 0; i < change.size(); i += width)
        for (unsigned lane = 0; lane < width; ++lane)
          change[i + lane] += (other[lane] - main[lane]) * on_part[i + lane];
    }
    add_multiple(result.on(k).data(), 1, change.data(), change.size());
  }
  regions.add_projections(offsets, result, width);
}

std::vector<double> TransportOperator::inflows(const std::vector<double> &means,
                                               const unsigned width) const
{
  const std::size_t n = network.sums.size();
  std::vector<double> result(means.size());
  add_product({network.weights.data(), n, n, n, 1}, means.data(), result.data(), width);
  return result;
}

void TransportOperator::add_to(Field &result, const double rate, const Field &u) const
{
  std::vector<double> factors = network.sums;
  std::vector<double> offsets = inflows(regions.of(u), 1);
  for (std::size_t i = 0; i < factors.size(); ++i)
  {
    factors[i] *= -rate;
    offsets[i] *= rate;
  }
  add_by_region(factors, offsets, u, 1, result);
}

// With the largest sum λ, the matrix P = I + (w − sums) / λ has no negative entry, and the flow is
// the mean of its powers by Poisson's distribution of mean λ · span.
std::vector<double> TransportOperator::advance_means(std::vector<double> means, const ByLane &spans,
                                                     const unsigned width) const
{
  // Beyond this mean, the first weights would leave the range of numbers.
  constexpr double longest_part = 200;
  constexpr double negligible = 1e-14;
  const double reach = network.largest_sum * largest_magnitude(spans.data(), width);
  const unsigned n_parts = std::ceil(reach / longest_part);
  for (unsigned part = 0; part < n_parts; ++part)
  {
    std::vector<double> power = means;
    std::fill(means.begin(), means.end(), 0);
    ByLane weights{};
    for (unsigned lane = 0; lane < width; ++lane)
      weights[lane] = std::exp(-network.largest_sum * spans[lane] / n_parts);
    for (unsigned k = 1;; ++k)
    {
      for (std::size_t i = 0; i < means.size(); i += width)
        for (unsigned lane = 0; lane < width; ++lane)
          means[i + lane] += weights[lane] * power[i + lane];
      for (unsigned lane = 0; lane < width; ++lane)
        weights[lane] *= network.largest_sum * spans[lane] / n_parts / k;
      if (k > 1 + reach / n_parts && largest_magnitude(weights.data(), width) < negligible)
        break;
      const std::vector<double> inflow = inflows(power, width);
      for (std::size_t region = 0; region < network.sums.size(); ++region)
        for (std::size_t i = region * width; i < (region + 1) * width; ++i)
          power[i] = ((network.largest_sum - network.sums[region]) * power[i] + inflow[i]) *
                     (1 / network.largest_sum);
    }
  }
  return means;
}

void TransportOperator::advance(Field &u, const ByLane &spans, const unsigned width) const
{
  const std::vector<double> before = regions.of(u, width);
  std::vector<double> offsets = advance_means(before, spans, width);
  std::vector<double> factors(before.size());
  for (std::size_t i = 0; i < factors.size(); ++i)
  {
    factors[i] = std::expm1(-spans[i % width] * network.sums[i / width]);
    offsets[i] -= (1 + factors[i]) * before[i];
  }
  add_by_region(factors, offsets, u, width, u);
}
} // namespace polyfk
