// The distribution from which the subjects' states are drawn, and its estimate from subjects whose
// values are linear in their states.
//
// Each individual constant is normal in its position, and independent of the rest. The starts are
// normal too, with a few patterns that span many pieces, and an independent rest in each piece.
#pragma once

#include <polyfk/base/communicator.h>

#include <Eigen/Core>

#include <optional>

namespace polyfk
{
/// What a subject's data say. At the state `at` + d their weighted sum of squares is
/// squares − 2 pull · d + d · curvature d.
struct Evidence
{
  Eigen::VectorXd at;
  Eigen::MatrixXd curvature;
  Eigen::VectorXd pull;
  double squares = 0;
  double n_data = 0;

  /// Whether it has a say in the population.
  bool counts = true;

  /// What the constants' log-likelihood gains in slope because the start is integrated over, and
  /// not merely fitted. Without it, a constant that evens out the start would come out too low.
  Eigen::VectorXd tilt{};

  double squares_at(const Eigen::VectorXd &state) const;
};

/// Of one subject's state, by Laplace's approximation.
struct Posterior
{
  /// The most probable one within the bounds.
  Eigen::VectorXd state;
  Eigen::MatrixXd covariance;
};

/// Sums over the subjects are made in so many parts, each on one rank. So they are the same, to the
/// last bit, on any number of ranks.
constexpr std::size_t n_subject_parts = 12;

inline bool is_own_subject(const std::size_t subject, const Communicator &ranks)
{
  return subject % n_subject_parts % ranks.size() == ranks.rank();
}

class Population
{
public:
  /// A wide one around the state @p guess, whose first @p n_constants are positions, and of those
  /// the first @p n_shared the same for all. The starts have about the size @p usual_start.
  Population(const Eigen::VectorXd &guess, Eigen::Index n_constants, Eigen::Index n_shared,
             double usual_start, double noise);

  /// Iterates towards the most probable population, by expectation and maximisation. Each rank has
  /// the evidence of its own subjects. The noise stays above @p least_noise, or without that as it
  /// is. Collective.
  void fit(const std::vector<std::optional<Evidence>> &subjects, std::optional<double> least_noise,
           const Communicator &ranks);

  /// With @p is_mean_uncertain, the covariance includes that of the constants' means.
  Posterior posterior(const Evidence &evidence, bool is_mean_uncertain) const;

  /// That of the start, if what lies on a bound stays there.
  Eigen::MatrixXd covariance_of_start(const Evidence &evidence) const;

  Eigen::VectorXd mean;

  /// Of the estimates of the constants' means.
  Eigen::MatrixXd covariance_of_mean;

  /// The standard deviation of a datum with the weight 1.
  double noise;

private:
  struct Solution;
  struct Sums;

  Solution solve(const Evidence &evidence) const;
  void add(const Evidence &evidence, Sums &sums) const;

  /// Returns how far the constants have moved, in their standard errors.
  double move_constants(const Sums &sums);
  void move_starts(const Sums &sums);

  Eigen::Index n_constants;
  Eigen::Index n_shared;
  Eigen::VectorXd guess;
  double usual_start;

  /// The inverse of the covariance of all that is not shared.
  Eigen::MatrixXd precision;
};
} // namespace polyfk
