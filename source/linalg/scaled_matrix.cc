#include "linalg/scaled_matrix.h"

#include "linalg/dense.h"
#include "linalg/lanczos.h"

#include <algorithm>

namespace polyfk
{
template <typename Number>
ScaledMatrix<Number>::ScaledMatrix(const BlockMatrix<double> &couplings, const double *diagonal,
                                   const double shift)
    : scaled(couplings.pattern())
{
  const BlockPattern &pattern = couplings.pattern();
  const std::size_t n = pattern.n;
  scalings.assign(diagonal, diagonal + pattern.n_rows() * n * n);
  for (std::size_t row = 0; row < pattern.n_rows(); ++row)
  {
    for (std::size_t i = 0; i < n; ++i)
      scalings[(row * n + i) * n + i] += shift;
    blocks_are_definite &= invert_cholesky_factor(n, &scalings[row * n * n]);
  }
  blocks_are_definite = !pattern.mesh.communicator().any(!blocks_are_definite);
  if (!blocks_are_definite)
    return;

  GhostExchange::append_ghosts(pattern.mesh, n * n, scalings);
  scalings.resize(scalings.size() + block_overrun);
  std::vector<double> block(n * n);
  pattern.for_each_coupling(
      [&](const unsigned row, const unsigned column, const unsigned coupling)
      {
        std::copy_n(couplings.block(coupling), n * n, block.data());
        change_basis(n, scaling(row), scaling(column), block.data());
        std::copy(block.begin(), block.end(), scaled.block(coupling));
      });
}

// W is lower triangular, so leading parts of the blocks are scaled by leading parts of W.
template <typename Number>
ScaledMatrix<Number>::ScaledMatrix(const ScaledMatrix &whole, const BlockPattern &leading)
    : scaled(leading),
      scalings(std::size_t{leading.n_rows()} * leading.n * leading.n + block_overrun)
{
  const std::size_t n = whole.scaled.pattern().n;
  const std::size_t m = leading.n;
  const auto copy = [&](const auto *from, auto *to)
  {
    for (std::size_t i = 0; i < m; ++i)
      std::copy_n(from + i * n, m, to + i * m);
  };
  for (std::size_t row = 0; row < leading.n_rows(); ++row)
    copy(whole.scaling(row), &scalings[row * m * m]);
  for (std::size_t coupling = 0; coupling < leading.n_couplings(); ++coupling)
    copy(whole.scaled.block(coupling), scaled.block(coupling));
}

template <typename Number>
void ScaledMatrix<Number>::add_couplings(const Number *x, Number *y) const
{
  if constexpr (std::is_same_v<Number, float>)
    if (rounded)
    {
      rounded->add_product(nullptr, x, y);
      return sizes.truncate(y);
    }

  scaled.add_product(nullptr, x, y);
  sizes.truncate(y);
}

// A definite matrix with ones on its diagonal has no entry beyond ±1.
template <typename Number>
void ScaledMatrix<Number>::round_entries()
{
  if (!std::is_same_v<Number, float>)
    return;
  const BlockPattern &pattern = scaled.pattern();
  std::transform(scaled.block(0), scaled.block(0) + pattern.n_couplings() * pattern.n * pattern.n,
                 rounded.emplace(pattern).block(0),
                 [](const Number entry) { return std::lround(entry / unit_of<std::int16_t>); });
}

template <typename Number>
std::pair<double, double>
ScaledMatrix<Number>::estimate_spectrum(const unsigned iterations,
                                        const Preconditioner &precondition) const
{
  return polyfk::estimate_spectrum<Number>(
      scaled.pattern(), iterations,
      [&](const Vector &x, Vector &y)
      {
        y = x;
        add_couplings(x.data(), y.data());
      },
      precondition);
}

template class ScaledMatrix<float>;
template class ScaledMatrix<double>;
} // namespace polyfk
