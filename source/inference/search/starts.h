// The search within the bounds, from several starts.
#pragma once

#include "inference/search/objective.h"

namespace polyfk
{
/// The middle of all bounds, with a seed at each of the @p sites.
Estimate middle(const Objective &objective, const std::vector<unsigned> &sites);

/// The same with the constants of `Constants/Values`.
Estimate guess(const Objective &objective, const std::vector<unsigned> &sites);

/// About how many runs explore() takes, and one descent, with @p n_seeds seeds.
double n_runs_to_explore(const Objective &objective, std::size_t n_seeds);
double n_runs_to_descend(const Objective &objective, std::size_t n_seeds);

/// Screens points that are spread over the bounds, descends from the best few, and returns the best
/// end. If every run fails, it throws why. Collective.
Linearization explore(Objective &objective, const std::vector<unsigned> &sites);
} // namespace polyfk
