// How far a polytope's polynomial is from those of its neighbours.
#pragma once

#include <polyfk/dg/space.h>

namespace polyfk
{
/// The mean of |[c]| over the faces that @p polytope shares with others, from a few points towards
/// each neighbour. @p coefficients are those of the owned polytopes, and then those of the ghosts.
double mean_jump(const Space &space, const Polytope &polytope,
                 const std::vector<double> &coefficients);
} // namespace polyfk
