// Moves polytopes to where the error arises.
#pragma once

#include "engine/indicator/error_indicator.h"
#include "model/adapted/polytope_density.h"

namespace polyfk
{
struct Grading
{
  PolytopeDensity density;

  /// How many times as many polytopes the present density would need for the same error.
  double gain;
};

/// The density that would give the least error with as many polytopes as the run that had these
/// @p sources and this @p present density. Collective.
Grading grade(const ErrorSources &sources, const PolytopeDensity &present,
              const Communicator &ranks);
} // namespace polyfk
