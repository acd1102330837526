// Shortens the steps of a trial until the differences show that they are good enough.
#pragma once

#include "engine/accuracy/refinement.h"

namespace polyfk
{
/// `Time stepping/Tolerance` for trials that may be so much @p late. The polytopes' error hardly
/// depends on the steps, so they take long ones.
std::string trial_tolerance(const Parameters &parameters, double late);

struct StepChoice
{
  /// Those of the finest trial, with these steps.
  Parameters parameters;

  /// As a multiple of the goal.
  double error;
};

/// Steps whose error is at most @p allowed, for the last of the @p rungs. Unless they @p are_free,
/// it only measures those that are @p given. Collective.
StepChoice refine_steps(const std::vector<TrialRun> &rungs, const Parameters &given, bool are_free,
                        Steps steps, double allowed, Trials &trials, Log &log);
} // namespace polyfk
