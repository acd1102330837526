#include "dg/operators/penalty.h"

#include "base/tensor_algebra.h"
#include "dg/quadrature/cell_points.h"
#include "linalg/dense.h"
#include "linalg/ghost_exchange.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

namespace polyfk
{
const Parameter penalty_factor(
    "Discretization/Penalty", "auto", Pattern::auto_or(Pattern::positive_number()), "none",
    "The penalty on jumps. \"auto\" computes a safe one from each polytope's shape and "
    "coefficients. A number is the paper's factor in eta = factor d_F p^2 / h.",
    Role::set_up);

const Parameter penalty_margin(
    "Discretization/Penalty margin", "auto", Pattern::auto_or(Pattern::number(1.01, 100)), "none",
    "By what factor the computed penalty exceeds the least that is safe. \"auto\" is 1.1, and 2 at "
    "degree 1. On rectangles that are wider than the front, 2.5 is far more accurate.",
    Role::set_up);

namespace
{
const Parameter penalty_scaling(
    "Discretization/Penalty scaling", "diffusion", Pattern::choice({"diffusion", "none"}), "none",
    "Whether a numeric penalty is scaled by d_F, the largest eigenvalue of the diffusion tensor at "
    "the face. \"none\" is the formula as the paper prints it.",
    Role::set_up);

/// A block without its first row and column, which belong to the constant.
std::vector<double> without_constant(const unsigned n, const double *block)
{
  std::vector<double> rest;
  for (unsigned i = 1; i < n; ++i)
    rest.insert(rest.end(), block + i * n + 1, block + (i + 1) * n);
  return rest;
}

/// D on one side of the faces. An expression that jumps on a face has only one value there, so it
/// is also taken a little way into the cell.
class SideEvaluator
{
public:
  SideEvaluator(const Diffusivity &diffusivity, const FineMesh &fine)
      : is_constant(diffusivity.is_constant_on_cells), fine(fine), tensor_at(diffusivity, fine)
  {
  }

