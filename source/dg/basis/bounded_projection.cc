#include "dg/basis/bounded_projection.h"

#include "dg/basis/space_internals.h"
#include "dg/quadrature/cell_points.h"
#include "dg/quadrature/moments.h"

#include <algorithm>
#include <limits>

namespace polyfk
{
const Parameter initial_projection(
    "Initial condition/Projection", "L2", Pattern::choice({"L2", "bounded"}), "none",
    "How the initial value becomes a polynomial on each polytope. \"bounded\" also keeps it within "
    "its own least and greatest value, which suits a sharp seed. Both keep its mass.",
    Role::run);

namespace
{

struct Range
{
  void add(const double value)
  {
    low = std::min(low, value);
    high = std::max(high, value);
  }

  double low = std::numeric_limits<double>::infinity();
  double high = -low;
};

Range range_of(const CellFunction &function, const PolytopalMesh &mesh)
{
  Range range;
  CellEvaluator<double> value_at(function, mesh.fine());
  mesh.communicator().collectively(
      [&]
      {
        for (const Polytope &polytope : mesh.polytopes())
          visit_cell_points(mesh.fine(), polytope, function.is_constant_on_cells ? 0 : 2,
                            [&](const CellPoints &batch)
                            {
                              for (std::size_t q = 0; q < batch.points.size(); ++q)
                                range.add(value_at(batch.cells[q], batch.points[q]));
                            });
      });
  return {mesh.communicator().min(range.low), mesh.communicator().max(range.high)};
}
} // namespace

Field project_initial_value(const Space &space, const CellFunction &function, const bool is_bounded)
{
  Field field = space.project(function);
  if (!is_bounded)
    return field;

  const FineMesh &fine = space.mesh().fine();
  const Range allowed = range_of(function, space.mesh());
  std::vector<Point> points;
  std::vector<double> values;
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    points.clear();
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
    {
      points.push_back(fine.centroid(cell));
      fine.append_vertices(cell, points);
    }
    values.resize(points.size());
    space.evaluate(field, polytope.index, points, values);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());

    const Span<double> coefficients = field.on(polytope.index);
    const double mean = coefficients[0] / std::sqrt(polytope.measure);
    double share = 1;
    if (*high > std::max(mean, allowed.high))
      share = std::max(0.0, allowed.high - mean) / (*high - mean);
    if (*low < std::min(mean, allowed.low))
      share = std::min(share, std::max(0.0, mean - allowed.low) / (mean - *low));
    for (std::size_t i = 1; i < coefficients.size(); ++i)
      coefficients[i] *= share;
  }
  return field;
}

Field project_roughly(const Space &space, const CellFunction &function)
{
  const FineMesh &fine = space.mesh().fine();
  const CellIndex stride = 1 + fine.n_cells() / 100000;
  std::vector<double> sizes(space.mesh().polytopes().size());
  for (const Polytope &polytope : space.mesh().polytopes())
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; cell += stride)
      sizes[polytope.index] =
          std::max(sizes[polytope.index], std::abs(function.value(cell, fine.centroid(cell))));
  const double negligible =
      1e-10 * space.mesh().communicator().max(largest_magnitude(sizes.data(), sizes.size()));

  const CellFunction at_centroids{function.value, true};
  Field field = space.zero();
  std::vector<double> moments;
  for (const Polytope &polytope : space.mesh().polytopes())
    if (sizes[polytope.index] >= negligible)
    {
      integrate_moments(fine, polytope, space.internals().basis, Densities::of(at_centroids), 0,
                        moments);
      space.internals().add_from_box_basis(polytope.index, moments.data(),
                                           field.on(polytope.index));
    }
  return field;
}
} // namespace polyfk
