// What the library's operators need to know of a Space.
#pragma once

#include "dg/basis/box_cells.h"
#include "dg/quadrature/positive_rule.h"
#include "linalg/dense.h"
#include "linalg/lanes.h"

#include <polyfk/dg/space.h>

namespace polyfk
{
extern const Parameter polynomial_degree;

/// 8 in 2D and 6 in 3D.
unsigned highest_degree(unsigned dimension);

/// Polytopes are indexed as by PolytopalMesh::polytope_of(), so ghosts are included.
struct Space::Internals
{
  /// Without @p known orthonormalizers it computes them. Collective.
  Internals(const PolytopalMesh &mesh, unsigned degree,
            std::optional<std::vector<double>> known = {});

  /// Room for one polytope's coefficients at any degree.
  using Coefficients = std::array<double, largest_block_size>;

  /// The lower triangular W, by rows, that makes the basis φ = W L orthonormal on the polytope. It
  /// is the inverse of the Cholesky factor of the mass block of L.
  const double *orthonormalizer(const unsigned polytope) const
  {
    return &orthonormalizers[std::size_t{polytope} * n * n];
  }

  /// The coefficients in the box's Legendre basis: result = Wᵀ coefficients.
  void to_box_basis(unsigned polytope, Span<const double> coefficients, Span<double> result) const;

  /// Turns integrals against the box's basis into ones against φ: result += W integrals.
  void add_from_box_basis(unsigned polytope, const double *integrals, Span<double> result) const;

  /// The orthonormal basis at @p points.
  void tabulate(unsigned polytope, Span<const Point> points, Table &values) const;

  /// The same, and its derivative along directions[q] at points[q].
  void tabulate(unsigned polytope, Span<const Point> points, Span<const Point> directions,
                Table &values, Table &derivatives) const;

  /// Gives @p batch the coefficients of @p field.
  void read(BoxBatch &batch, const Field &field) const;

  /// Adds the integrals that one lane of @p batch holds to @p result.
  void distribute(const BoxBatch &batch, unsigned lane, Field &result) const;

  /// Runs @p kernel on each basis function of the box, after @p prepare has seen the batch, and
  /// hands each polytope's symmetric block to @p take.
  void compute_blocks(const BoxCells::Kernel &prepare, const BoxCells::Kernel &kernel,
                      const std::function<void(unsigned polytope, double *block)> &take) const;

  /// For each owned polytope, a positive rule for what is no polynomial: forcing and errors.
  const std::vector<CellRule> &accurate_rules() const;
  unsigned accurate_degree() const;

  const PolytopalMesh &mesh;
  const LegendreBasis basis;

  /// The number of basis functions on a polytope.
  const unsigned n;

  /// Whether `Discretization/Reaction rule` is `sampled`.
  bool is_sampled = false;

  std::vector<Affine> boxes;
  std::vector<double> diameters;
  std::vector<double> orthonormalizers;
  std::unique_ptr<BoxCells> box_cells;

  /// The points at which extremes are sought, and the basis there.
  struct Samples
  {
    std::vector<Point> points;
    Table values;
  };
  const std::vector<Samples> &samples() const;

  /// Space::extremes() for each lane of a @p field.
  std::vector<Extremes> extremes(const Field &field, unsigned width) const;

private:
  void orthonormalize();

  mutable std::vector<CellRule> made_rules;
  mutable std::vector<Samples> made_samples;
};
} // namespace polyfk
