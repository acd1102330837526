#include "inference/search/starts.h"

#include "inference/search/least_squares.h"

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// A change of these needs a new run, which one of the times or the scale does not.
std::size_t n_costly(const Objective &objective, const std::size_t n_seeds)
{
  return objective.settings.constants.size() + n_seeds;
}

std::size_t n_points(const std::size_t n_unknowns)
{
  return n_unknowns * (3 + 2 * std::min<std::size_t>(n_unknowns, 6));
}

std::size_t n_descents(const std::size_t n_unknowns)
{
  return std::clamp<std::size_t>(n_unknowns - n_unknowns / 3, 2, 5);
}

/// Point @p index of the additive sequence with the generalised golden ratio, which fills a cube of
/// any dimension evenly.
std::vector<double> spread_point(const std::size_t index, const std::size_t dimension)
{
  double ratio = 2;
  for (unsigned k = 0; k < 40; ++k)
    ratio = std::pow(1 + ratio, 1.0 / (dimension + 1));
  std::vector<double> point(dimension);
  for (std::size_t d = 0; d < dimension; ++d)
    point[d] = std::fmod(0.5 + index * std::pow(ratio, -1.0 - d), 1.0);
  return point;
}
} // namespace

Estimate middle(const Objective &objective, const std::vector<unsigned> &sites)
{
  return {sites, std::vector<double>(objective.first_amount() + sites.size(), 0.5)};
}

Estimate guess(const Objective &objective, const std::vector<unsigned> &sites)
{
  Estimate estimate = middle(objective, sites);
  for (std::size_t k = 0; k < objective.settings.constants.size(); ++k)
    estimate.positions[k] = objective.settings.constants[k].position(objective.settings.guesses[k]);
  return estimate;
}

double n_runs_to_descend(const Objective &objective, const std::size_t n_seeds)
{
  return 6.0 * (1 + n_costly(objective, n_seeds));
}

double n_runs_to_explore(const Objective &objective, const std::size_t n_seeds)
{
  const std::size_t n = n_costly(objective, n_seeds);
  return n_points(n) + n_descents(n) * n_runs_to_descend(objective, n_seeds);
}

Linearization explore(Objective &objective, const std::vector<unsigned> &sites)
{
  const std::size_t n_constants = objective.settings.constants.size();
  const std::size_t n = n_costly(objective, sites.size());
  std::vector<Estimate> starts{guess(objective, sites)};
  for (std::size_t index = 0; index < n_points(n); ++index)
  {
    const std::vector<double> point = spread_point(index, n);
    std::vector<double> &positions = starts.emplace_back(middle(objective, sites)).positions;
    std::copy_n(point.begin(), n_constants, positions.begin());
    std::copy(point.begin() + n_constants, point.end(), positions.end() - sites.size());
  }
  const std::vector<double> costs = objective.settle(starts);
  std::vector<std::size_t> order(starts.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const std::size_t a, const std::size_t b) { return costs[a] < costs[b]; });
  order.resize(std::min(order.size(), n_descents(n)));

  Linearization best;
  for (const std::size_t k : order)
    if (Linearization end = minimize(objective, Stage::screening, starts[k]);
        sum_of_squares(end.residuals) < sum_of_squares(best.residuals))
      best = std::move(end);
  if (best.residuals.empty())
    objective.pool.give_up();
  return best;
}
} // namespace polyfk
