// The misfit between the data and a run, as a function of all unknowns.
#pragma once

#include "inference/data/observations.h"
#include "inference/trials/trial_pool.h"

namespace polyfk
{
/// One point of the search.
struct Estimate
{
  /// Of the seeds, as in Seed. The background comes first, if there is one.
  std::vector<unsigned> sites;

  /// Unknown::position() of each of Objective::unknowns().
  std::vector<double> positions;
};

/// What the positions of an estimate stand for, or else what the settings give.
struct FitValues
{
  std::vector<double> constants;
  std::vector<double> times;
  double scale = 1;
  std::vector<Seed> seeds;
};

/// Infinite for a run that has failed.
double sum_of_squares(const Residuals &residuals);

/// The residuals at an estimate, and their derivatives by each position.
struct Linearization
{
  Estimate at;
  Residuals residuals;
  std::vector<std::vector<double>> columns;

  /// False if the optimiser has failed, run out of iterations, or been stopped by runs that fail.
  bool has_converged = true;
};

/// Whatever is not const here is collective.
class Objective
{
public:
  /// Screening runs end at @p horizon. The arguments must outlive the objective.
  Objective(const FitSettings &settings, const Observations &observations, TrialPool &pool,
            double horizon);

  /// The constants, the times and the scale if they are unknown, and then each seed's amount.
  std::vector<Unknown> unknowns(const std::vector<unsigned> &sites) const;

  /// Where the amounts begin among those.
  std::size_t first_amount() const { return shared.size(); }

  FitValues values_of(const Estimate &estimate) const;

  std::vector<Residuals> residuals(Stage stage, const std::vector<Estimate> &estimates);

  /// By differences towards one side, or with @p is_central towards both. An unknown whose
  /// neighbouring runs fail gets the derivative 0.
  Linearization linearize(Stage stage, const Estimate &estimate, bool is_central = false);

  /// For each estimate, a screening run's means at evenly spaced times.
  std::vector<const TrialMeans *> courses(const std::vector<Estimate> &estimates);

  /// Gives each estimate the unknown times and scale that suit its screening run best, and returns
  /// its sum of squares.
  std::vector<double> settle(std::vector<Estimate> &estimates);

  /// The best of the last stage so far.
  struct Record
  {
    Stage stage;
    Estimate estimate;
    Residuals residuals;
  };
  std::optional<Record> best;

  const FitSettings &settings;
  const Observations &observations;
  TrialPool &pool;

private:
  Unknown amount_at(unsigned site) const;

  /// With unknown times it also asks for those that a difference quotient will need.
  Trial trial_of(Stage stage, const Estimate &estimate) const;

  /// @p rows holds, for each column of the data, the position of its time in the trial's.
  Residuals residuals_of(const TrialMeans &means, const std::vector<unsigned> &rows,
                         double scale) const;

  void offer(Stage stage, const Estimate &estimate, const Residuals &residuals);

  std::vector<Unknown> shared;
  std::vector<double> course_times;

  /// 0, 1, 2, …, one for each column.
  std::vector<unsigned> first_rows;
};
} // namespace polyfk
