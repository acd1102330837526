// Trials: runs that write nothing, and keep only what a request is about.
#pragma once

#include "engine/indicator/error_indicator.h"
#include "engine/setup/setup_store.h"

namespace polyfk
{
/// The errors that are good enough. What is not asked for is infinite.
struct Goal
{
  /// The mean over the fine cells, of the error in activation time.
  double activation = HUGE_VAL;

  /// The mean over the regions, of the error in their mean concentration, at its worst time.
  double regional = HUGE_VAL;

  /// A @p multiple of it, as in "0.2 in activation time".
  std::string describe(double multiple) const;
};

struct TrialRun
{
  /// The polytopes across the domain, times their degree.
  double resolution() const;

  Parameters parameters;
  std::uint64_t n_polytopes = 0;
  unsigned degree = 0;
  unsigned n_steps = 0;

  /// The length of the step that a random moment falls into, on average.
  double usual_step = 0;
  double products_per_step = 0;

  /// If it has diverged, the message. It then has nothing of what follows.
  std::string failure{};

  /// In the CellOrder; and time after time, by region.
  std::vector<double> activation_times{};
  std::vector<double> means{};

  bool activates = false;

  /// The greatest of the means, and the fastest that they change on average.
  double largest_mean = 0;
  double pace = 0;

  ErrorSources sources{};
  ErrorSources::Error indicated{};

  /// Whoever is done with it drops it.
  std::shared_ptr<const Setup> setup{};
};

/// Of one problem. Whatever is not const here is collective, and so is distance().
class Trials
{
public:
  Trials(const Goal &goal, const Communicator &ranks) : goal(goal), ranks(ranks) {}

  TrialRun run(const Parameters &parameters, std::shared_ptr<const Setup> setup);

  /// How far two trials lie apart, as a multiple of the goal.
  double distance(const TrialRun &a, const TrialRun &b) const;

  /// An error that the indicator gives the @p trial, as a multiple of the goal.
  double in_goals(double error, const TrialRun &trial) const;

  /// The most polytopes of a @p degree that the memory holds, once there has been a trial.
  std::function<double(unsigned degree)> most_polytopes;

  Goal goal;

private:
  const Communicator ranks;

  /// Of the fine cells, in the CellOrder.
  std::vector<double> measures;

  /// Where nothing is activated, the indicator watches fronts of this height.
  double height = 0;
};
} // namespace polyfk
