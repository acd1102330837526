// A polytope's basis is ordered by degree, so a lower degree is the leading part of each block and
// of each table. Vectors keep their layout, and are zero beyond that part.
#pragma once

#include "linalg/block_matrix.h"

#include <algorithm>

namespace polyfk
{
/// How many of each polytope's unknowns are in use.
class ActiveSizes
{
public:
  /// All of them, whatever the size of a block.
  ActiveSizes() = default;

  /// With @p sizes for the @p n_owned polytopes and then for the ghosts, out of @p n.
  ActiveSizes(const unsigned n, const std::size_t n_owned, std::vector<unsigned char> sizes)
      : n(n), n_owned(n_owned), sizes(std::move(sizes))
  {
  }

  bool are_full() const { return n == 0; }

  /// On one polytope, in blocks of the size @p full.
  unsigned of(const std::size_t polytope, const unsigned full) const
  {
    return are_full() ? full : sizes[polytope];
  }

  /// Sets to zero what is not in use of one polytope's @p coefficients.
  template <typename Number>
  void truncate(const std::size_t polytope, Number *coefficients) const
  {
    if (!are_full())
      std::fill(coefficients + sizes[polytope], coefficients + n, 0);
  }

  /// The same on all owned polytopes.
  template <typename Number>
  void truncate(Number *vector) const
  {
    for (std::size_t k = 0; k < n_owned; ++k)
      truncate(k, vector + k * n);
  }

private:
  unsigned n = 0;
  std::size_t n_owned = 0;
  std::vector<unsigned char> sizes;
};
} // namespace polyfk
