#include "dg/basis/space_internals.h"
#include "dg/quadrature/sampled_rule.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <limits>

namespace polyfk
{
const Parameter polynomial_degree("Discretization/Degree", "2", Pattern::integer(1, 8), "none",
                                  "The total degree p of the polynomials on each polytope: 1 to 8 "
                                  "in 2D, 1 to 6 in 3D.",
                                  Role::set_up);

unsigned highest_degree(const unsigned dimension)
{
  return dimension == 2 ? 8 : 6;
}

namespace
{
/// Why the mesh cannot carry this degree; empty if it can.
std::string objection(const PolytopalMesh &mesh, const unsigned degree)
{
  const unsigned highest = highest_degree(mesh.dimension());
  if (degree < 1 || degree > highest)
    return concat("is ", degree, ", but in ", mesh.dimension(), "D it must lie between 1 and ",
                  highest, ".");

  // deal.II numbers the entries of all blocks, which ranks exchange, in 32 bits.
  const double n = LegendreBasis(mesh.dimension(), degree).size();
  const double most = std::floor(4e9 / (n * n));
  if (mesh.n_global_polytopes() > most)
    return concat("is ", degree, ", which allows at most ", significant(most, 12),
                  " polytopes, and the mesh has ", mesh.n_global_polytopes(),
                  ". Lower the degree or Mesh/Agglomeration/Polytopes.");
  return "";
}
} // namespace

Space::Space(const PolytopalMesh &mesh, const unsigned degree)
{
  if (const std::string cause = objection(mesh, degree); !cause.empty())
    throw InputError("The degree " + cause);
  implementation = std::make_unique<Internals>(mesh, degree);
}

Space::Space(const PolytopalMesh &mesh, const Parameters &parameters)
{
  const unsigned degree = parameters.integer(polynomial_degree);
  if (const std::string cause = objection(mesh, degree); !cause.empty())
    parameters.refuse(polynomial_degree, cause);
  implementation = std::make_unique<Internals>(mesh, degree);
  implementation->is_sampled = samples_reaction(parameters, mesh.dimension(), degree);
}

Space::Space(std::unique_ptr<Internals> internals) : implementation(std::move(internals)) {}

Space::~Space() = default;

const PolytopalMesh &Space::mesh() const
{
  return internals().mesh;
}
unsigned Space::degree() const
{
  return internals().basis.degree();
}
unsigned Space::dofs_per_polytope() const
{
  return internals().n;
}

std::uint64_t Space::n_unknowns() const
{
  return std::uint64_t{mesh().n_global_polytopes()} * dofs_per_polytope();
}

Field Space::zero() const
{
  return {mesh().polytopes().size(), dofs_per_polytope()};
}

void Space::evaluate(const Field &field, const unsigned polytope, const Span<const Point> points,
                     const Span<double> values) const
{
  Internals::Coefficients coefficients;
  internals().to_box_basis(polytope, field.on(polytope), coefficients);
  internals().basis.evaluate(internals().boxes[polytope], coefficients, points, values);
}

double Space::mean(const Field &field) const
{
  double integral = 0;
  for (const Polytope &polytope : mesh().polytopes())
    integral += field.on(polytope.index)[0] * std::sqrt(polytope.measure);
  return mesh().communicator().sum(integral) / mesh().measure();
}

double Space::inner_product(const Field &a, const Field &b) const
{
  return mesh().communicator().sum(sum_of_products(a.data(), b.data(), a.size()));
}

Space::Extremes Space::extremes(const Field &field) const
{
  return internals().extremes(field, 1)[0];
}

std::vector<Space::Extremes> Space::Internals::extremes(const Field &field,
                                                        const unsigned width) const
{
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<Extremes> found(width, {infinity, -infinity, {}, {}});
  AlignedVector<double> values;
  const std::vector<Samples> &all_samples = samples();
  for (unsigned polytope = 0; polytope < all_samples.size(); ++polytope)
  {
    if (polytope + 1 < all_samples.size())
      prefetch(all_samples[polytope + 1].values);
    const auto &[points, table] = all_samples[polytope];
    values.resize(std::max(values.size(), table.stride() * width));
    combine_rows(table, field.on(polytope).data(), values.data(), width);
    for (unsigned lane = 0; lane < width; ++lane)
    {
      Extremes &own = found[lane];
      if (std::isnan(values[lane]))
        values[lane] = infinity;
      for (std::size_t q = 0; q < points.size(); ++q)
      {
        const double value = values[q * width + lane];
        if (value < own.min)
          own = {value, own.max, points[q], own.max_at};
        if (value > own.max)
          own = {own.min, value, own.min_at, points[q]};
      }
    }
  }

  const std::vector<Extremes> all = mesh.communicator().all_gather(found);
  for (std::size_t k = 0; k < all.size(); ++k)
  {
    Extremes &own = found[k % width];
    if (all[k].min <= own.min)
      own = {all[k].min, own.max, all[k].min_at, own.max_at};
    if (all[k].max >= own.max)
      own = {own.min, all[k].max, own.min_at, all[k].max_at};
  }
  return found;
}
} // namespace polyfk
