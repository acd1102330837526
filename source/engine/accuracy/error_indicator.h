// Every run's own figure for its mean error in activation time. doc/accuracy.md explains its three
// parts, and how their constants were calibrated.
#pragma once

#include "engine/evolution.h"
#include "linalg/ghost_exchange.h"

namespace polyfk
{
/// It looks at each polytope once, when the front is halfway through it.
class ErrorIndicator final : public Observer
{
public:
  /// The @p run must outlive it. Collective.
  ErrorIndicator(const Evolution &run, const Parameters &parameters);

  void observe(const TimeLevel &level) override;

  /// It needs `activation/fraction` in the summary.
  void finish(Summary &summary) override;

  void save(Archive &archive) const override;
  void load(const Archive &archive) override;

  /// Whether every polytope has been activated. Collective.
  bool has_seen_all() const;

  /// The error that the polytopes cause.
  struct InSpace
  {
    double total() const { return std::hypot(of_width, of_jumps); }

    /// Of polytopes that are too wide for the front.
    double of_width;

    /// Of folds, and of jumps in the coefficients.
    double of_jumps;
  };

  /// What a run would have whose polytopes were @p scale times as wide, at @p degree. Collective.
  InSpace in_space(double scale, unsigned degree) const;

  /// By owned fine cell, the error that polytopes like its own would cause; NaN where the front has
  /// not been. Collective.
  std::vector<double> sources() const;

private:
  /// Checkpoints hold these in this order.
  struct Record
  {
    /// The polytope's mean at the last level.
    double mean = 0;

    /// When that reached half the threshold, and the time that its jumps were then worth.
    double halfway = std::numeric_limits<double>::quiet_NaN();
    double jump = 0;

    /// TimeStepper::estimated_error() when it reached the threshold.
    double step_error = std::numeric_limits<double>::quiet_NaN();
  };

  /// The polytopes that count.
  struct Passage
  {
    /// Their shares, which sum to 1 over the ranks.
    std::vector<double> weights;

    /// For how long the front has travelled to reach them, on average.
    double travel;
  };
  Passage passage() const;

  const Evolution &run;
  const double threshold;
  const GhostExchange ghosts;
  const bool is_split;

  /// How much more a jump stands for on a large agglomerate than on a single cell.
  const double agglomerate_factor;

  /// The error in activation time for each year that a jump is worth on a single cell.
  double jump_factor = 0;

  /// By owned polytope: its width over that of the front, √(d_ext / α).
  std::vector<double> widths;

  std::vector<Record> records;
  double last_time = 0;

  /// A checkpoint of release 1.0 has no records.
  bool is_complete = true;
};
} // namespace polyfk
