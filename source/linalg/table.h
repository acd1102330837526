// Functions tabulated at points, and the SIMD kernels that work on such tables.
#pragma once

#include <boost/align/aligned_allocator.hpp>

#include <cstddef>
#include <vector>

namespace polyfk
{
template <typename Number>
using AlignedVector = std::vector<Number, boost::alignment::aligned_allocator<Number, 64>>;

/// @p count rounded up to whole vectors of the widest SIMD unit.
constexpr std::size_t padded(const std::size_t count)
{
  return (count + 7) / 8 * 8;
}

/// One row for each function, one column for each point. Rows are padded, and kernels run over the
/// padding too: it holds finite values, which are zero in tables that carry quadrature weights.
class Table
{
public:
  /// Leaves the entries undefined, but for the padding, which is zero.
  void resize(const std::size_t rows, const std::size_t columns)
  {
    n_rows = rows;
    n_columns = columns;
    if (entries.size() < rows * stride())
      entries.resize(rows * stride());
    for (std::size_t i = 0; i < rows; ++i)
      for (std::size_t q = columns; q < stride(); ++q)
        (*this)[i][q] = 0;
  }

  std::size_t rows() const { return n_rows; }
  std::size_t columns() const { return n_columns; }
  std::size_t stride() const { return padded(n_columns); }
  double *operator[](const std::size_t row) { return entries.data() + row * stride(); }
  const double *operator[](const std::size_t row) const { return entries.data() + row * stride(); }

private:
  AlignedVector<double> entries;
  std::size_t n_rows = 0;
  std::size_t n_columns = 0;
};

/// result[i · b.rows() + j] += Σ_q a[i][q] b[j][q]
void add_products(const Table &a, const Table &b, double *result);

/// values[q] = Σ_i coefficients[i] table[i][q], the padding included. An ensemble has
/// @p n_lanes values for each of these numbers.
void combine_rows(const Table &table, const double *coefficients, double *values,
                  unsigned n_lanes = 1);

/// result[i] += Σ_q table[i][q] values[q], where @p values is padded with zeros.
void add_row_sums(const Table &table, const double *values, double *result, unsigned n_lanes = 1);

/// Starts to bring it into the cache, for a kernel that will soon read it.
void prefetch(const Table &table);

/// table = lower · table, for a lower triangular matrix stored by rows.
void transform_rows(const double *lower, Table &table);

/// Σ_q a[q] b[q]
double sum_of_products(const double *a, const double *b, std::size_t count);

/// values[q] *= factors[q]
void multiply(double *values, const double *factors, std::size_t count);

/// values[q] += factor · other[q]
void add_multiple(double *values, double factor, const double *other, std::size_t count);
} // namespace polyfk
