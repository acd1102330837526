// How far one unknown can move, with the others fitted anew, before the data object. Near a bound
// the derivatives at the optimum cannot tell that: a diffusion of 0.0001 has no effect at all,
// though one of 20 has.
#pragma once

#include "inference/search/objective.h"

namespace polyfk
{
/// Its runs are screening runs, shifted so that they agree with the optimum's own. Whatever is not
/// const here is collective.
class MisfitProfile
{
public:
  MisfitProfile(Objective &objective, const Linearization &optimum);

  /// False if the screening run at the optimum has failed.
  bool exists() const { return !shift.empty(); }

  /// The estimate whose position @p k is nearest to @p bound, which is 0 or 1, among those whose
  /// sum of squares exceeds the optimum's by at most @p excess.
  Estimate farthest(std::size_t k, double bound, double excess);

private:
  /// Fits all positions but @p k, until the sum of squares is within the @p limit or will not be.
  bool gets_within(Estimate &estimate, std::size_t k, double limit);

  Residuals shifted(Residuals residuals) const;

  Objective &objective;
  const Linearization &optimum;
  Residuals shift;
};
} // namespace polyfk
