// deal.II's Function and TensorFunction as coefficients and data.
#pragma once

#include <polyfk/dg/diffusion_operator.h>

#include <deal.II/base/function.h>
#include <deal.II/base/tensor_function.h>

namespace polyfk
{
/// Between deal.II's points and polyfk's, which have three coordinates in 2D too.
///
/// In 3D, and on a mesh from a triangulation, the coordinates are the same. A slice across x, y or
/// z has the coordinates (y, z), (z, x) or (x, y).
template <int dim>
class Coordinates
{
public:
  /// Throws an InputError if the mesh has another dimension.
  explicit Coordinates(const PolytopalMesh &mesh);

  /// Those of a triangulation.
  Coordinates() = default;

  Point to_world(const dealii::Point<dim> &point) const;
  dealii::Point<dim> from_world(const Point &point) const;

  /// Throws an InputError unless @p tensor is symmetric and positive definite.
  SymmetricTensor to_world(const dealii::Tensor<2, dim> &tensor) const;

private:
  Affine frame;
};

/// The first component of @p function, which must outlive the result, at the time that it has when
/// it is evaluated. It is evaluated only inside the mesh.
template <int dim>
CellFunction cell_function(const PolytopalMesh &mesh, const dealii::Function<dim> &function);

/// The same for forcing and boundary data. Each evaluation sets the time of @p function, and sets
/// it back.
template <int dim>
TimeFunction time_function(const PolytopalMesh &mesh, dealii::Function<dim> &function);

/// The same for a tensor, which must be symmetric and positive definite.
template <int dim>
Diffusivity diffusivity(const PolytopalMesh &mesh, const dealii::TensorFunction<2, dim> &tensor);

// A temporary would not outlive the result.
template <int dim>
void cell_function(const PolytopalMesh &, const dealii::Function<dim> &&) = delete;
template <int dim>
void diffusivity(const PolytopalMesh &, const dealii::TensorFunction<2, dim> &&) = delete;
} // namespace polyfk
