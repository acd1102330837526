// The kernels of the split scheme, each against a plain version of itself.
#include "dg/operators/diffusion_internals.h"
#include "dg/quadrature/density_rules.h"
#include "dg/random_problem.h"
#include "linalg/panel_matrix.h"
#include "solver/split/exponential_polynomial.h"
#include "solver/split/stiff_modes.h"

#include <gmock/gmock.h>

#include <cmath>

namespace polyfk::random_problem
{
namespace
{
using Numbers = std::vector<double>;

Numbers random_numbers(const std::size_t count, const unsigned seed)
{
  Dice dice(seed);
  Numbers numbers(count);
  for (double &number : numbers)
    number = dice.number();
  return numbers;
}

/// The dimension and the degree.
class ParallelKernels : public testing::TestWithParam<std::pair<unsigned, unsigned>>
{
protected:
  /// y += factors · A x on the whole mesh, entry by entry, in @p width lanes. This rank's part.
  Numbers plain_product(const Numbers &own_x, const ByLane &factors, const unsigned width) const
  {
    const Numbers x = mesh.communicator().all_gather(own_x);
    const GatheredBlocks whole(matrix.couplings, matrix.diagonal.data(), 0);
    Numbers y(x.size());
    const double *entry = whole.entries.data();
    for (const auto &[row, column] : whole.positions)
      for (unsigned i = row * n; i < (row + 1) * n; ++i)
        for (unsigned j = column * n; j < (column + 1) * n; ++j, ++entry)
          for (unsigned lane = 0; lane < width; ++lane)
          {
            y[i * width + lane] += factors[lane] * *entry * x[j * width + lane];
            if (row != column)
              y[j * width + lane] += factors[lane] * *entry * x[i * width + lane];
          }
    const auto first = y.begin() + mesh.first_global_polytope() * n * width;
    return {first, first + own_x.size()};
  }

  template <typename Number>
  void check_panels(const unsigned width, const double tolerance) const
  {
    const PanelMatrix<Number> panels(
        matrix.pattern,
        [&](const unsigned row, const unsigned column, const unsigned coupling, double *block)
        {
          std::copy_n(row == column ? &matrix.diagonal[row * n * n]
                                    : matrix.couplings.block(coupling),
                      n * n, block);
        });
    const Numbers x = random_numbers(size * width, 1 + mesh.communicator().rank());
    ByLane factors{};
    for (unsigned lane = 0; lane < width; ++lane)
      factors[lane] = (1 - 0.1 * lane) / matrix.largest_entry;
    AlignedVector<Number> in(x.begin(), x.end());
    in.resize(matrix.pattern.size_with_ghosts() * width);
    AlignedVector<Number> out(in.size(), 1);
    panels.add_product(factors, width, in, out);
    const Numbers expected = plain_product(x, factors, width);
    for (std::size_t i = 0; i < expected.size(); ++i)
      EXPECT_NEAR(out[i], 1 + expected[i], tolerance) << i;
  }

