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

  /// Runs the typical subject again with each constant moved, for bends(). Collective.
  void find_bends(SubjectModel &model, FamilyPool &pool);
  bool has_bends() const { return bends_by_piece.size() == unknowns.size(); }

  /// The runs that tangent() needs.
  Family family(const State &state, std::vector<double> times) const;

  /// The first run must not have failed. A neighbour that has gives no derivative.
  Tangent tangent(const Family &family, const std::vector<float> &values) const;

  /// The derivatives by one @p constant of the slopes by the start, in the @p tangent at @p at.
  Eigen::MatrixXd bends(const Tangent &tangent, const std::vector<double> &at,
                        std::size_t constant) const;

  const State typical;
  const double end;

private:
  /// At each of the `times`, a number for each column and piece.
  using Course = std::vector<Eigen::MatrixXd>;

  /// The derivatives of the values by the start; none if a run fails.
  Course run_pieces(SubjectModel &model, FamilyPool &pool, const State &state) const;

  Eigen::MatrixXd interpolate(const Course &course, double time) const;

  const std::vector<Unknown> &unknowns;
  const std::size_t n_columns;

  /// By which a start is raised.
  const double rise;

  std::vector<double> times;
  Course by_piece;
  std::vector<Course> bends_by_piece;
};
} // namespace polyfk
