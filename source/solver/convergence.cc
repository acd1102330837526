#include "solver/convergence.h"

#include "linalg/lanes.h"
#include "linalg/table.h"

#include <algorithm>

namespace polyfk
{
Convergence::Verdict Convergence::judge(const Field &change, const Field &solution)
{
  // Errors of this share of the solution need 46 e-foldings to matter.
  constexpr double negligible = 1e-20;
  constexpr unsigned most_iterations = 300;

  const PolytopalMesh &mesh = space.mesh();
  const unsigned n = space.dofs_per_polytope();
  const double size = space.inner_product(solution, solution);
  if (size < 1e-200)
  {
    const double largest =
        mesh.communicator().max(largest_magnitude(solution.data(), solution.size()));
    if (std::isnormal(largest))
    {
      // The squares of so tiny a field vanish, and the verdict does not depend on its scale.
      std::array<Field, 2> scaled{change, solution};
      for (Field &field : scaled)
        field *= balancing_scale(largest);
      return judge(scaled[0], scaled[1]);
    }
  }
  std::array<double, 3> sums{};
  const double tiny = 10 * noise / tolerance;
  for (const Polytope &polytope : mesh.polytopes())
  {
    const double *d = change.on(polytope.index).data();
    const double *u = solution.on(polytope.index).data();
    const double floor = negligible * negligible * size * polytope.measure / mesh.measure();
    const double square = sum_of_products(d, d, n);
    sums[0] += square;
    const double own = sum_of_products(u, u, n);
    sums[1] += square / (own + floor + 1e-300);
    sums[2] += own < tiny * tiny * size * polytope.measure / mesh.measure() ? 1 : 0;
  }
  mesh.communicator().sum_each(sums);
  is_uneven = sums[2] > 0;
  const double whole_change = std::sqrt(sums[0]);
  const double local = std::sqrt(sums[1] / mesh.n_global_polytopes());
  if (!std::isfinite(size + whole_change))
    return failed;

  // An iteration that contracts by ρ leaves ρ / (1 − ρ) of its last change as the error.
  ++n_iterations;
  const double rho = n_iterations > 1 ? local / last_local : 0;
  const bool is_accurate = rho < 1 && local * std::max(0.1, rho / (1 - rho)) <= tolerance;
  const bool is_noise = whole_change <= noise * std::sqrt(size);
  const bool has_stalled = is_noise && rho > 0.7 && local <= 1000 * noise;
  if (is_accurate || has_stalled)
    return converged;

  const bool grows = n_iterations > 3 && !is_noise && whole_change >= last_change;
  last_local = local;
  last_change = whole_change;
  return grows || n_iterations == most_iterations ? failed : go_on;
}
} // namespace polyfk
