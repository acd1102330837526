#include "linalg/block_matrix.h"
#include "linalg/block_product.h"
#include "linalg/dense.h"
#include "linalg/lane_product.h"

#include <cmath>

namespace polyfk
{
namespace
{
/// For @p n_rows rows of a row of blocks, from the @p first_row on.
template <unsigned n, unsigned n_rows>
void multiply_row(const SymmetricBlocks &matrix, const std::size_t row, const unsigned first_row,
                  const double *x, double *y)
{
  const BlockPattern &pattern = matrix.pattern;
  constexpr std::size_t full = n * n_lanes;
  LaneRow<double, n_rows> sums(x + row * full + first_row * n_lanes, 1);

  if (first_row == 0)
    prefetch_beyond<n>(&matrix.diagonal[row * n * n]);

  // The diagonal block is whole, so its mirror image goes nowhere.
  std::array<double, n_lanes> nowhere{};
  for (unsigned j = 0; j < n; ++j)
    sums.couple(&matrix.diagonal[(row * n + first_row) * n + j], n, x + row * full + j * n_lanes,
                nowhere.data());
  for (const BlockPattern::Rows *rows : {&pattern.own, &pattern.ghost})
    for (unsigned k = rows->first[row]; k < rows->first[row + 1]; ++k)
    {
      const double *block =
          matrix.couplings.block(k + (rows == &pattern.own ? 0 : pattern.own.column.size()));
      if (first_row == 0)
        prefetch_beyond<n>(block);
      const std::size_t first = rows->column[k] * full;
      for (unsigned j = 0; j < n; ++j)
        sums.couple(block + first_row * n + j, n, x + first + j * n_lanes, y + first + j * n_lanes);
    }
  sums.add_to(y + row * full + first_row * n_lanes);
}
} // namespace

SymmetricBlocks::SymmetricBlocks(const PolytopalMesh &mesh, const unsigned block_size)
    : SymmetricBlocks(BlockPattern(mesh, block_size))
{
}

SymmetricBlocks::SymmetricBlocks(const BlockPattern &given)
    : pattern(given), couplings(pattern),
      diagonal(std::size_t{pattern.n_rows()} * pattern.n * pattern.n + block_overrun)
{
}

void SymmetricBlocks::add_lane_product(double *x, double *y) const
{
  pattern.update_ghosts(x, n_lanes);
  with_block_size(
      pattern.n,
      [&](auto n)
      {
        for (std::size_t row = 0; row < pattern.n_rows(); ++row)
          for (unsigned lane = 0; lane < n_lanes; lane += stdx::native_simd<double>::size())
            for_row_groups<n>(
                [&](const unsigned first, auto n_rows) {
                  multiply_row<decltype(n)::value, n_rows>(*this, row, first, x + lane, y + lane);
                });
      });
}

void SymmetricBlocks::find_largest_entry()
{
  const std::size_t n = pattern.n;
  for (std::size_t i = 0; i < pattern.n_rows() * n; ++i)
    largest_entry = std::max(largest_entry, std::abs(diagonal[i * n + i % n]));
  largest_entry = pattern.mesh.communicator().max(largest_entry);
}
} // namespace polyfk
