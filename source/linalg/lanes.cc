#include "linalg/lanes.h"

#include "linalg/lane_product.h"
#include "linalg/table.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// add_lane_product() for @p count rows from @p first on, whose sums stay in registers.
template <unsigned count>
void add_rows(const MatrixView &matrix, const std::size_t first, const double *x, double *y)
{
  using Lanes = stdx::native_simd<double>;
  constexpr unsigned n_packs = n_lanes / Lanes::size();
  y += first * n_lanes;
  std::array<Lanes, count * n_packs> sums;
  for (unsigned k = 0; k < sums.size(); ++k)
    sums[k].copy_from(y + k * Lanes::size(), stdx::element_aligned);
  const double *column = matrix.entries + first * matrix.row_step;
  for (std::size_t j = 0; j < matrix.n_columns; ++j, column += matrix.column_step, x += n_lanes)
#pragma GCC unroll 16
    for (unsigned k = 0; k < sums.size(); ++k)
      sums[k] += column[k / n_packs * matrix.row_step] *
                 Lanes(x + k % n_packs * Lanes::size(), stdx::element_aligned);
  for (unsigned k = 0; k < sums.size(); ++k)
    store(sums[k], y + k * Lanes::size());
}
} // namespace

unsigned ensemble_width()
{
  return n_lanes;
}

void add_lane_product(const MatrixView &matrix, const double *x, double *y)
{
  std::size_t i = 0;
  for (; i + 5 <= matrix.n_rows; i += 5)
    add_rows<5>(matrix, i, x, y);
  for (; i + 4 <= matrix.n_rows; i += 4)
    add_rows<4>(matrix, i, x, y);
  for (; i < matrix.n_rows; ++i)
    add_rows<1>(matrix, i, x, y);
}

void add_product(const MatrixView &matrix, const double *x, double *y, const unsigned width)
{
  if (width > 1)
    return add_lane_product(matrix, x, y);
  for (std::size_t i = 0; i < matrix.n_rows; ++i)
    if (const double *row = matrix.entries + i * matrix.row_step; matrix.column_step == 1)
      y[i] += sum_of_products(row, x, matrix.n_columns);
    else
      for (std::size_t j = 0; j < matrix.n_columns; ++j)
        y[i] += row[j * matrix.column_step] * x[j];
}

ByLane sums_of_squares(const double *values, const std::size_t count, const unsigned width,
                       const double scale)
{
  if (width == 1 && scale == 1)
    return {sum_of_products(values, values, count)};
  ByLane sums{};
  with_width(width,
             [&](auto w)
             {
               Across<double, w> sum = 0;
               for (std::size_t i = 0; i < count; ++i)
               {
                 const auto value = scale * load_across<w>(values + i * w);
                 sum += value * value;
               }
               store(sum, sums.data());
             });
  return sums;
}

double balancing_scale(const double largest)
{
  return std::isnormal(largest) ? std::ldexp(1, -std::clamp(std::ilogb(largest), -960, 960)) : 1;
}

double largest_magnitude(const double *values, const std::size_t count)
{
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i)
    largest = std::max(largest, std::abs(values[i]));
  return largest;
}

double euclidean_norm(const double *values, const std::size_t count)
{
  if (const double sum = sum_of_products(values, values, count); sum > 1e-250 && sum < 1e250)
    return std::sqrt(sum);
  const double scale = balancing_scale(largest_magnitude(values, count));
  return std::sqrt(sums_of_squares(values, count, 1, scale)[0]) / scale;
}
} // namespace polyfk
