// The penalty η on the faces: the paper's, or the one computed from each polytope's shape.
#pragma once

#include "dg/basis/space_internals.h"
#include "dg/quadrature/face_points.h"

#include <polyfk/dg/diffusion_operator.h>

namespace polyfk
{
extern const Parameter penalty_factor;
extern const Parameter penalty_margin;

/// Whether a multiple of D gives that multiple of the penalty, and so of the whole operator.
bool scales_with_diffusivity(const Parameters &parameters);

/// What the face terms need at each point of a FacePoints.
struct FaceCoefficients
{
  /// D n on the two sides, with the normal that points from the inner to the outer.
  std::vector<Point> inner_conormals;
  std::vector<Point> outer_conormals;

  std::vector<double> penalties;
};

class Penalty
{
public:
  /// @p stiffness holds the blocks of ∫_K D∇φ_i·∇φ_j. Collective.
  Penalty(const Space::Internals &space, Diffusivity diffusivity, std::set<int> dirichlet_ids,
          const Parameters &parameters, const double *stiffness);

  /// With the trace constants of an earlier one.
  Penalty(const Space::Internals &space, Diffusivity diffusivity, std::set<int> dirichlet_ids,
          const Parameters &parameters, std::vector<double> known);

  const std::vector<double> &constants() const { return trace_constants; }

  bool has_dirichlet_boundary() const { return !dirichlet_ids.empty(); }
  bool is_computed() const { return !factor.has_value(); }
  bool is_scaled() const { return scales_with_diffusion; }

  /// The degree of a rule that integrates the face terms of A.
  unsigned face_degree() const;

  using Visitor = std::function<void(const FacePoints &, const FaceCoefficients &)>;

  /// As visit_face_points(), with the coefficients. On the Neumann boundary they mean nothing.
  void visit(const Polytope &polytope, NeighborRange neighbors, unsigned degree,
             const Visitor &visitor) const;

  const Diffusivity diffusivity;

private:
  /// C_K = max ∫_∂K (D∇v·n)² / (n·Dn) / ∫_K D∇v·∇v over the polynomials v.
  double trace_constant(const Polytope &polytope, const double *stiffness) const;

  const Space::Internals &space;
  std::set<int> dirichlet_ids;
  std::optional<double> factor;
  double margin;
  bool scales_with_diffusion;

  /// With the ghosts'.
  std::vector<double> trace_constants;
};
} // namespace polyfk
