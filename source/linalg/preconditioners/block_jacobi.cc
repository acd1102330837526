// Block Jacobi with Chebyshev's acceleration, alone or as the smoother above coarse levels.
#include "linalg/dense.h"
#include "linalg/preconditioners/chebyshev.h"
#include "linalg/preconditioners/preconditioner.h"

namespace polyfk
{
namespace
{
/// By how much one application lowers the error.
constexpr double reduction = 0.03;

/// Coarse levels pay when block Jacobi alone would need more iterations than this.
constexpr unsigned most_jacobi_iterations = 24;

/// Up to this many iterations the least eigenvalue is above 0.01, far above what rounding moves.
constexpr unsigned most_rounded_iterations = 16;

/// The linear polynomials, which are the first unknowns of each polytope in the scaled matrix too.
/// Constants alone are a poor coarse level: the penalty on their jumps outweighs the diffusion.
template <typename Number>
struct LinearLevel
{
  using Vector = typename ScaledMatrix<Number>::Vector;

  LinearLevel(const PolytopalMesh &mesh, const ScaledMatrix<Number> &fine)
      : pattern(mesh, mesh.dimension() + 1), matrix(fine, pattern), solver(matrix),
        residual(matrix.size()), solution(matrix.size())
  {
  }

  const BlockPattern pattern;
  const ScaledMatrix<Number> matrix;
  Chebyshev<Number> solver;
  Vector residual;
  Vector solution;
};

template <typename Number>
class BlockJacobi final : public Preconditioner
{
public:
  BlockJacobi(const SymmetricBlocks &matrix, const double shift)
      : pattern(matrix.pattern), scaled(matrix.couplings, matrix.diagonal.data(), shift),
        chebyshev(scaled), residual(scaled.size()), solution(scaled.size())
  {
  }

  /// Returns false if the matrix is not positive definite.
  bool set_up(const CoarseLevel coarse_level)
  {
    if (!scaled.exists() || !chebyshev.aim_at(reduction))
      return false;
    const auto needs_help = [&](const Chebyshev<Number> &iteration)
    {
      return coarse_level == CoarseLevel::always || (coarse_level == CoarseLevel::if_it_pays &&
                                                     iteration.degree() > most_jacobi_iterations);
    };
    has_coarse_level = needs_help(chebyshev);
    if (chebyshev.degree() <= most_rounded_iterations)
      scaled.round_entries();
    if (has_coarse_level && pattern.n > pattern.mesh.dimension() + 1)
    {
      // The higher the degree, the wider the range of the modes that no linear function resembles.
      chebyshev.damp(1.6 * pattern.n, 0.2);
      if (!linear.emplace(pattern.mesh, scaled).solver.aim_at(reduction))
        return false;
    }
    if (!needs_help(lowest_solver(local)))
      return true;
    with_multigrid.emplace(linear ? linear->matrix : scaled).add_multigrid();
    return with_multigrid->aim_at(reduction);
  }

  unsigned apply(const Span<double> vector, const Reach reach) const override
  {
    const std::size_t n = pattern.n;
    std::array<double, largest_block_size> block;
    for (unsigned row = 0; row < pattern.n_rows(); ++row)
    {
      std::fill_n(block.begin(), n, 0.0);
      add_product(n, scaled.scaling(row), &vector[row * n], block.data());
      std::copy_n(block.begin(), n, &residual[row * n]);
    }
    scaled.active_sizes().truncate(residual.data());
    std::fill(solution.begin(), solution.end(), 0);
    if (linear)
    {
      chebyshev.iterate(residual, solution, true);
      correct_linear_part(lowest_solver(reach));
    }
    const Chebyshev<Number> &last = linear ? chebyshev : lowest_solver(reach);
    last.iterate(residual, solution, false);
    for (unsigned row = 0; row < pattern.n_rows(); ++row)
    {
      std::copy_n(&solution[row * n], n, block.begin());
      transposed_product(n, scaled.scaling(row), block.data(), &vector[row * n]);
    }
    return linear ? 2 * last.degree() + 1 : last.degree();
  }

  /// The scaling is triangular, and the coarse levels have the lowest degree, so all of them stay.
  bool restrict_to(const ActiveSizes &sizes) override
  {
    scaled.restrict_to(sizes);
    return true;
  }

  std::string name() const override { return has_coarse_level ? "AMG" : "block Jacobi"; }

private:
  const Chebyshev<Number> &lowest_solver(const Reach reach) const
  {
    if (with_multigrid && reach == global)
      return *with_multigrid;
    return linear ? linear->solver : chebyshev;
  }

  void correct_linear_part(const Chebyshev<Number> &solver) const
  {
    const std::size_t n = pattern.n;
    const std::size_t m = linear->pattern.n;
    for (std::size_t row = 0; row < pattern.n_rows(); ++row)
      std::copy_n(&residual[row * n], m, &linear->residual[row * m]);
    std::fill(linear->solution.begin(), linear->solution.end(), 0);
    solver.iterate(linear->residual, linear->solution, false);

    // Only these entries of the negative correction are ever other than 0.
    negative.resize(scaled.size());
    for (std::size_t row = 0; row < pattern.n_rows(); ++row)
      for (std::size_t i = 0; i < m; ++i)
      {
        const Number change = linear->solution[row * m + i];
        negative[row * n + i] = -change;
        solution[row * n + i] += change;
        residual[row * n + i] -= change;
      }
    scaled.add_couplings(negative.data(), residual.data());
  }

  using Vector = typename ScaledMatrix<Number>::Vector;

  const BlockPattern &pattern;
  ScaledMatrix<Number> scaled;
  Chebyshev<Number> chebyshev;
  bool has_coarse_level = false;

  mutable std::optional<LinearLevel<Number>> linear;
  std::optional<Chebyshev<Number>> with_multigrid;
  mutable Vector residual;
  mutable Vector solution;
  mutable Vector negative;
};
} // namespace

template <typename Number>
std::unique_ptr<Preconditioner> make_block_jacobi(const SymmetricBlocks &matrix, const double shift,
                                                  const CoarseLevel coarse_level)
{
  auto result = std::make_unique<BlockJacobi<Number>>(matrix, shift);
  return result->set_up(coarse_level) ? std::move(result) : nullptr;
}

template std::unique_ptr<Preconditioner> make_block_jacobi<float>(const SymmetricBlocks &, double,
                                                                  CoarseLevel);
template std::unique_ptr<Preconditioner> make_block_jacobi<double>(const SymmetricBlocks &, double,
                                                                   CoarseLevel);
} // namespace polyfk
