// A deal.II triangulation as the fine mesh, and the way back to it for the solution.
#pragma once

#include <polyfk/dg/space.h>

#include <deal.II/base/tensor_function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace polyfk
{
/// The active cells of a triangulation, grouped into polytopes.
///
/// The triangulation may be serial, shared, on p4est or fully distributed. Its cells may be of any
/// kind, and may have hanging nodes. Their edges are taken as straight, and periodic faces as
/// boundary. Material ids become tissues, and boundary ids are kept.
///
/// Each rank agglomerates the cells that it owns, and the mesh has the triangulation's
/// communicator. That of a serial triangulation is MPI_COMM_SELF.
template <int dim>
class AgglomeratedTriangulation
{
public:
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /// It reads `Mesh/Agglomeration`, `Mesh/Random seed`, and `Mesh/Tissues`, whose numbers are
  /// material ids. The triangulation must outlive this object, and stay as it is. Collective.
  AgglomeratedTriangulation(const dealii::Triangulation<dim> &triangulation,
                            const Parameters &parameters, Log &log);

  /// The same, but adapted polytopes follow this @p diffusion instead of that of the parameters.
  AgglomeratedTriangulation(const dealii::Triangulation<dim> &triangulation,
                            const dealii::TensorFunction<2, dim> &diffusion,
                            const Parameters &parameters, Log &log);

  const PolytopalMesh &mesh() const { return *polytopes; }
  const dealii::Triangulation<dim> &triangulation() const { return *source; }

  /// The cell that a fine cell of mesh() stands for, such as the one that a CellFunction is given.
  const Cell &cell(const CellIndex fine_cell) const { return cells[fine_cell]; }

  /// Null if another rank owns @p cell, or if it belongs to no tissue.
  const Polytope *polytope(const Cell &cell) const;

private:
  void agglomerate(const dealii::TensorFunction<2, dim> *diffusion, const Parameters &parameters,
                   Log &log);

  const dealii::Triangulation<dim> *source;
  std::unique_ptr<PolytopalMesh> polytopes;
  std::vector<Cell> cells;
  std::vector<const Polytope *> polytope_of_active_cell;
};

/// A serial triangulation as the product of a MeshSourceRegistry, so that the whole program runs on
/// it, on any number of ranks. It reads `Mesh/Tissues`, and keeps no reference.
template <int dim>
std::unique_ptr<FineMesh> make_fine_mesh(const dealii::Triangulation<dim> &triangulation,
                                         const Parameters &parameters, Log &log);

/// Discontinuous elements on the triangulation that hold a Field exactly: FE_DGQ on hypercubes, and
/// Lagrange elements on simplices, of the space's degree. DataOut and VectorTools take its
/// mapping(), its dof_handler() and its vectors.
template <int dim>
class FineSpace
{
public:
  /// @p space lies on the mesh of @p agglomerated, and both must outlive this object. The cells
  /// must be all hypercubes or all simplices. Collective.
  FineSpace(const AgglomeratedTriangulation<dim> &agglomerated, const Space &space);

  const dealii::DoFHandler<dim> &dof_handler() const { return dofs; }
  const dealii::Mapping<dim> &mapping() const;

  /// It has no ghost entries, and is 0 on cells of no tissue. Collective.
  dealii::LinearAlgebra::distributed::Vector<double> to_vector(const Field &field) const;

private:
  const AgglomeratedTriangulation<dim> &agglomerated;
  const Space &space;
  dealii::DoFHandler<dim> dofs;
};
} // namespace polyfk
