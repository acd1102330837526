// The agglomerated mesh, distributed over the ranks.
#pragma once

#include <polyfk/base/affine.h>
#include <polyfk/base/communicator.h>
#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>
#include <polyfk/mesh/fine_mesh.h>

#include <memory>
#include <vector>

namespace polyfk
{
class Archive;

/// For a cell that lies in none of some parcels, such as the regions of an atlas.
constexpr std::uint32_t no_parcel = 0xffffffff;

/// A face-connected set of fine cells.
struct Polytope
{
  /// Its position among this rank's polytopes.
  unsigned index = 0;

  /// The number that `mesh.vtu` shows: the user's own with a given agglomeration.
  long long label = 0;

  /// Its fine cells are those from first_cell up to, but without, end_cell.
  CellIndex first_cell = 0;
  CellIndex end_cell = 0;

  /// A tight right-handed box around it, as the image of the unit square or cube. On a grid its
  /// axes are multiples of FineMesh::grid_steps(). In 2D the third is the plane's unit normal.
  Affine box;

  /// The largest distance between two of its vertices.
  double diameter = 0;

  double measure = 0;
  Point centroid;
};

/// One rank's polytopes, their fine cells, and one layer of ghost cells around those.
///
/// Polytopes are numbered globally in an order that keeps neighbours close and, forests aside, does
/// not depend on the number of ranks. Each rank owns a contiguous range of that order, possibly
/// empty, and the order of the cells in a polytope does not depend on the ranks either. So values
/// by polytope or by fine cell, concatenated over the ranks, are the same on any number of them.
class PolytopalMesh
{
public:
  /// What one rank holds, for meshes that no rank ever holds whole.
  struct Part
  {
    /// This rank's cells and the ghost cells, in any order.
    std::unique_ptr<FineMesh> fine;

    /// The global number of each cell's polytope.
    std::vector<unsigned> polytope_of_cell;

    /// One for each polytope of this rank, whose numbers follow those of the lower ranks.
    std::vector<long long> labels;
  };

  /// Distributes a mesh that every rank holds whole. Cells with one label form one polytope.
  PolytopalMesh(const FineMesh &whole, const std::vector<long long> &label_of_cell,
                const Communicator &communicator);

  PolytopalMesh(Part part, const Communicator &communicator);

  /// For the library's cache: each rank keeps its part in an archive of its own.
  PolytopalMesh(const Archive &archive, const Communicator &communicator);
  void save(Archive &archive) const;

  const Communicator &communicator() const { return ranks; }
  unsigned dimension() const { return fine_mesh->data.dimension; }

  /// Whether it was made of Parts, so that its polytopes depend on the number of ranks.
  bool is_forest() const { return made_of_parts; }

  /// This rank's cells, polytope after polytope, and then the ghost cells.
  const FineMesh &fine() const { return *fine_mesh; }

  CellIndex n_owned_cells() const { return owned.empty() ? 0 : owned.back().end_cell; }

  /// This rank's polytopes.
  const std::vector<Polytope> &polytopes() const { return owned; }

  /// The global number of polytopes()[0].
  unsigned first_global_polytope() const { return first_global; }

  /// The global numbers, ascending, of the other ranks' polytopes that share a face with ours.
  const std::vector<unsigned> &ghost_polytopes() const { return ghosts; }

  /// An index into polytopes(). For a ghost cell, polytopes().size() plus an index into
  /// ghost_polytopes().
  unsigned polytope_of(const CellIndex cell) const { return polytope_of_cell[cell]; }

  unsigned n_global_polytopes() const { return global_polytopes; }
  std::uint64_t n_global_cells() const { return global_cells; }

  /// The area or volume of the whole mesh.
  double measure() const { return global_measure; }

  /// The largest diameter in the whole mesh.
  double largest_diameter() const { return global_diameter; }

private:
  /// Keeps the cells of this rank's polytopes, which have @p labels, and their neighbours.
  void keep_own_part(const FineMesh &mesh, const std::vector<unsigned> &global_polytope_of_cell,
                     const std::vector<long long> &labels);

  void sum_over_ranks();
  std::vector<CellIndex> collect_own_cells(const std::vector<unsigned> &global_polytope_of_cell,
                                           const std::vector<long long> &labels);
  void add_ghost_cells(const FineMesh &mesh, const std::vector<unsigned> &global_polytope_of_cell,
                       std::vector<CellIndex> &cells);

  Communicator ranks;
  bool made_of_parts = false;
  std::unique_ptr<FineMesh> fine_mesh;
  std::vector<Polytope> owned;
  std::vector<unsigned> ghosts;
  std::vector<unsigned> polytope_of_cell;
  unsigned first_global = 0;
  unsigned global_polytopes = 0;
  std::uint64_t global_cells = 0;
  double global_measure = 0;
  double global_diameter = 0;
};

/// The mesh that the section `Mesh` describes. Collective.
PolytopalMesh make_mesh(const Parameters &parameters, const Communicator &communicator, Log &log);
} // namespace polyfk
