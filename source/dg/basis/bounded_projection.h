// The L² projection of a sharp seed overshoots. Shrinking each polytope's polynomial towards its
// mean, by just enough, brings it back within the seed's own range and leaves the mass as it is.
// The limiter is that of X. Zhang and C.-W. Shu, J. Comput. Phys. 229 (2010), 3091.
#pragma once

#include <polyfk/dg/space.h>

namespace polyfk
{
extern const Parameter initial_projection;

/// The projection that `Initial condition/Projection` names. The bounded one stays within the range
/// of @p function at every centroid and vertex of the fine cells. Collective.
Field project_initial_value(const Space &space, const CellFunction &function, bool is_bounded);

/// The projection of the values at the cells' centroids. A seed is tiny on most of a brain, and the
/// polytopes on which a sample of the cells shows that are left at 0. Collective.
Field project_roughly(const Space &space, const CellFunction &function);
} // namespace polyfk
