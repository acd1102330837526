#include "solver/split/stiff_modes.h"

#include "linalg/dense.h"
#include "linalg/lanes.h"

#include <algorithm>

namespace polyfk
{
namespace
{
std::vector<double> without_constant(const SymmetricBlocks &matrix, const std::size_t row)
{
  const unsigned n = matrix.pattern.n;
  std::vector<double> rest((n - 1) * (n - 1));
  for (unsigned i = 1; i < n; ++i)
    std::copy_n(&matrix.diagonal[(row * n + i) * n + 1], n - 1, &rest[(i - 1) * (n - 1)]);
  return rest;
}

/// It bounds a block's eigenvalues, and the greatest is about two thirds of it.
double frobenius_norm(const std::vector<double> &block)
{
  return euclidean_norm(block.data(), block.size());
}
} // namespace

double StiffModes::limit(const SymmetricBlocks &matrix, const double step)
{
  const PolytopalMesh &mesh = matrix.pattern.mesh;
  const std::size_t n = matrix.pattern.n;
  double sum = 0;
  double of_means = 0;
  for (unsigned row = 0; row < matrix.pattern.n_rows(); ++row)
  {
    sum += std::log(frobenius_norm(without_constant(matrix, row)));
    of_means = std::max(of_means, matrix.diagonal[row * n * n]);
  }

  // Slowing a mode to this rate changes the diffusion on its polytope by about 5 α / rate. The
  // means are never slowed, so going far below their rate would gain nothing.
  return std::max({50 / step, std::exp(mesh.communicator().sum(sum) / mesh.n_global_polytopes()),
                   mesh.communicator().max(of_means) / 8});
}

StiffModes::StiffModes(const SymmetricBlocks &matrix, const double fastest)
    : n(matrix.pattern.n), n_owned(matrix.pattern.n_rows()), blocks(std::size_t{n_owned} * n * n)
{
  const unsigned m = n - 1;
  for (unsigned row = 0; row < n_owned; ++row)
  {
    std::vector<double> modes = without_constant(matrix, row);
    if (!(frobenius_norm(modes) > fastest))
      continue;
    const std::vector<double> rates = diagonalize(m, modes.data());
    if (rates.back() <= fastest)
      continue;
    double *block = &blocks[std::size_t{row} * n * n];
    block[0] = 1;
    for (unsigned k = 0; k < m; ++k)
      for (unsigned i = 0; i < m; ++i)
        add_multiple(block + (i + 1) * n + 1, std::max(rates[k] / fastest, 1.0) * modes[k * m + i],
                     &modes[k * m], m);
    invert_cholesky_factor(n, block);
  }
  GhostExchange::append_ghosts(matrix.pattern.mesh, n * n, blocks);
  for (std::size_t first = 0; first < blocks.size(); first += std::size_t{n} * n)
    is_slowed.push_back(blocks[first] != 0);
  blocks.resize(blocks.size() + block_overrun);
}

void StiffModes::apply(double *values, const unsigned width, const bool is_transposed) const
{
  std::array<double, largest_block_size * most_lanes> given;
  for (unsigned row = 0; row < n_owned; ++row, values += n * width)
    if (const double *block = on(row))
    {
      std::copy_n(values, n * width, given.begin());
      std::fill_n(values, n * width, 0);
      if (const MatrixView matrix{block, n, n, n, 1}; width > 1)
        add_lane_product(is_transposed ? matrix.transposed() : matrix, given.data(), values);
      else if (is_transposed)
        transposed_product(n, block, given.data(), values);
      else
        add_product(n, block, given.data(), values);
    }
}

void StiffModes::apply(const unsigned row, const unsigned column, double *block) const
{
  if (on(row) == nullptr && on(column) == nullptr)
    return;
  std::array<double, largest_block_size> result;
  for (const double *side : {on(row), on(column)})
  {
    for (std::size_t i = n; side != nullptr && i-- > 0;)
    {
      transposed_product(n, block, side + i * n, result.data());
      std::copy_n(result.begin(), n, block + i * n);
    }
    transpose(n, block);
  }
}
} // namespace polyfk
