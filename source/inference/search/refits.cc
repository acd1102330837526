#include "inference/search/refits.h"

#include "linalg/dense.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// The products of the columns and, as a last column, the residuals.
using Gram = std::vector<double>;

/// The least of |r + J δ|² + ridge |δ|², with the positions kept from 0 to 1.
std::vector<double> bounded_step(const Gram &gram, const double ridge,
                                 const std::vector<double> &positions)
{
  const std::size_t n = positions.size();
  std::vector<double> step(n);
  std::vector<bool> is_held(n);
  for (std::size_t round = 0; round <= n; ++round)
  {
    std::vector<double> matrix(n * n);
    std::vector<double> right(n);
    for (std::size_t i = 0; i < n; ++i)
    {
      right[i] = is_held[i] ? step[i] : -gram[i * (n + 1) + n];
      matrix[i * n + i] = is_held[i] ? 1 : ridge + 1e-12 * gram[i * (n + 2)];
      for (std::size_t j = 0; j < n && !is_held[i]; ++j)
        if (is_held[j])
          right[i] -= gram[i * (n + 1) + j] * step[j];
        else
          matrix[i * n + j] += gram[i * (n + 1) + j];
    }
    if (!invert_cholesky_factor(n, matrix.data()))
      return std::vector<double>(n);
    std::fill(step.begin(), step.end(), 0.0);
    for (std::size_t i = 0; i < n; ++i)
    {
      double part = 0;
      for (std::size_t j = 0; j <= i; ++j)
        part += matrix[i * n + j] * right[j];
      for (std::size_t j = 0; j <= i; ++j)
        step[j] += matrix[i * n + j] * part;
    }

    // The position that lies farthest outside is held at its bound.
    const auto excess = [&](const std::size_t k)
    { return is_held[k] ? 0 : std::abs(positions[k] + step[k] - 0.5) - 0.5; };
    std::size_t worst = 0;
    for (std::size_t k = 1; k < n; ++k)
      worst = excess(k) > excess(worst) ? k : worst;
    if (!(excess(worst) > 0))
      break;
    is_held[worst] = true;
    step[worst] = std::clamp(positions[worst] + step[worst], 0.0, 1.0) - positions[worst];
  }
  return step;
}
} // namespace

Refits::Refits(const Observations &observations, Linearization given)
    : around(std::move(given)),
      steps(observations.n_folds + 1, std::vector<double>(around.at.positions.size())),
      costs(steps.size(), INFINITY), unseen(around.residuals)
{
  if (around.residuals.empty())
    return;
  const std::size_t n = around.columns.size();
  const auto entry = [&](const std::size_t k, const std::size_t i)
  { return k < n ? around.columns[k][i] : around.residuals[i]; };
  Gram whole((n + 1) * (n + 1));
  std::vector<Gram> by_fold(steps.size(), whole);
  for (std::size_t i = 0; i < unseen.size(); ++i)
    for (std::size_t k = 0; k < whole.size(); ++k)
    {
      const double product = entry(k / (n + 1), i) * entry(k % (n + 1), i);
      whole[k] += product;
      by_fold[observations.data[i].fold][k] += product;
    }

  for (std::size_t fold = 0; fold < steps.size(); ++fold)
  {
    Gram gram = whole;
    std::transform(gram.begin(), gram.end(), by_fold[fold].begin(), gram.begin(), std::minus());

    // The bounds tell as much as a distribution of variance 1/12. That keeps the step short along
    // directions that the data leave open, where the linearization would not hold.
    const double ridge = 12 * std::max(gram.back(), 1e-14 * whole.back()) / unseen.size() + 1e-200;
    std::vector<double> step = steps[fold] = bounded_step(gram, ridge, around.at.positions);
    step.push_back(1);
    costs[fold] = 0;
    for (std::size_t k = 0; k < gram.size(); ++k)
      costs[fold] += step[k / (n + 1)] * gram[k] * step[k % (n + 1)];
  }
  for (std::size_t i = 0; i < unseen.size(); ++i)
    for (std::size_t k = 0; k < n; ++k)
      unseen[i] += around.columns[k][i] * steps[observations.data[i].fold][k];
}
} // namespace polyfk
