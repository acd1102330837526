// deal.II's MatrixFree on one FE_DGP cell for each polytope: its box. The polytope's shape and the
// coefficients enter through moment-fitted weights. This header hides
// MatrixFree, which takes a minute to compile, behind the few operations that the kernels need.
#pragma once

#include <polyfk/mesh/polytopal_mesh.h>

#include <functional>
#include <memory>

namespace polyfk
{
/// From the coordinates of deal.II's points to the world's. In 3D they are the same. A plane across
/// one of the world's axes has the other two as its coordinates, in right-handed order.
Affine coordinate_frame(const PolytopalMesh &mesh);

/// An FEEvaluation on one batch of boxes. Arrays over points hold the lanes of a point side by
/// side.
class BoxBatch
{
public:
  virtual ~BoxBatch() = default;

  /// The polytope in each lane that is in use.
  virtual Span<const unsigned> polytopes() const = 0;

  /// The number of this batch, below BoxCells::n_batches().
  virtual unsigned index() const = 0;

  /// Coefficients are in the order of LegendreBasis.
  virtual void set_coefficients(unsigned lane, const double *coefficients) = 0;
  virtual void get_coefficients(unsigned lane, double *coefficients) const = 0;

  /// The values at the points, which may be changed before integrate().
  virtual double *evaluate() = 0;

  /// Replaces the coefficients by Σ_q value_q L_i(ξ_q).
  virtual void integrate() = 0;

  /// Turns fitted weights into the coefficient that gives them under the box's Gauss rule.
  virtual void divide_by_jxw(double *weights) const = 0;

  /// Replaces the coefficients of u by Σ_q JxW_q D_q ∇u·∇L_i, in coordinate_frame(). @p tensors
  /// holds the entries 00, 10, 11, 20, 21, 22 of the symmetric D, each at all points.
  virtual void diffuse(const double *tensors) = 0;
};

/// The boxes of one rank.
class BoxCells
{
public:
  /// Gauss points enough for products of two polynomials (2p + 1), or of three (3p + 1).
  enum Points : unsigned
  {
    for_two = 0,
    for_three = 1
  };

  using Kernel = std::function<void(BoxBatch &)>;

  virtual ~BoxCells() = default;

  /// The width of deal.II's VectorizedArray.
  virtual unsigned n_lanes() const = 0;
  virtual unsigned n_batches() const = 0;

  /// Runs @p kernel on every batch, in MatrixFree::cell_loop.
  virtual void cell_loop(Points points, const Kernel &kernel) const = 0;

  /// Reads or writes one polytope's numbers, in the order of LegendreBasis.
  using Access = std::function<void(unsigned polytope, double *numbers)>;

  /// BoxBatch::diffuse() on a distributed vector that @p give fills, with the @p tensors of batch
  /// after batch. The product goes to @p take. Collective.
  virtual void diffuse(const double *tensors, const Access &give, const Access &take) const = 0;
};

/// Collective.
std::unique_ptr<BoxCells> make_box_cells_2d(const PolytopalMesh &mesh, unsigned degree);
std::unique_ptr<BoxCells> make_box_cells_3d(const PolytopalMesh &mesh, unsigned degree);

} // namespace polyfk