  Log log;
  const PolytopalMesh mesh = ragged_mesh(GetParam().first, "box", 9, 5, MPI_COMM_WORLD);
  const Space space{mesh, GetParam().second};
  const unsigned n = space.dofs_per_polytope();
  const std::size_t size = space.zero().size();
  const DiffusionOperator diffusion{space, rough_tensor(mesh, 3), {}, Parameters(), log};
  const DiffusionOperator::Internals &matrix = diffusion.internals();
};

INSTANTIATE_TEST_SUITE_P(Seeded, ParallelKernels,
                         testing::Values(std::pair(2U, 1U), std::pair(2U, 2U), std::pair(2U, 5U),
                                         std::pair(3U, 2U), std::pair(3U, 3U)));

TEST_P(ParallelKernels, PanelsMultiplyAsTheBlocksDoInOneLaneAndInAll)
{
  for (const unsigned width : {1U, ensemble_width()})
  {
    check_panels<double>(width, 1e-13);

    // Each of some hundred entries is off by up to half a unit of 16 bits.
    check_panels<float>(width, 3e-4);
  }
}

TEST_P(ParallelKernels, AnEnsemblesProductInDoublePrecisionIsThatOfEachMember)
{
  const unsigned width = ensemble_width();
  Numbers x = random_numbers(size * width, 7 + mesh.communicator().rank());
  ByLane ones;
  ones.fill(1);
  const Numbers expected = plain_product(x, ones, width);
  x.resize(matrix.pattern.size_with_ghosts() * width);
  Numbers y(x.size());
  matrix.add_lane_product(x.data(), y.data());
  for (std::size_t i = 0; i < expected.size(); ++i)
    EXPECT_NEAR(y[i], expected[i], 1e-13 * matrix.largest_entry) << i;
}

TEST_P(ParallelKernels, StiffModesAreSlowedToTheLimitAndTheOthersKeepTheirRates)
{
  const double fastest = 0.3 * StiffModes::limit(matrix, 1e9);
  const StiffModes modes(matrix, fastest);
  const auto rates_of = [&](const double *block)
  {
    Numbers rest;
    for (unsigned i = 1; i < n; ++i)
      rest.insert(rest.end(), block + i * n + 1, block + (i + 1) * n);
    return eigenvalues(n - 1, rest);
  };
  bool has_slowed = false;
  for (unsigned row = 0; row < mesh.polytopes().size(); ++row)
  {
    Numbers block(&matrix.diagonal[row * n * n],
                  &matrix.diagonal[(row + 1) * n * n + block_overrun]);
    const Numbers before = rates_of(block.data());
    modes.apply(row, row, block.data());
    const Numbers after = rates_of(block.data());
    for (unsigned k = 0; k < n - 1; ++k)
      EXPECT_NEAR(after[k] / std::min(before[k], fastest), 1, 1e-9);
    EXPECT_DOUBLE_EQ(block[0], matrix.diagonal[row * n * n]);
    has_slowed |= before.back() > fastest;
  }
  EXPECT_TRUE(mesh.communicator().any(has_slowed));

  // (S x)·y = x·(Sᵀ y), with S x from each lane of an ensemble.
  const unsigned width = ensemble_width();
  const Numbers x = random_numbers(size * width, 3);
  const Numbers y = random_numbers(size, 4);
  Numbers slowed = x;
  Numbers transposed = y;
  modes.apply(slowed.data(), width, false);
  modes.apply(transposed.data(), 1, true);
  for (unsigned lane = 0; lane < width; ++lane)
  {
    double difference = 0;
    for (std::size_t i = 0; i < size; ++i)
      difference += slowed[i * width + lane] * y[i] - x[i * width + lane] * transposed[i];
    EXPECT_NEAR(difference, 0, 1e-12);
  }
}

TEST_P(ParallelKernels, ASampledRuleIsExactForProductsOfTwoPolynomialsWhateverTheDensitysSign)
{
  const Piecewise u(space, 1);
  const Piecewise v(space, 2);
  for (const double offset : {1.5, 0.3})
  {
    const CellFunction density{[&](const CellIndex cell, const Point &) {
                                 return offset + Dice(mesh.fine().data.input_index[cell]).number();
                               },
                               true};
    DensityRules rules(space.internals(), density, true);
    double sum = 0;
    bool has_sampled = false;
    for (const Polytope &polytope : mesh.polytopes())
    {
      const TabulatedRule &rule = rules.rules()[polytope.index];
      has_sampled |= rule.points.empty();
      for (std::size_t q = 0; q < rule.weights.size(); ++q)
      {
        EXPECT_TRUE(offset < 1 || rule.weights[q] > 0);
        for (unsigned i = 0; i < n * n; ++i)
          sum += rule.weights[q] * u.field.on(polytope.index)[i / n] * rule.basis[i / n][q] *
                 v.field.on(polytope.index)[i % n] * rule.basis[i % n][q];
      }
    }
    const double expected =
        integrate(mesh, 2 * space.degree(),
                  [&](const CellIndex cell, const Point &x)
                  { return density.value(cell, x) * u.on(cell).value(x) * v.on(cell).value(x); });
    EXPECT_NEAR(mesh.communicator().sum(sum) / expected, 1, 1e-8);
    EXPECT_TRUE(mesh.communicator().any(has_sampled));
  }
}

TEST(ExponentialPolynomial, FollowsTheExponentialToThirdOrderAndDampsTheWholeInterval)
{
  for (const double reach : {1.0, 7.3, 200.0, 3000.0, 1e5})
    for (const Numbers &series :
         {exponential_increment(reach), smooth_exponential_increment(reach)})
    {
      EXPECT_LE(series.size(), 3 + 2.1 * std::sqrt(reach));
      const auto error = [&](const double x)
      {
        double increment = 0;
        for (std::size_t k = 0; k < series.size(); ++k)
          increment += series[k] * std::cos(k * std::acos(1 - 2 * x / reach));
        return std::abs(1 - x * increment - std::exp(-x));
      };
      for (unsigned k = 1; k <= 3000; ++k)
        EXPECT_LT(error(reach * std::pow(k / 3000.0, 2)), 0.062) << reach;
      for (const double x : {0.05, 0.2})
        EXPECT_LT(error(x), std::pow(x, 4) / 24) << reach;
    }
}

TEST(ExponentialPolynomial, TheSmoothOneHasNoJumpWhereItsDegreeRises)
{
  // The sum of the coefficients with alternating signs is q(reach).
  const auto at_end = [](const double reach)
  {
    double sum = 0;
    for (const double coefficient : smooth_exponential_increment(reach))
      sum = coefficient - sum;
    return std::abs(reach * sum);
  };
  for (double reach = 100; reach < 140; reach *= 1.0005)
    EXPECT_NEAR(at_end(1.0005 * reach), at_end(reach), 1e-3);
}
} // namespace
} // namespace polyfk::random_problem
