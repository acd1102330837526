#include "linalg/block_matrix.h"

#include "linalg/block_product.h"
#include "linalg/dense.h"

namespace polyfk
{
namespace
{
/// y_i += B_ij x_j and y_j += B_ijᵀ x_i for the row @p i, from one reading of each block.
template <unsigned n, typename Number, typename Entry>
void add_row_products(const BlockPattern::Rows &rows, const std::size_t i, const Entry *blocks,
                      const Entry *diagonal, const Number *x, Number *y)
{
  ProductSum<Number, n> sum;
  if (diagonal != nullptr)
  {

    prefetch_beyond<n>(diagonal + i * n * n);
    sum.add(diagonal + i * n * n, BlockVector<Number, n>(x + i * n));
  }
  for (std::size_t k = rows.first[i]; k < rows.first[i + 1]; ++k)
  {
    const Entry *block = blocks + k * n * n;

    prefetch_beyond<n>(block);
    const std::size_t j = rows.column[k];
    sum.add(block, BlockVector<Number, n>(x + j * n));
    BlockVector<Number, n> other;
    other.add_transposed_product(block, x + i * n);
    other *= unit_of<Entry>;
    other += BlockVector<Number, n>(y + j * n);
    other.store_to(y + j * n);
  }
  sum.add_to(y + i * n, unit_of<Entry>);
}

template <unsigned n, typename Number, typename Entry>
void add_ghost_products(const BlockPattern::Rows &rows, const Entry *block, const Number *ghosts,
                        Number *y)
{
  const std::size_t n_rows = rows.first.size() - 1;
  for (std::size_t i = 0; i < n_rows; ++i)
    if (rows.first[i] < rows.first[i + 1])
    {
      ProductSum<Number, n> sum;
      for (unsigned k = rows.first[i]; k < rows.first[i + 1]; ++k, block += n * n)
        sum.add(block, BlockVector<Number, n>(ghosts + (rows.column[k] - n_rows) * n));
      sum.add_to(y + i * n, unit_of<Entry>);
    }
}
} // namespace

template <typename Number, typename Entry>
BlockMatrix<Number, Entry>::BlockMatrix(const BlockPattern &pattern)
    : blocks(pattern), entries(pattern.n_couplings() * pattern.n * pattern.n + block_overrun),
      ghost_values(pattern.mesh.ghost_polytopes().size() * pattern.n)
{
}

template <typename Number, typename Entry>
void BlockMatrix<Number, Entry>::add_product(const Entry *diagonal, const Number *x,
                                             Number *y) const
{
  blocks.exchange.start(x, ghost_values.data());
  with_block_size(blocks.n,
                  [&](auto n)
                  {
                    for (std::size_t i = 0; i < blocks.n_rows(); ++i)
                      add_row_products<n>(blocks.own, i, block(0), diagonal, x, y);
                  });
  blocks.exchange.finish(ghost_values.data());
  with_block_size(blocks.n,
                  [&](auto n) {
                    add_ghost_products<n>(blocks.ghost, block(blocks.own.column.size()),
                                          ghost_values.data(), y);
                  });
}

template class BlockMatrix<float, std::int16_t>;
template class BlockMatrix<float>;
template class BlockMatrix<double>;

} // namespace polyfk
