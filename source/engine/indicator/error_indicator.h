// Every run's own figure for its mean error in activation time. doc/accuracy.md explains its parts.
#pragma once

#include "engine/indicator/leading_edge.h"
#include "linalg/ghost_exchange.h"

#include <cmath>

namespace polyfk
{
/// What the polytopes of a run have added to its mean error, which outlives the run.
struct ErrorSources
{
  /// Of an owned polytope.
  struct Source
  {
    Point place;
    double n_cells;
    LeadingEdge::Front front;

    /// Its share of the activated tissue, and that of all which the front reached through it.
    double weight;
    double influence;

    /// The time that the front took to cross it, and the time that its jumps were worth.
    double crossing;
    double jump;
  };

  struct Error
  {
    double total() const { return std::hypot(of_front, of_jumps); }

    /// Of a front that the polytopes speed up.
    double of_front = 0;

    /// Of folds, and of jumps in the coefficients.
    double of_jumps = 0;

    /// What more polytopes may leave as it is: the error of single cells and of hidden layers, and
    /// that of cells which are wider than the front at any degree.
    double unseen = 0;
    double of_wide_cells = 0;

    /// The part that noise has caused, and that the polytopes' length does not explain.
    double of_noise = 0;
  };

  /// What a @p source would add if it were cut into @p n_parts polytopes of @p new_degree.
  Error of(const Source &source, double n_parts, unsigned new_degree) const;

  /// The sum of that over all polytopes. Collective.
  Error sum(const Communicator &ranks, double n_parts, unsigned new_degree) const;

  /// The mean of Front::cell_length along the front's paths. Collective.
  double cell_length(const Communicator &ranks) const;

  unsigned dimension = 0;
  unsigned degree = 0;
  std::vector<Source> all{};
};

/// It looks at each polytope once, when the front is halfway through it.
class ErrorIndicator final : public Observer
{
public:
  /// The @p run must outlive it. Fronts that stay below the threshold count from the @p height on.
  /// Collective.
  ErrorIndicator(const Evolution &run, const Parameters &parameters, double height = HUGE_VAL);

  void observe(const TimeLevel &level) override;

  /// It needs `activation/fraction` in the summary.
  void finish(Summary &summary) override;

  void save(Archive &archive) const override;
  void load(const Archive &archive) override;

  /// Collective.
  ErrorSources by_polytope() const;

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

  /// The shares of the polytopes that count, which sum to 1 over the ranks. Collective.
  std::vector<double> weights() const;

  const Evolution &run;
  const double threshold;
  const GhostExchange ghosts;
  const bool is_split;

  /// How much more a jump stands for on a large agglomerate than on a single cell.
  const double agglomerate_factor;

  /// The error in activation time for each year that a jump is worth on a single cell.
  const double jump_factor;

  LeadingEdge edge;
  std::vector<Record> records;
  std::vector<LeadingEdge::Front> fronts;
  double last_time = 0;

  /// The checkpoints of earlier releases lack what it has seen.
  bool is_complete = true;
};
} // namespace polyfk
