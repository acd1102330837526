// Each subject's last run, which goes from their estimate to the times of the forecasts, and the
// result that is made of those runs.
#pragma once

#include "inference/cohort/cohort_result.h"
#include "inference/cohort/estimation.h"

namespace polyfk
{
/// Every member function is collective.
class Forecasting
{
public:
  /// The arguments must outlive it.
  Forecasting(SubjectModel &model, FamilyPool &pool, const Estimation &estimation);

  void run();

  /// Of the estimates and the runs so far.
  CohortResult result() const;

private:
  /// Those of the forecasts, as the table counts them.
  std::vector<double> times_of(std::size_t subject) const;

  /// By subject: the standard deviations of the constants' positions, and of each forecast value.
  Eigen::MatrixXd deviations() const;

  void add_run(std::size_t subject, const Eigen::VectorXd &deviations,
               CohortResult::Subject &result) const;

  SubjectModel &model;
  const CohortData &data;
  FamilyPool &pool;
  const Estimation &estimation;

  /// By subject. The times are those of the forecasts, of the scans, and of the course. The results
  /// are the pool's.
  std::vector<Family> families;
  std::vector<const FamilyResult *> results;
  bool has_finished = false;
};
} // namespace polyfk
