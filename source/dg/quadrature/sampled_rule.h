// A positive rule that costs next to nothing to make: a few points that are spread over a polytope
// by the density, with equal weights. The basis is tabulated there and then mixed, by a triangular
// matrix near the identity, until the rule gives the exact ∫ density φ_i φ_j.
//
// So the part of a reaction that is linear on the polytope is exact, and that sets the speed of a
// front. The rest is of second order in the field's variation, which limits the order in L² to 3.
#pragma once

#include "dg/basis/space_internals.h"
#include "dg/quadrature/moments.h"

namespace polyfk
{
/// Whether `Discretization/Reaction rule` asks for it.
bool samples_reaction(const Parameters &parameters, unsigned dimension, unsigned degree);

/// A positive rule, and the basis at its points. A sampled one does not keep the points.
struct TabulatedRule : CellRule
{
  Table basis;
};

class RuleSampler
{
public:
  /// Both must outlive the sampler. The density must not be negative.
  RuleSampler(const Space::Internals &space, const CellFunction &density);

  /// Returns false if the points do not tell the polytope's polynomials well enough apart.
  /// Where the density is 0, the rule is empty.
  bool make(const Polytope &polytope, TabulatedRule &rule);

private:
  /// Fills `masses`, and returns whether the density is one number on the whole polytope.
  bool weigh_cells(const Polytope &polytope);

  /// ∫ density φ_i φ_j
  std::vector<double> exact_mass(const Polytope &polytope);

  void choose_points(const Polytope &polytope, unsigned count);

  const Space::Internals &space;
  const CellFunction &density;
  MomentFit fit;

  /// The box's basis at the points of `fit`.
  Table on_box;

  /// The density's integral over the polytope's cells, up to each.
  std::vector<double> masses;

  Quadrature in_cell;
  std::vector<Point> points;
  Table weighted;
};

/// A point in each of the cells that lie farthest out along the axes and the diagonals of the
/// polytope's box, and in its middle one: where a polynomial of low degree has its extremes.
std::vector<Point> outermost_points(const FineMesh &fine, const Polytope &polytope);
} // namespace polyfk
