#include "mesh/forest/forest.h"

#include "mesh/agglomeration/agglomeration.h"
#include "mesh/agglomeration/cell_graph.h"
#include "mesh/barriers.h"
#include "mesh/forest/refinable.h"
#include "mesh/mesh_parameters.h"
#include "mesh/sources/generator_source.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// deal.II needs about a kilobyte for each.
constexpr std::uint64_t most_leaves_on_a_rank = 20'000'000;
} // namespace

PolytopalMesh::Part agglomerate_on_each_rank(RankCells cells, const Parameters &parameters,
                                             const Communicator &communicator, Log &log)
{
  // A rank's share of the polytopes is its share of the cells.
  const CellIndex n_owned = cells.n_owned;
  const std::uint64_t n_cells = communicator.sum(n_owned);
  const std::uint64_t n_polytopes = requested_polytopes(parameters, n_cells);
  const std::uint64_t first_cell = communicator.offset(n_owned);
  const auto polytopes_before = [&](const std::uint64_t cell)
  { return cell * n_polytopes / n_cells; };
  PolytopalMesh::Part part;
  part.fine = std::move(cells.fine);
  raise_barriers(*part.fine, n_owned, parameters, communicator, log);
  Groups groups;
  communicator.collectively(
      [&]
      {
        const unsigned share = std::max<unsigned>(polytopes_before(first_cell + n_owned) -
                                                      polytopes_before(first_cell),
                                                  CellGraph(*part.fine, n_owned).pieces().count);
        if (n_owned > 0)
          groups = group_by_label(
              agglomerate({*part.fine, n_owned, share, cells.diffusivity}, parameters, log));
      });

  const unsigned first_polytope = communicator.offset(groups.count);
  part.labels.resize(groups.count);
  std::iota(part.labels.begin(), part.labels.end(), first_polytope);
  part.polytope_of_cell = std::move(groups.of_cell);
  for (unsigned &polytope : part.polytope_of_cell)
    polytope += first_polytope;
  cells.append_ghost_values(part.polytope_of_cell);

  if (const double total = communicator.sum(groups.count); total > 1.01 * n_polytopes)
    log.warn(concat(parameters.where(mesh_polytopes), " is ", n_polytopes, ", but the mesh has ",
                    total, ", because each piece of each rank's part of the forest needs one."));
  return part;
}

PolytopalMesh::Part refine_as_forest(const FineMesh &coarse, const Parameters &parameters,
                                     const Communicator &communicator, Log &log)
{
  const unsigned n_refinements = parameters.integer(mesh_refinements);
  const double n_cells = std::ldexp(coarse.n_cells(), coarse.data.dimension * n_refinements);
  const bool is_generated = parameters.text(mesh_source) == "generator";
  std::unique_ptr<Refinable> refinable;
  communicator.collectively(
      [&]
      {
        if (parameters.text(agglomeration_method) == "given")
          parameters.refuse(mesh_refinements, "cannot be used with a given agglomeration, because "
                                              "each rank agglomerates its own part. Set it to 0.");
        if (!is_generated)
          refinable = Refinable::of(coarse, parameters);
        check_cell_count(
            parameters, mesh_refinements, n_cells,
            std::min<std::uint64_t>(most_leaves_on_a_rank * communicator.size(), no_cell));
        // This refuses too many before the time for refining is spent.
        requested_polytopes(parameters, n_cells);
      });
  if (is_generated)
    return generate_forest(parameters, communicator, log);

  const std::unique_ptr<ForestCells> forest =
      ForestCells::refine(refinable->blocks, n_refinements, communicator);
  RankCells cells{nullptr, forest->n_owned,
                  [&](std::vector<unsigned> &values) { forest->append_ghost_values(values); }};
  communicator.collectively([&] { cells.fine = refinable->mesh_of(*forest, n_refinements); });
  return agglomerate_on_each_rank(std::move(cells), parameters, communicator, log);
}
} // namespace polyfk
