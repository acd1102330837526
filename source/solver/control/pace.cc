#include "solver/control/pace.h"

#include "linalg/dense.h"
#include "linalg/lanes.h"
#include "linalg/table.h"

#include <algorithm>

namespace polyfk
{
namespace
{
double norm_of(const Span<const double> values)
{
  return euclidean_norm(values.data(), values.size());
}

/// The weights of the first @p order + 1 of the values at @p times in their derivative of that
/// order, times that power of the last step.
std::vector<double> difference_weights(const std::vector<double> &times, const unsigned order)
{
  std::vector<double> weights(order + 1, 1);
  for (unsigned i = 0; i <= order; ++i)
    for (unsigned j = 0, k = 0; j <= order; ++j)
      if (j != i)
        weights[i] *= ++k * (times[0] - times[1]) / (times[i] - times[j]);
  return weights;
}
} // namespace

Pace::Pace(const std::vector<const Space *> &spaces, const RecentStates &earlier,
           const std::vector<const Field *> &fields, const double time, const double duration,
           const bool is_linear)
    : ranks(spaces.at(0)->mesh().communicator()), fields(fields), weights(fields.size())
{
  std::vector<double> times{time};
  std::vector<std::vector<double>> differences;
  for (unsigned order = 1; order <= std::min<std::size_t>(3, earlier.size()); ++order)
  {
    times.push_back(earlier[order - 1].time);
    differences.push_back(difference_weights(times, order));
  }
  const double slow = (time - times[1]) / duration;

  // The weights, and the three differences; then the measure that moves, and its mean change.
  std::array<double, 6> sums{};
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    const PolytopalMesh &mesh = spaces[f]->mesh();
    std::vector<double> sizes;
    double largest = 0;
    for (const Polytope &polytope : mesh.polytopes())
    {
      sizes.push_back(std::max(norm_of(fields[f]->on(polytope.index)),
                               norm_of(earlier[0].fields[f].on(polytope.index))));
      largest = std::max(largest, sizes.back() / std::sqrt(polytope.measure));
    }
    largest = ranks.max(largest);

    weights[f].resize(sizes.size());
    double moving = 0;
    for (const Polytope &polytope : mesh.polytopes())
    {
      const unsigned k = polytope.index;
      const double share = polytope.measure / mesh.measure();
      if (sizes[k] == 0)
      {
        moving += largest > 0 ? share : 0;
        continue;
      }
      const double weight =
          share * std::sqrt(std::sqrt(sizes[k] / std::sqrt(polytope.measure) / largest));
      weights[f][k] = weight;
      sums[0] += weight;
      const Span<const double> now(fields[f]->on(k).data(), is_linear
                                                                ? mesh.dimension() + 1
                                                                : spaces[f]->dofs_per_polytope());
      for (unsigned order = 1; order <= differences.size(); ++order)
      {
        const std::vector<double> &factors = differences[order - 1];
        std::array<double, largest_block_size> difference;
        for (std::size_t i = 0; i < now.size(); ++i)
          difference[i] = factors[0] * now[i];
        for (unsigned age = 0; age < order; ++age)
          add_multiple(difference.data(), factors[age + 1], earlier[age].fields[f].on(k).data(),
                       now.size());
        const double relative = norm_of({difference.data(), now.size()}) / sizes[k];
        sums[order] += weight * relative;
        if (order == 1)
        {
          moving += share * relative / (relative + slow);
          sums[5] += share * relative;
        }
      }
    }
    sums[4] += moving;
  }
  ranks.sum_each(sums);

  change = sums[1];
  moving_share = std::min(1.0, sums[4]);
  motion = sums[5] / (sums[5] + 0.5 * slow);
  if (change == 0)
    return;

  // For a growing exponential each of these ratios is 1 − exp(−λ Δt).
  const double ratio = differences.size() == 1
                           ? change / sums[0]
                           : std::max(sums[2] / change, std::sqrt(sums[3] / change));
  exponent = ratio * (1 + ratio / 2);
}

double Pace::share_lost_to(const std::vector<Field> &errors, const std::vector<Field> &lasting,
                           const double rough_share) const
{
  // Errors of both signs cancel as the solution diffuses.
  std::vector<double> sums(errors.size() + 1);
  for (std::size_t f = 0; f < errors.size(); ++f)
    for (std::size_t k = 0; k < weights[f].size(); ++k)
    {
      // In the far tail an error may be many times the solution, and still count for nothing.
      const Span<const double> u = fields[f]->on(k);
      const Span<const double> rest = lasting[f].on(k);
      const double error = norm_of(errors[f].on(k));
      const double size = std::max({norm_of(u), error, norm_of(rest)});
      if (size == 0)
        continue;
      for (std::size_t i = 0; i < u.size(); ++i)
        sums[f] += weights[f][k] * (rest[i] / size) * (u[i] / size);
      sums.back() += weights[f][k] * error / size;
    }
  ranks.sum_each(sums);
  sums.back() *= rough_share;
  double sum = 0;
  for (const double part : sums)
    sum += std::abs(part);

  // An error in a step that has changed nothing is the loss of the whole step.
  return sum != 0 ? sum / std::max(change, sum) : 0;
}
} // namespace polyfk