  SymmetricTensor operator()(const CellIndex cell, const Point &point, const Point &inward)
  {
    const SymmetricTensor on_face = tensor_at(cell, point);
    if (is_constant)
      return on_face;

    // That is further than a file in single precision has moved the face.
    constexpr double depth = 1e-4;
    const double width = std::pow(fine.measure(cell), 1.0 / fine.data.dimension);
    const SymmetricTensor within = tensor_at(cell, point + depth * width * inward);
    SymmetricTensor change = within;
    add_multiple(change, -1, on_face);
    const bool jumps =
        contract(change, change) > std::pow(20 * depth, 2) * contract(within, within);
    return jumps ? within : on_face;
  }

private:
  const bool is_constant;
  const FineMesh &fine;
  CellEvaluator<SymmetricTensor> tensor_at;
};
} // namespace

bool scales_with_diffusivity(const Parameters &parameters)
{
  return parameters.text(penalty_factor) == "auto" ||
         parameters.text(penalty_scaling) == "diffusion";
}

Penalty::Penalty(const Space::Internals &space, Diffusivity diffusivity,
                 std::set<int> dirichlet_ids, const Parameters &parameters,
                 std::vector<double> known)
    : diffusivity(std::move(diffusivity)), space(space), dirichlet_ids(std::move(dirichlet_ids)),
      factor(parameters.number_or_auto(penalty_factor)),
      // At p = 1 a small margin lowers the order in L².
      margin(
          parameters.number_or_auto(penalty_margin).value_or(space.basis.degree() == 1 ? 2 : 1.1)),
      scales_with_diffusion(scales_with_diffusivity(parameters)), trace_constants(std::move(known))
{
}

Penalty::Penalty(const Space::Internals &space, Diffusivity diffusivity,
                 std::set<int> dirichlet_ids, const Parameters &parameters, const double *stiffness)
    : Penalty(space, std::move(diffusivity), std::move(dirichlet_ids), parameters,
              std::vector<double>())
{
  if (!is_computed())
    return;
  space.mesh.communicator().collectively(
      [&]
      {
        for (const Polytope &polytope : space.mesh.polytopes())
          trace_constants.push_back(trace_constant(
              polytope, stiffness + std::size_t{polytope.index} * space.n * space.n));
      });
  GhostExchange::append_ghosts(space.mesh, 1, trace_constants);
}

unsigned Penalty::face_degree() const
{
  return 2 * space.basis.degree() + (diffusivity.is_constant_on_cells ? 0 : 2);
}

double Penalty::trace_constant(const Polytope &polytope, const double *stiffness) const
{
  thread_local Table values;
  thread_local Table fluxes;
  const unsigned n = space.n;
  std::vector<double> surface(n * n);
  std::vector<Point> directions;
  SideEvaluator tensor_at(diffusivity, space.mesh.fine());
  visit_face_points(space.mesh, polytope, dirichlet_ids, {0, dirichlet_boundary}, face_degree() - 2,
                    [&](const FacePoints &face)
                    {
                      directions.resize(face.size());
                      for (std::size_t q = 0; q < face.size(); ++q)
                      {
                        const Point &normal = face.normals[q];
                        const Point flux =
                            tensor_at(face.inner[q], face.rule.points[q], -1 * normal) * normal;
                        directions[q] = std::sqrt(face.rule.weights[q] / dot(normal, flux)) * flux;
                      }
                      space.tabulate(polytope.index, face.rule.points, directions, values, fluxes);
                      add_products(fluxes, fluxes, surface.data());
                    });

  std::vector<double> scaling = without_constant(n, stiffness);
  if (!invert_cholesky_factor(n - 1, scaling.data()))
    throw InputError(concat("On polytope ", polytope.label, " at ", to_string(polytope.centroid),
                            " diffusion is too weak in some direction for degree ",
                            space.basis.degree(),
                            ". Lower Discretization/Degree, or make the diffusion less uneven."));
  surface = without_constant(n, surface.data());
  change_basis(n - 1, scaling.data(), scaling.data(), surface.data());
  return eigenvalues(n - 1, surface).back();
}

void Penalty::visit(const Polytope &polytope, const NeighborRange neighbors, const unsigned degree,
                    const Visitor &visitor) const
{
  const FineMesh &fine = space.mesh.fine();
  const double p = space.basis.degree();

  const auto strength = [&](const SymmetricTensor &tensor)
  {
    return (fine.data.dimension == 2 ? tensor.in_plane(fine.data.plane_normal) : tensor)
        .largest_eigenvalue();
  };
  SideEvaluator inner_tensor(diffusivity, fine);
  SideEvaluator outer_tensor(diffusivity, fine);

  thread_local FaceCoefficients result;
  visit_face_points(
      space.mesh, polytope, dirichlet_ids, neighbors, degree,
      [&](const FacePoints &face)
      {
        const bool is_interior = face.neighbor < dirichlet_boundary;
        const unsigned other = is_interior ? face.neighbor : polytope.index;
        result.inner_conormals.resize(face.size());
        result.outer_conormals.resize(face.size());
        result.penalties.resize(face.size());
        for (std::size_t q = 0; q < face.size(); ++q)
        {
          const Point &x = face.rule.points[q];
          const Point &normal = face.normals[q];
          const SymmetricTensor within = inner_tensor(face.inner[q], x, -1 * normal);
          const SymmetricTensor beyond =
              is_interior ? outer_tensor(face.outer[q], x, normal) : within;
          const Point inner = result.inner_conormals[q] = within * normal;
          const Point outer = result.outer_conormals[q] = beyond * normal;
          if (is_computed())
            result.penalties[q] = margin * (is_interior ? 0.25 : 0.5) *
                                  (trace_constants[polytope.index] * dot(normal, inner) +
                                   trace_constants[other] * dot(normal, outer));
          else
            result.penalties[q] =
                *factor * p * p * (0.5 / polytope.diameter + 0.5 / space.diameters[other]) *
                (scales_with_diffusion ? std::max(strength(within), strength(beyond)) : 1);
        }
        visitor(face, result);
      });
}
} // namespace polyfk
