// The rounds of a cohort's fit. Each runs the subjects whose estimates have moved, takes every
// subject's values as linear in their state around their last run, and fits the population and the
// states to that. So it is Gauss-Newton's method for each subject, around EM for the population.
#pragma once

#include "inference/cohort/derivatives.h"
#include "inference/cohort/population.h"

namespace polyfk
{
/// Whatever is not const here is collective, and all ranks hold the same results.
class Estimation
{
public:
  /// The arguments must outlive it.
  Estimation(SubjectModel &model, FamilyPool &pool, Log &log);

  /// Throws if no subject's run holds up.
  void run();

  struct Subject
  {
    /// Empty before their first round.
    State estimate;

    /// Their last runs that held up.
    Family family;
    std::vector<float> values;

    /// How far a constant's position may move from there for the next run, and how it last did.
    double reach = 0.25;
    Eigen::VectorXd last_step;

    bool needs_run = true;

    /// The root mean square of their weighted residuals.
    double misfit = 0;

    /// Above 1 for an outlier, whose noise is so many times the usual.
    double excess = 1;

    /// Why they are not fitted.
    std::string problem;
  };
  std::vector<Subject> subjects;

  /// Only on the rank that owns the subject, who must have an estimate.
  Posterior posterior(std::size_t subject) const;

  /// The standard deviation of one subject's value in one column.
  double noise(std::size_t subject, std::size_t column) const;

  Population population;
  std::optional<Derivatives> derivatives;
  unsigned n_rounds = 0;

private:
  using Positions = std::vector<std::size_t>;

  /// Returns how far the means of the constants have moved, or nothing if no subject needs a run.
  std::optional<double> take_round(const Positions &chosen, bool are_pilots);

  State next_state(std::size_t subject);
  void run_subjects(const Positions &due);

  /// The residuals and their derivatives, weighted, and with zeros where data are missing.
  Tangent weighted(std::size_t subject) const;

  /// Fits the population, and then the subjects' states, to their last runs.
  void fit_to_runs();
  Evidence evidence_of(std::size_t subject) const;
  void update_estimates();

  /// Returns whether they are others than before.
  bool find_outliers();

  SubjectModel &model;
  const CohortData &data;
  FamilyPool &pool;
  Log &log;
  const std::size_t n_constants;

  /// The usual distance of the data from their baselines.
  const double usual_value;

  /// Nothing if the noise is not estimated.
  std::optional<double> least_noise;

  /// By column: its noise as a multiple of the population's, and that for the next round.
  Eigen::VectorXd shares;
  Eigen::VectorXd next_shares;

  std::vector<std::optional<Evidence>> evidence;
  bool has_seen_all = false;
  bool has_diverged = false;
};
} // namespace polyfk
