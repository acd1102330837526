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

  /// Sets to zero what is not in use on the owned polytopes.
  template <typename Number>
  void truncate(Number *vector) const
  {
    for (std::size_t k = 0; k < n_owned; ++k)
      if (sizes[k] < n)
        std::fill(vector + k * n + sizes[k], vector + (k + 1) * n, 0);
  }

private:
  unsigned n = 0;
  std::size_t n_owned = 0;
  std::vector<unsigned char> sizes;
};

/// combine_rows() and add_row_sums() for the first @p n_rows rows, in @p n_lanes lanes.
void combine_leading_rows(const Table &table, std::size_t n_rows, const double *coefficients,
                          double *values, unsigned n_lanes = 1);
void add_leading_row_sums(const Table &table, std::size_t n_rows, const double *values,
                          double *result, unsigned n_lanes = 1);

/// Starts to bring them into the cache, for a kernel that will soon read them.
void prefetch_leading_rows(const Table &table, std::size_t n_rows);
} // namespace polyfk
