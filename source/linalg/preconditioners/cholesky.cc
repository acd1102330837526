// A sparse Cholesky factor as the preconditioner. Each rank holds all of it.
#include "linalg/block_product.h"
#include "linalg/dense.h"
#include "linalg/preconditioners/block_factor.h"
#include "linalg/preconditioners/preconditioner.h"

namespace polyfk
{
namespace
{
template <typename Number>
class Cholesky final : public Preconditioner
{
public:
  Cholesky(const BlockPattern &pattern, BlockFactor factor)
      : pattern(pattern), polytopes(std::move(factor.polytopes)), below(std::move(factor.below)),
        entries(factor.entries.size() + block_overrun)
  {
    std::copy(factor.entries.begin(), factor.entries.end(), entries.begin());
  }

  unsigned apply(const Span<double> vector, Reach /*reach*/) const override
  {
    std::vector<Number> whole(vector.data(), vector.data() + vector.size());
    if (const Communicator &ranks = pattern.mesh.communicator(); ranks.size() > 1)
      whole = ranks.all_gather(whole);
    with_block_size(pattern.n, [&](auto n) { solve<n>(whole.data()); });
    std::copy_n(whole.data() + std::size_t{pattern.mesh.first_global_polytope()} * pattern.n,
                vector.size(), vector.data());
    return 1;
  }

  std::string name() const override { return "Cholesky"; }

private:
  template <unsigned n>
  void solve(Number *x) const
  {
    using Vector = BlockVector<Number, n>;
    const Number *block = entries.data();
    for (std::size_t column = 0; column < polytopes.size(); ++column)
    {
      Number *own = x + std::size_t{polytopes[column]} * n;
      std::array<Number, n> negative;
      for (unsigned i = 0; i < n; ++i)
        negative[i] = -own[i];
      Vector scaled;
      scaled.add_transposed_product(block, own);
      scaled.store_to(own);
      block += n * n;
      for (unsigned k = below.first[column]; k < below.first[column + 1]; ++k, block += n * n)
      {
        Vector other;
        other.add_transposed_product(block, negative.data());
        other += Vector(x + std::size_t{below.column[k]} * n);
        other.store_to(x + std::size_t{below.column[k]} * n);
      }
    }

    for (std::size_t column = polytopes.size(); column-- > 0; block -= n * n)
    {
      ProductSum<Number, n> sum;
      for (unsigned k = below.first[column + 1]; k-- > below.first[column];)
      {
        block -= n * n;
        sum.add(block, Vector(x + std::size_t{below.column[k]} * n));
      }
      sum.add_to(x + std::size_t{polytopes[column]} * n, -1);
    }
  }

  const BlockPattern &pattern;
  std::vector<unsigned> polytopes;
  BlockPattern::Rows below;
  AlignedVector<Number> entries;
};

/// Leaves each unknown that is not in use only its entry on the diagonal.
void decouple(const BlockPattern &pattern, const ActiveSizes &sizes, GatheredBlocks &whole)
{
  const unsigned n = pattern.n;
  std::vector<unsigned> used(pattern.n_rows());
  for (unsigned row = 0; row < used.size(); ++row)
    used[row] = sizes.of(row, n);
  used = pattern.mesh.communicator().all_gather(used);
  double *entry = whole.entries.data();
  for (const auto &[row, column] : whole.positions)
    for (unsigned i = 0; i < n; ++i)
      for (unsigned j = 0; j < n; ++j, ++entry)
        if ((i >= used[row] || j >= used[column]) && (row != column || i != j))
          *entry = 0;
}
} // namespace

template <typename Number>
std::unique_ptr<Preconditioner> make_cholesky(const SymmetricBlocks &matrix, const double shift,
                                              const ActiveSizes &sizes)
{
  const BlockPattern &pattern = matrix.pattern;
  GatheredBlocks whole(matrix.couplings, matrix.diagonal.data(), shift);
  if (!sizes.are_full())
    decouple(pattern, sizes, whole);
  std::unique_ptr<Preconditioner> result;
  pattern.mesh.communicator().collectively(
      [&]
      {
        if (auto factor = BlockFactor::of(whole, pattern.mesh.n_global_polytopes(), pattern.n))
          result = std::make_unique<Cholesky<Number>>(pattern, std::move(*factor));
      });
  return result;
}

template std::unique_ptr<Preconditioner> make_cholesky<float>(const SymmetricBlocks &, double,
                                                              const ActiveSizes &);
template std::unique_ptr<Preconditioner> make_cholesky<double>(const SymmetricBlocks &, double,
                                                               const ActiveSizes &);
} // namespace polyfk
