#include "inference/cohort/population.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>
#include <vector>

namespace polyfk
{
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace
{
/// What is believed of a constant without data, as a share of the way between its bounds. Its mean
/// is normal around the guess, with this deviation. Its deviation s among subjects has the density
/// s exp(−s² / 2 usual_spread²), which keeps it off 0. Together they are as wide as the bounds.
constexpr double doubt_of_guess = 0.2;
constexpr double usual_spread = 0.15;

constexpr unsigned fewest_iterations = 8;
constexpr unsigned most_iterations = 30;
constexpr unsigned most_changes_of_bounds = 12;

MatrixXd inverse_of(const MatrixXd &matrix)
{
  return matrix.llt().solve(MatrixXd::Identity(matrix.rows(), matrix.cols()));
}

/// Moves the mean @p x of a normal distribution to its most probable point at which nothing is
/// negative and the first @p n_positions are at most 1. Returns the covariance that is left if the
/// components on a bound stay there.
MatrixXd keep_within_bounds(VectorXd &x, const MatrixXd &covariance, const Index n_positions)
{
  const VectorXd unbounded = x;
  const auto within = [&](const Index k)
  { return std::clamp(x[k], 0.0, k < n_positions ? 1 : HUGE_VAL); };
  std::vector<Index> held;
  VectorXd bounds(x.size());
  VectorXd forces;
  Eigen::LLT<MatrixXd> factors;
  for (unsigned n = 0; n < most_changes_of_bounds; ++n)
  {
    // A bound lets go of a component that it would have to pull outwards.
    std::vector<Index> next;
    for (Index k = 0, i = 0; k < x.size(); ++k)
      if (i < forces.size() && held[i] == k)
      {
        if ((forces[i++] > 0) == (bounds[k] == 0))
          next.push_back(k);
      }
      else if ((bounds[k] = within(k)) != x[k])
        next.push_back(k);
    if (next == held)
      break;
    held = next;
    forces = factors.compute(covariance(held, held)).solve(bounds(held) - unbounded(held));
    x = unbounded + covariance(Eigen::all, held) * forces;
  }
  for (Index k = 0; k < x.size(); ++k)
    x[k] = within(k);
  if (held.empty())
    return covariance;
  x(held) = bounds(held);
  const MatrixXd rows = covariance(held, Eigen::all);
  return covariance - rows.transpose() * factors.solve(rows);
}

/// Keeps the @p n_patterns leading eigenvectors of the correlations, and evens out the rest. A
/// cohort is too small to tell those apart.
MatrixXd with_few_patterns(const MatrixXd &covariance, const Index n_patterns)
{
  const VectorXd deviations = covariance.diagonal().cwiseSqrt();
  const MatrixXd products = deviations * deviations.transpose();
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(covariance.cwiseQuotient(products));
  VectorXd values = solver.eigenvalues();
  auto rest = values.head(values.size() - n_patterns);
  rest.setConstant(std::max(rest.mean(), 1e-8));
  const MatrixXd scaled = solver.eigenvectors() * values.asDiagonal();
  return products.cwiseProduct(scaled * solver.eigenvectors().transpose());
}
} // namespace

double Evidence::squares_at(const VectorXd &state) const
{
  const VectorXd step = state - at;
  return std::max(0.0, squares - 2 * pull.dot(step) + step.dot(curvature * step));
}

struct Population::Solution
{
  VectorXd state;

  /// Of what is not shared: without the bounds, and with them.
  MatrixXd covariance;
  MatrixXd bounded_covariance;

  /// Times minus a covariance, it gives the derivatives of that part by the constants' means.
  MatrixXd coupling;
};

/// Over the subjects. All are views of one array.
struct Population::Sums
{
  static Index size(const Index p, const Index n) { return 3 + p + p * p + n + 2 * n * n; }

  /// For @p p constants, and @p n components that are not shared.
  Sums(double *at, const Index p, const Index n)
      : count(at[0]), squares(at[1]), n_data(at[2]), pull(at + 3, p),
        information(pull.data() + p, p, p), offsets(information.data() + p * p, n),
        scatter(offsets.data() + n, n, n), covariances(scatter.data() + n * n, n, n)
  {
  }

