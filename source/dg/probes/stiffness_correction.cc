#include "dg/probes/stiffness_correction.h"

#include "base/tensor_algebra.h"
#include "dg/basis/legendre.h"
#include "dg/probes/probes.h"
#include "linalg/dense.h"
#include "linalg/ghost_exchange.h"
#include "mesh/agglomeration/agglomeration.h"

namespace polyfk
{
namespace
{
const Parameter stiffness_correction(
    "Discretization/Stiffness correction", "auto", Pattern::choice({"auto", "none", "probes"}),
    "none",
    "\"probes\" lowers the diffusion on each polytope by as much as its polynomials overstate it. "
    "\"auto\" does so on adapted polytopes, and on no others.",
    Role::set_up);

/// By probe: the energy of its best polynomial on a polytope, and that of the rest.
struct Energies
{
  Point fit;
  Point defect;
};

class EnergyFit
{
public:
  EnergyFit(const Grains &grains, const Probes &probes, const unsigned degree)
      : grains(grains), probes(probes), dimension(grains.mesh.dimension()), basis(dimension, degree)
  {
  }

  /// With D = L Lᵀ on each grain, it is least squares for Lᵀ∇φ against L⁻¹ times the flux.
  Energies operator()(const Polytope &polytope)
  {
    const unsigned n = basis.size();
    std::vector<double> gram(n * n);
    std::vector<double> moments(dimension * n);
    Point whole;
    const unsigned end = grains.first_of_polytope[polytope.index + 1];
    for (unsigned first = grains.first_of_polytope[polytope.index]; first < end; first += at_once)
    {
      tabulate(polytope, first, std::min(end, first + at_once));
      add_products(gradients, gradients, gram.data());
      add_products(targets, gradients, moments.data());
      for (unsigned a = 0; a < dimension; ++a)
        whole[a] += sum_of_products(targets[a], targets[a], targets.columns());
    }

    // The constant has no gradient, and a few grains may not tell all other functions apart.
    double trace = 0;
    for (unsigned i = 0; i < n; ++i)
      trace += gram[i * n + i];
    for (unsigned i = 0; i < n; ++i)
      gram[i * n + i] += 1e-11 * trace;
    if (!invert_cholesky_factor(n, gram.data()))
      return {whole, {}};
    Energies energies;
    for (unsigned a = 0; a < dimension; ++a)
    {
      for (unsigned i = 0; i < n; ++i)
        energies.fit[a] += std::pow(sum_of_products(&gram[i * n], &moments[a * n], i + 1), 2);
      energies.defect[a] = std::max(0.0, whole[a] - energies.fit[a]);
    }
    return energies;
  }

private:
  static constexpr unsigned at_once = 64;

  void tabulate(const Polytope &polytope, const unsigned first, const unsigned end)
  {
    const Affine to_world{{}, grains.frame};
    points.clear();
    directions.clear();
    targets.resize(dimension, (end - first) * dimension);
    for (unsigned k = first; k < end; ++k)
    {
      const Grain &grain = grains.all[k];
      const std::array<Point, 3> root = cholesky_columns(grain.diffusivity);
      const std::array<Point, 3> fluxes = probes.fluxes(k);
      const double weight = std::sqrt(grain.measure);
      for (unsigned a = 0; a < dimension; ++a)
      {
        const Point target = solve_lower(root, fluxes[a]);
        for (unsigned c = 0; c < dimension; ++c)
          targets[a][(k - first) * dimension + c] = weight * target[c];
        points.push_back(to_world(grain.centroid));
        directions.push_back(weight * to_world(root[a]));
      }
    }
    basis.tabulate(polytope.box, points, directions, values, gradients);
  }

  const Grains &grains;
  const Probes &probes;
  const unsigned dimension;
  const LegendreBasis basis;
  std::vector<Point> points;
  std::vector<Point> directions;
  Table targets;
  Table values;
  Table gradients;
};
} // namespace

bool corrects_stiffness(const Parameters &parameters)
{
  const std::string choice = parameters.text(stiffness_correction);
  return choice == "probes" || (choice == "auto" && is_adapted(parameters));
}

std::vector<double> stiffness_factors(const PolytopalMesh &mesh, const unsigned degree,
                                      const Diffusivity &diffusivity,
                                      const std::set<int> &dirichlet_ids)
{
  const double n_polytopes = mesh.n_global_polytopes();
  const Grains grains(mesh, diffusivity, std::max(200 * n_polytopes, 1e5));
  const Probes probes(grains, dirichlet_ids, probe_length(mesh, n_polytopes));

  // On irregular cells the probes carry a noise that no refinement removes. So θ falls with the
  // polytopes' width h, as h^(p + 1), once there are more than this many across the domain.
  constexpr double most_across = 64;
  const double across = std::pow(n_polytopes, 1.0 / mesh.dimension());
  const double theta = 1.3 * std::pow(std::min(1.0, most_across / across), degree + 1);

  const double n_functions = LegendreBasis(mesh.dimension(), degree).size();
  EnergyFit fit(grains, probes, degree);
  std::vector<double> factors;
  for (const Polytope &polytope : mesh.polytopes())
  {
    const auto [fitted, defect] = fit(polytope);
    const Point ones(1, 1, 1);
    const double ratio = dot(ones, defect) / (dot(ones, fitted) + 1e-300);

    // The probes tell of the polynomials' error only as far as their grains are finer.
    const double n_grains =
        grains.first_of_polytope[polytope.index + 1] - grains.first_of_polytope[polytope.index];
    const double trust =
        std::max(0.0, 1 - std::pow(n_functions / n_grains, 1.0 / mesh.dimension()));
    factors.push_back(1 / (1 + theta * trust * std::min(ratio, 1.0)));
  }
  GhostExchange::append_ghosts(mesh, 1, factors);
  return factors;
}

Diffusivity scaled(const Diffusivity &diffusivity, const PolytopalMesh &mesh,
                   std::vector<double> factors)
{
  if (factors.empty())
    return diffusivity;
  return {[value = diffusivity.value, &mesh, factors = std::move(factors)](const CellIndex cell,
                                                                           const Point &point)
          {
            SymmetricTensor tensor = value(cell, point);
            const double factor = factors[mesh.polytope_of(cell)];
            for (double &entry : tensor.entries)
              entry *= factor;
            return tensor;
          },
          diffusivity.is_constant_on_cells};
}
} // namespace polyfk
