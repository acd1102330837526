// Vectors that hold several members of an ensemble, one in each SIMD lane. Their layout is
// [polytope][unknown][lane], so a matrix entry is broadcast, and no lane is gathered or reduced.
//
// Wherever a function takes a `width`, that is 1 for a single run, or else ensemble_width().
#pragma once

#include <array>
#include <cstddef>

namespace polyfk
{
/// The numbers of single precision in this machine's vector.
unsigned ensemble_width();

constexpr unsigned most_lanes = 16;

/// One number for each lane.
using ByLane = std::array<double, most_lanes>;

/// A dense matrix, whose entry (i, j) is entries[i · row_step + j · column_step].
struct MatrixView
{
  MatrixView transposed() const { return {entries, n_columns, n_rows, column_step, row_step}; }

  const double *entries;
  std::size_t n_rows;
  std::size_t n_columns;
  std::size_t row_step;
  std::size_t column_step;
};

/// y += matrix · x, in each of ensemble_width() lanes.
void add_lane_product(const MatrixView &matrix, const double *x, double *y);

/// The same in @p width lanes.
void add_product(const MatrixView &matrix, const double *x, double *y, unsigned width);

/// Σ_i (scale · values[i][lane])², over @p count rows.
ByLane sums_of_squares(const double *values, std::size_t count, unsigned width, double scale = 1);

/// A power of 2 that brings the @p largest magnitude of some numbers near 1. Their squares then
/// neither vanish nor overflow, and no digit is lost.
double balancing_scale(double largest);

/// Of @p count numbers, whatever their size.
double largest_magnitude(const double *values, std::size_t count);
double euclidean_norm(const double *values, std::size_t count);

/// Copies @p count values into one lane of an array that holds @p width side by side.
inline void fill_lane(double *array, const unsigned width, const unsigned lane,
                      const double *values, const std::size_t count)
{
  for (std::size_t q = 0; q < count; ++q)
    array[q * width + lane] = values[q];
}
} // namespace polyfk