  double &count;

  /// The expected sum of squares of so many data.
  double &squares;
  double &n_data;

  /// The first and minus the second derivatives of the log-likelihood, by the constants' means.
  Eigen::Map<VectorXd> pull;
  Eigen::Map<MatrixXd> information;

  /// The states less the mean, their products, and their covariances.
  Eigen::Map<VectorXd> offsets;
  Eigen::Map<MatrixXd> scatter;
  Eigen::Map<MatrixXd> covariances;
};

Population::Population(const VectorXd &guess, const Index n_constants, const Index n_shared,
                       const double usual_start, const double noise)
    : mean(guess), covariance_of_mean(std::pow(doubt_of_guess, 2) *
                                      MatrixXd::Identity(n_constants, n_constants)),
      noise(noise), n_constants(n_constants), n_shared(n_shared), guess(guess.head(n_constants)),
      usual_start(usual_start)
{
  VectorXd variances = VectorXd::Constant(guess.size() - n_shared, std::pow(usual_start, 2));
  variances.head(n_constants - n_shared).setConstant(2 * std::pow(usual_spread, 2));
  precision = variances.cwiseInverse().asDiagonal();
}

Population::Solution Population::solve(const Evidence &evidence) const
{
  const Index n = precision.rows();
  const Index n_own = n_constants - n_shared;
  const double weight = 1 / (noise * noise);
  Solution result{mean, inverse_of(precision + weight * evidence.curvature.bottomRightCorner(n, n)),
                  MatrixXd(), MatrixXd(n, n_constants)};
  VectorXd pull = weight * (evidence.pull - evidence.curvature * (mean - evidence.at));
  pull.head(evidence.tilt.size()) += evidence.tilt;
  VectorXd own = mean.tail(n) + result.covariance * pull.tail(n);
  result.bounded_covariance = keep_within_bounds(own, result.covariance, n_own);
  result.state.tail(n) = own;
  result.coupling.leftCols(n_shared) = weight * evidence.curvature.bottomLeftCorner(n, n_shared);
  result.coupling.rightCols(n_own) = -precision.leftCols(n_own);
  return result;
}

void Population::add(const Evidence &evidence, Sums &sums) const
{
  const Index n = precision.rows();
  const Index n_own = n_constants - n_shared;
  const double weight = 1 / (noise * noise);
  const Solution found = solve(evidence);
  const VectorXd offset = (found.state - mean).tail(n);
  sums.count += 1;
  sums.n_data += evidence.n_data;
  sums.squares +=
      evidence.squares_at(found.state) +
      found.bounded_covariance.cwiseProduct(evidence.curvature.bottomRightCorner(n, n)).sum();
  sums.offsets += offset;
  sums.scatter.noalias() += offset * offset.transpose();
  sums.covariances += found.covariance;

  VectorXd pull = weight * (evidence.pull - evidence.curvature * (found.state - evidence.at));
  pull.head(evidence.tilt.size()) += evidence.tilt;
  sums.pull.head(n_shared) += pull.head(n_shared);
  sums.pull.tail(n_own) += precision.diagonal().head(n_own).cwiseProduct(offset.head(n_own));
  const MatrixXd response = found.bounded_covariance * found.coupling;
  sums.information -= found.coupling.transpose() * response;
  sums.information.topLeftCorner(n_shared, n_shared) +=
      weight * evidence.curvature.topLeftCorner(n_shared, n_shared);
  sums.information.bottomRightCorner(n_own, n_own) += precision.topLeftCorner(n_own, n_own);
}

// The means take a step of Newton's method, and the variances one of MacKay's. The plain steps of
// EM would creep for a constant of which each subject tells little.
double Population::move_constants(const Sums &sums)
{
  const double prior = 1 / std::pow(doubt_of_guess, 2);
  covariance_of_mean =
      inverse_of(sums.information + prior * MatrixXd::Identity(n_constants, n_constants));
  const VectorXd before = mean.head(n_constants);
  VectorXd after = before + covariance_of_mean * (sums.pull + prior * (guess - before));
  keep_within_bounds(after, covariance_of_mean, n_constants);
  mean.head(n_constants) = after;

  double moved = 0;
  for (Index k = 0; k < n_constants; ++k)
    moved = std::max(moved, std::abs(after[k] - before[k]) / std::sqrt(covariance_of_mean(k, k)));
  for (Index k = 0; k < n_constants - n_shared; ++k)
  {
    double &inverse = precision(k, k);
    const double n_informed = std::max(0.0, sums.count - inverse * sums.covariances(k, k));
    const double factor = (n_informed + 1 / (inverse * usual_spread * usual_spread)) /
                          (inverse * sums.scatter(k, k) + 2);
    inverse *= factor;
    moved = std::max(moved, std::abs(std::log(factor)) * std::sqrt(n_informed / 2));
  }
  return moved;
}

void Population::move_starts(const Sums &sums)
{
  const Index n = mean.size() - n_constants;
  const double count = sums.count;
  const VectorXd shift = sums.offsets.tail(n) / count;
  mean.tail(n) += shift;
  MatrixXd covariance = (sums.scatter.bottomRightCorner(n, n) - count * shift * shift.transpose()) /
                            std::max(1.0, count - 1) +
                        sums.covariances.bottomRightCorner(n, n) / count;

  // A few subjects say little about each other. This leaves one alone free, and fades quickly.
  covariance.diagonal().array() += std::pow(usual_start / (count * count), 2);
  const auto n_patterns = static_cast<Index>(std::min({std::sqrt(count), count / 4, n / 3.0}));
  precision.bottomRightCorner(n, n) = inverse_of(with_few_patterns(covariance, n_patterns));
}

void Population::fit(const std::vector<std::optional<Evidence>> &subjects,
                     const std::optional<double> least_noise, const Communicator &ranks)
{
  const Index n = precision.rows();
  for (unsigned iteration = 1; iteration <= most_iterations; ++iteration)
  {
    MatrixXd parts = MatrixXd::Zero(Sums::size(n_constants, n), n_subject_parts);
    for (std::size_t k = 0; k < subjects.size(); ++k)
      if (const std::optional<Evidence> &evidence = subjects[k]; evidence && evidence->counts)
      {
        Sums part(parts.col(k % n_subject_parts).data(), n_constants, n);
        add(*evidence, part);
      }
    ranks.sum_each({parts.data(), static_cast<std::size_t>(parts.size())});
    VectorXd whole = parts.rowwise().sum();
    const Sums sums(whole.data(), n_constants, n);
    if (sums.count == 0)
      return;

    const double moved = move_constants(sums);
    move_starts(sums);
    const double noise_before = noise;
    if (least_noise)
      noise = std::max(*least_noise, std::sqrt(std::max(0.0, sums.squares) / sums.n_data));
    if (iteration >= fewest_iterations && moved < 0.05 && std::abs(noise / noise_before - 1) < 2e-3)
      return;
  }
}

MatrixXd Population::covariance_of_start(const Evidence &evidence) const
{
  const Index n = mean.size() - n_constants;
  return solve(evidence).bounded_covariance.bottomRightCorner(n, n);
}

Posterior Population::posterior(const Evidence &evidence, const bool is_mean_uncertain) const
{
  const Index n = precision.rows();
  const Solution found = solve(evidence);
  Posterior result{found.state, MatrixXd::Zero(mean.size(), mean.size())};
  result.covariance.bottomRightCorner(n, n) = found.covariance;
  if (is_mean_uncertain)
  {
    MatrixXd response = MatrixXd::Identity(mean.size(), n_constants);
    response.bottomRows(n) = -found.covariance * found.coupling;
    const MatrixXd scaled = response * covariance_of_mean;
    result.covariance += scaled * response.transpose();
  }
  return result;
}
} // namespace polyfk
