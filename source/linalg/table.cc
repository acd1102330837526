#include "linalg/table.h"

#include "linalg/lanes.h"
#include "linalg/simd.h"

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr std::size_t width = Pack<double>::size();

/// result[j] += Σ_q values[q] table[first + j][q], for @p count rows at once.
template <unsigned count>
void add_sums(const Table &table, const std::size_t first, const double *values, double *result)
{
  std::array<Pack<double>, count> sums{};
  const double *rows = table[first];
  const std::size_t stride = table.stride();
  for (std::size_t q = 0; q < stride; q += width)
  {
    const Pack<double> value = load(values + q);
    for (unsigned j = 0; j < count; ++j)
      sums[j] += value * load(rows + j * stride + q);
  }
  for (unsigned j = 0; j < count; ++j)
    result[first + j] += reduce(sums[j]);
}

/// values = Σ_i coefficients[i] table[i] over the first @p n_rows rows, on @p count packs at once.
template <unsigned count>
void combine_packs(const Table &table, const std::size_t n_rows, const std::size_t q,
                   const double *coefficients, double *values)
{
  std::array<Pack<double>, count> sums{};
  const std::size_t stride = table.stride();
  const double *row = table[0] + q;
  for (std::size_t i = 0; i < n_rows; ++i, row += stride)
    for (unsigned j = 0; j < count; ++j)
      sums[j] += coefficients[i] * load(row + j * width);
  for (unsigned j = 0; j < count; ++j)
    store(sums[j], values + q + j * width);
}

void combine_leading_rows(const Table &table, const std::size_t n_rows, const double *coefficients,
                          double *values)
{
  std::size_t q = 0;
  for (; q + 4 * width <= table.stride(); q += 4 * width)
    combine_packs<4>(table, n_rows, q, coefficients, values);
  for (; q < table.stride(); q += width)
    combine_packs<1>(table, n_rows, q, coefficients, values);
}
} // namespace

void add_row_sums(const Table &table, const double *values, double *result, const unsigned n_lanes)
{
  const std::size_t n_rows = table.rows();
  if (n_lanes > 1)
    return add_lane_product({table[0], n_rows, table.columns(), table.stride(), 1}, values, result);
  std::size_t i = 0;
  for (; i + 5 <= n_rows; i += 5)
    add_sums<5>(table, i, values, result);
  for (; i + 3 <= n_rows; i += 3)
    add_sums<3>(table, i, values, result);
  for (; i < n_rows; ++i)
    add_sums<1>(table, i, values, result);
}

void prefetch(const Table &table)
{
  for (std::size_t i = 0; i < table.rows() * table.stride(); i += 8)
    __builtin_prefetch(table[0] + i, 0, 2);
}

void add_products(const Table &a, const Table &b, double *result)
{
  for (std::size_t i = 0; i < a.rows(); ++i)
    add_row_sums(b, a[i], result + i * b.rows());
}

void combine_rows(const Table &table, const double *coefficients, double *values,
                  const unsigned n_lanes)
{
  if (n_lanes == 1)
    return combine_leading_rows(table, table.rows(), coefficients, values);
  std::fill_n(values, table.columns() * n_lanes, 0.0);
  add_lane_product({table[0], table.columns(), table.rows(), 1, table.stride()}, coefficients,
                   values);
}

void transform_rows(const double *lower, Table &table)
{
  for (std::size_t i = table.rows(); i-- > 0;)
    combine_leading_rows(table, i + 1, lower + i * table.rows(), table[i]);
}

double sum_of_products(const double *a, const double *b, const std::size_t count)
{
  Pack<double> sums = 0;
  std::size_t q = 0;
  for (; q + width <= count; q += width)
    sums += load(a + q) * load(b + q);
  double sum = reduce(sums);
  for (; q < count; ++q)
    sum += a[q] * b[q];
  return sum;
}

void multiply(double *values, const double *factors, const std::size_t count)
{
  std::size_t q = 0;
  for (; q + width <= count; q += width)
    store(load(values + q) * load(factors + q), values + q);
  for (; q < count; ++q)
    values[q] *= factors[q];
}

void add_multiple(double *values, const double factor, const double *other, const std::size_t count)
{
  std::size_t q = 0;
  for (; q + width <= count; q += width)
    store(load(values + q) + factor * load(other + q), values + q);
  for (; q < count; ++q)
    values[q] += factor * other[q];
}
} // namespace polyfk
