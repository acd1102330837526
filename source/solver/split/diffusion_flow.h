// Advances ∂u/∂t = F − A u by a polynomial in A, without solving a system:
//
//   u ← u + Δt Sᵀ q(Δt S A Sᵀ) S (F − A u),   q(x) ≈ (1 − exp(−x)) / x.
//
// S is that of stiff_modes.h, and on most polytopes the identity.
// The rate F − A u is taken in double precision. The polynomial acts on that rate alone, so its
// rounding is relative to the change nearby, however small that is beside the rest.
#pragma once

#include "solver/stepping.h"

#include <polyfk/dg/diffusion_operator.h>

namespace polyfk
{
class DiffusionFlow
{
public:
  virtual ~DiffusionFlow() = default;

  /// By u ← u + Sᵀ q(span · S A Sᵀ) S span (load − A u) in each lane, where the span is the step
  /// times the lane's factor of A. It leaves @p u alone on the owned polytopes that are @p idle,
  /// and returns the number of products with the matrix. The @p load may be null. Collective.
  virtual unsigned advance(Field &u, const Field *load, const ByLane &spans, const Lanes &lanes,
                           const std::vector<char> &idle) = 0;

  /// From now on it is given truncated fields, and keeps them so.
  virtual void restrict_to(const ActiveSizes &sizes) = 0;

  /// Into how many parts a step with this span must be cut, before rounding up. No one would wait
  /// for more than the most.
  virtual double parts(double span) const = 0;
  static constexpr double most_parts = 100;

  virtual std::string name() const = 0;
};

/// For steps of about @p usual_step, and factors of A from @p least to @p greatest. It is one that
/// the @p stepping has kept, if that will do. The operator must outlive it. Collective.
std::shared_ptr<DiffusionFlow> make_diffusion_flow(const DiffusionOperator &diffusion,
                                                   double usual_step, double least, double greatest,
                                                   const Stepping &stepping);
} // namespace polyfk
