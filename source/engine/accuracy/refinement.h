// Refines the polytopes, the degree and the steps until the differences between trials show that a
// goal is met.
#pragma once

#include "engine/accuracy/trials.h"

namespace polyfk
{
/// What the user has left to polyfk.
struct Freedom
{
  bool of_polytopes;
  bool of_density;
  bool of_margin;
  bool of_degree;
  bool of_scheme;
  bool of_steps;
};

/// Ensembles need fixed steps.
enum class Steps
{
  controlled,
  fixed
};

struct Refinement
{
  /// Those of the last trial.
  Parameters parameters;

  /// If nothing is activated, it is on the regional means.
  Goal goal;

  /// As multiples of the goal. Infinite if the trials cannot vouch for any, and NaN if there is no
  /// second one to compare with.
  double in_space;
  double in_time;

  /// What has ended the refinement early, as in "the fine cells allow no more", and what to do.
  std::string limit;
  std::string remedy;
};

/// The finest trial's set-up stays in @p setups. Collective.
Refinement refine(const Parameters &parameters, const Goal &goal, Freedom freedom, Steps steps,
                  SetupStore &setups, Log &log);
} // namespace polyfk
