// A few small or thin polytopes have modes that decay ten times as fast as any on the others, and
// they alone would set the degree of the polynomial. Such modes settle within a small part of a
// step, and it makes no difference if they take a little longer. So they are given more mass:
// ∂u/∂t = Sᵀ S (F − A u), where S acts within each polytope and leaves its constant alone. That
// keeps the mass of the field, and every steady state. As Δt falls, S becomes I. It is lower
// triangular, so its leading part serves a lower degree.
#pragma once

#include "linalg/block_matrix.h"

#include <polyfk/dg/field.h>

namespace polyfk
{
class StiffModes
{
public:
  /// The rate above which a mode is stiff both for the @p step and beside those of a typical
  /// polytope. Collective.
  static double limit(const SymmetricBlocks &matrix, double step);

  /// Slows the modes of the diagonal blocks to the rate @p fastest. Collective.
  StiffModes(const SymmetricBlocks &matrix, double fastest);

  /// values ← S values, or Sᵀ values, in @p width lanes.
  void apply(double *values, unsigned width, bool is_transposed) const;

  /// block ← S_row block S_columnᵀ.
  void apply(unsigned row, unsigned column, double *block) const;

private:
  /// Null where S is the identity.
  const double *on(const unsigned polytope) const
  {
    return is_slowed[polytope] ? &blocks[std::size_t{polytope} * n * n] : nullptr;
  }

  const unsigned n;
  const unsigned n_owned;

  /// With the ghosts'.
  std::vector<double> blocks;
  std::vector<bool> is_slowed;
};
} // namespace polyfk
