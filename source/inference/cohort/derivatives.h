// The derivatives of a subject's values by their state, from a few runs.
//
// Those by the constants are differences between the subject's own runs. So is the one by a start
// that rises everywhere alike, which is the sum of those by all pieces. Only how that sum divides
// among the pieces is taken from a typical subject, for whom each piece gets a run.
#pragma once

#include "inference/cohort/family_pool.h"

#include <Eigen/Core>

namespace polyfk
{
/// The values less their baselines, time after time and column after column, and their derivatives.
struct Tangent
{
  Eigen::VectorXd values;
  Eigen::MatrixXd slopes;
};

class Derivatives
{
public:
  /// Runs the @p typical subject up to the @p end, whose shares hold from then on. If that run
  /// fails, the shares are those at time 0. Collective.
  Derivatives(SubjectModel &model, FamilyPool &pool, State typical, double end);

  /// The runs that tangent() needs.
  Family family(const State &state, std::vector<double> times) const;

  /// The first run must not have failed. A neighbour that has gives no derivative.
  Tangent tangent(const Family &family, const std::vector<float> &values) const;

  const State typical;
  const double end;

private:
  bool run_typical(SubjectModel &model, FamilyPool &pool);

  const std::vector<Unknown> &unknowns;
  const std::size_t n_columns;

  /// By which a start is raised.
  const double rise;

  /// At some times, the typical derivative of each column by each piece.
  std::vector<double> times;
  std::vector<Eigen::MatrixXd> by_piece;
};
} // namespace polyfk
