// The kernel of an ensemble's products with a symmetric block matrix. See lanes.h for the layout.
#pragma once

#include "linalg/lanes.h"
#include "linalg/simd.h"

#include <algorithm>

namespace polyfk
{
/// ensemble_width(), for the kernels.
constexpr unsigned n_lanes = std::clamp<unsigned>(stdx::native_simd<float>::size(), 2, most_lanes);

/// Calls @p kernel with a @p width as a compile-time constant.
template <typename Kernel>
void with_width(const unsigned width, const Kernel &kernel)
{
  with_one_of(std::integer_sequence<unsigned, 1, n_lanes>(), width, kernel);
}

/// One number of each of @p width members. Left to itself, the compiler vectorises a loop over
/// unknowns and lanes along the unknowns, and spends its time shuffling.
template <typename Number, unsigned width>
using Across = std::conditional_t<width == 1, Number,
                                  stdx::simd<Number, stdx::simd_abi::deduce_t<Number, width>>>;

template <unsigned width, typename Number>
Across<Number, width> load_across(const Number *values)
{
  if constexpr (width == 1)
    return *values;
  else
    return {values, stdx::element_aligned};
}

/// For a single member.
template <typename Number>
void store(const Number value, Number *place)
{
  *place = value;
}

/// Calls @p kernel with the first of some of the n rows of a block, and with their number as a
/// constant. Each takes two registers in a LaneRow, and only AVX-512 has more than sixteen.
template <unsigned n, typename Kernel>
void for_row_groups(const Kernel &kernel)
{
  constexpr unsigned size = std::min(n, n_lanes < 16 ? 5U : 10U);
  for (unsigned first = 0; first + size <= n; first += size)
    kernel(first, std::integral_constant<unsigned, size>());
  if constexpr (n % size != 0)
    kernel(n - n % size, std::integral_constant<unsigned, n % size>());
}

/// n rows of a row of blocks, in as many lanes as a vector of Number has. Each entry is read once,
/// for itself and for its mirror image.
template <typename Number, unsigned n>
class LaneRow
{
public:
  using Lanes = stdx::native_simd<Number>;

  /// For y += factor · (B + Bᵀ) x. @p x points to the first row's own unknown.
  LaneRow(const Number *x, const Lanes &factor) : factor(factor)
  {
#pragma GCC unroll 20
    for (unsigned i = 0; i < n; ++i)
      own[i] = factor * Lanes(x + i * n_lanes, stdx::element_aligned);
  }

  /// One column of entries, which lie @p stride apart. @p x and @p y point to its unknown.
  void couple(const Number *entries, const std::size_t stride, const Number *x, Number *y)
  {
    const Lanes values(x, stdx::element_aligned);
    std::array<Lanes, 2> mirrored{Lanes(y, stdx::element_aligned), Lanes(0)};
#pragma GCC unroll 20
    for (unsigned i = 0; i < n; ++i)
    {
      const Lanes entry = entries[i * stride];
      sums[i] += entry * values;
      mirrored[i % 2] += entry * own[i];
    }
    store(mirrored[0] + mirrored[1], y);
  }

  /// After the last column. @p y points to the first row's own unknown.
  void add_to(Number *y) const
  {
#pragma GCC unroll 20
    for (unsigned i = 0; i < n; ++i)
      store(Lanes(y + i * n_lanes, stdx::element_aligned) + factor * sums[i], y + i * n_lanes);
  }

private:
  const Lanes factor;
  std::array<Lanes, n> own;
  std::array<Lanes, n> sums{};
};
} // namespace polyfk
