// Products of one dense block with a vector, for a block size that is known at compile time.
//
// A block is n × n numbers, row after row, without padding. The last vector of a row reaches into
// what follows it, so whoever stores blocks keeps `block_overrun` finite numbers after the last.
#pragma once

#include "linalg/simd.h"

#include <array>

namespace polyfk
{
/// Asks for the block that lies 4 kB after this one. The processor's own prefetching stops at the
/// end of each page.
template <unsigned n, typename Number>
void prefetch_beyond(const Number *block)
{
  for (std::size_t byte = 0; byte < sizeof(Number) * n * n; byte += 64)
    __builtin_prefetch(reinterpret_cast<const char *>(block) + 4096 + byte);
}

/// n numbers in SIMD registers. The lanes beyond the n-th mean nothing, unless said otherwise.
template <typename Number, unsigned n>
class BlockVector
{
public:
  /// Zero.
  BlockVector() = default;

  /// With zeros in the lanes beyond the n-th.
  explicit BlockVector(const Number *values)
  {
    for (unsigned k = 0; k < n / width; ++k)
      packs[k] = pack_of(values, k);
    if constexpr (n % width != 0)
      where(tail(), packs.back()).copy_from(values + n / width * width, stdx::element_aligned);
  }

  void store_to(Number *values) const
  {
    for (unsigned k = 0; k < n / width; ++k)
      store(packs[k], values + k * width);
    if constexpr (n % width != 0)
      where(tail(), packs.back()).copy_to(values + n / width * width, stdx::element_aligned);
  }

  BlockVector &operator+=(const BlockVector &other)
  {
    for (unsigned k = 0; k < n_packs; ++k)
      packs[k] += other.packs[k];
    return *this;
  }

  BlockVector &operator*=(const Number factor)
  {
    for (unsigned k = 0; k < n_packs; ++k)
      packs[k] *= factor;
    return *this;
  }

  /// this += factor · row
  template <typename Entry>
  void add_row(const Number factor, const Entry *row)
  {
    for (unsigned k = 0; k < n_packs; ++k)
      packs[k] += factor * pack_of(row, k);
  }

  /// this += blockᵀ x
  template <typename Entry>
  void add_transposed_product(const Entry *block, const Number *x)
  {
    // Two sums, so that one addition need not wait for the last.
    BlockVector odd;
    for (unsigned i = 0; i + 1 < n; i += 2)
    {
      add_row(x[i], block + i * n);
      odd.add_row(x[i + 1], block + (i + 1) * n);
    }
    if constexpr (n % 2 != 0)
      add_row(x[n - 1], block + (n - 1) * n);
    *this += odd;
  }

  /// this += factors · row, lane by lane.
  template <typename Entry>
  void add_row(const BlockVector &factors, const Entry *row)
  {
    for (unsigned k = 0; k < n_packs; ++k)
      packs[k] += factors.packs[k] * pack_of(row, k);
  }

  /// Over all lanes.
  Number sum() const
  {
    Pack<Number, n> total = packs[0];
    for (unsigned k = 1; k < n_packs; ++k)
      total += packs[k];
    return reduce(total);
  }

private:
  static constexpr unsigned width = Pack<Number, n>::size();
  static constexpr unsigned n_packs = (n + width - 1) / width;

  template <typename Entry>
  static Pack<Number, n> pack_of(const Entry *row, const unsigned k)
  {
    return {row + k * width, stdx::element_aligned};
  }

  static auto tail()
  {
    return Pack<Number, n>([](const auto lane) { return static_cast<Number>(lane); }) <
           static_cast<Number>(n % width);
  }

  std::array<Pack<Number, n>, n_packs> packs{};
};

/// Σ block_k x_k over several blocks. The sums across the lanes are slow, so they come once, last.
template <typename Number, unsigned n>
class ProductSum
{
public:
  /// @p x has zeros in the lanes beyond the n-th.
  template <typename Entry>
  void add(const Entry *block, const BlockVector<Number, n> &x)
  {
    for (unsigned i = 0; i < n; ++i)
      rows[i].add_row(x, block + i * n);
  }

  /// y += factor · this
  void add_to(Number *y, const Number factor = 1) const
  {
    for (unsigned i = 0; i < n; ++i)
      y[i] += factor * rows[i].sum();
  }

private:
  std::array<BlockVector<Number, n>, n> rows;
};
} // namespace polyfk
