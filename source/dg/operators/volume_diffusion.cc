#include "dg/operators/volume_diffusion.h"

#include "linalg/dense.h"

#include <algorithm>

namespace polyfk
{
Densities entries_of(const Diffusivity &diffusivity, const PolytopalMesh &mesh)
{
  const unsigned dimension = mesh.dimension();
  return {dimension * (dimension + 1) / 2,
          [&diffusivity, dimension, axes = coordinate_frame(mesh).axes](
              const CellIndex cell, const Point &point, double *values)
          {
            const SymmetricTensor value = diffusivity.value(cell, point);
            for (unsigned a = 0; a < dimension; ++a)
            {
              const Point flux = value * axes[a];
              for (unsigned b = 0; b <= a; ++b)
                *values++ = dot(flux, axes[b]);
            }
          },
          diffusivity.is_constant_on_cells};
}

void fit_coefficients(const Space::Internals &space, const BoxBatch &batch, MomentFit &fit,
                      const Densities &densities, double *coefficients)
{
  const unsigned n_lanes = space.box_cells->n_lanes();
  const std::size_t per_density = fit.n_points() * n_lanes;
  for (unsigned lane = 0; lane < batch.polytopes().size(); ++lane)
  {
    const Table &fitted = fit.weights(space.mesh.polytopes()[batch.polytopes()[lane]], densities);
    for (unsigned c = 0; c < densities.count; ++c)
      fill_lane(coefficients + c * per_density, n_lanes, lane, fitted[c], fit.n_points());
  }
  for (unsigned c = 0; c < densities.count; ++c)
    batch.divide_by_jxw(coefficients + c * per_density);
}

VolumeDiffusion::VolumeDiffusion(const Space::Internals &space, const Diffusivity &diffusivity,
                                 const bool keep_weights, double *blocks)
    : space(space)
{
  const std::size_t n = space.n;
  const Densities tensor = entries_of(diffusivity, space.mesh);
  MomentFit fit(space.mesh, 2 * space.basis.degree());
  const std::size_t per_batch = tensor.count * fit.n_points() * space.box_cells->n_lanes();
  weights.resize(per_batch * (keep_weights ? space.box_cells->n_batches() : 1));
  double *current = nullptr;
  space.compute_blocks(
      [&](BoxBatch &batch)
      {
        current = &weights[keep_weights ? batch.index() * per_batch : 0];
        fit_coefficients(space, batch, fit, tensor, current);
      },
      [&](BoxBatch &batch) { batch.diffuse(current); },
      [&](const unsigned polytope, double *block)
      {
        change_basis(n, space.orthonormalizer(polytope), space.orthonormalizer(polytope), block);
        add_transpose(n, block);
        std::transform(block, block + n * n, blocks + polytope * n * n,
                       [](const double twice) { return twice / 2; });
      });
}

void VolumeDiffusion::add_to(Field &result, const Field &field) const
{
  space.box_cells->diffuse(
      tensors(),
      [&](const unsigned polytope, double *coefficients) {
        space.to_box_basis(polytope, field.on(polytope), {coefficients, space.n});
      },
      [&](const unsigned polytope, const double *integrals)
      { space.add_from_box_basis(polytope, integrals, result.on(polytope)); });
}
} // namespace polyfk
