#include "mesh/agglomeration/agglomeration.h"

#include "mesh/agglomeration/cell_graph.h"
#include "mesh/agglomeration/zones.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter agglomeration_method(
    "Mesh/Agglomeration/Method", "metis", AgglomeratorRegistry::pattern(), "none",
    "How fine cells are grouped: adapted to the folds of the domain and to the diffusion, by "
    "METIS, by the leaves of an R-tree, or as a cell array of the mesh file gives it.",
    Role::set_up);

bool is_adapted(const Parameters &parameters)
{
  return parameters.text(agglomeration_method) == "adapted";
}

std::uint64_t requested_polytopes(const Parameters &parameters, const std::uint64_t n_cells)
{
  const std::uint64_t n_polytopes = parameters.integer(mesh_polytopes);
  if (n_polytopes > n_cells)
    parameters.refuse(
        mesh_polytopes,
        concat("is ", n_polytopes, ", but the mesh has only ", n_cells,
               " fine cells. Ask for fewer polytopes, or for 0 to make each cell one."));
  return n_polytopes == 0 ? n_cells : n_polytopes;
}

void require_polytope_for_each(const unsigned n_pieces, const unsigned n_polytopes,
                               const Parameters &parameters)
{
  if (n_pieces > n_polytopes)
    parameters.refuse(mesh_polytopes,
                      concat("is ", n_polytopes, ", but the mesh has ", n_pieces,
                             " disconnected pieces, and each needs a polytope. Ask for more, or "
                             "on an image set Mesh/Pieces = largest."));
}

std::vector<long long> agglomerate(AgglomerationTask task, const Parameters &parameters, Log &log)
{
  const std::string method = parameters.text(agglomeration_method);
  add_zones(task, parameters, log);
  std::vector<long long> labels = AgglomeratorRegistry::create(method, task, parameters, log);
  if (labels.size() != task.n_cells)
    throw std::logic_error(concat("The agglomerator \"", method, "\" returned ", labels.size(),
                                  " labels for ", task.n_cells, " cells."));

  const Groups groups = group_by_label(labels);
  const Groups pieces = CellGraph(task.mesh, task.n_cells).pieces(&groups, task.zones);
  if (pieces.count == groups.count)
    return labels;

  long long last_label = *std::max_element(labels.begin(), labels.end());
  std::optional<long long> example;
  std::vector<bool> is_taken(groups.count);
  for (const std::vector<CellIndex> &piece : pieces.members())
  {
    if (is_taken[groups.of_cell[piece[0]]])
    {
      example = example.value_or(labels[piece[0]]);
      ++last_label;
      for (const CellIndex cell : piece)
        labels[cell] = last_label;
    }
    is_taken[groups.of_cell[piece[0]]] = true;
  }
  log.warn(concat(parameters.where(agglomeration_method), " \"", method,
                  "\" has agglomerates that are not connected by faces",
                  task.zones.empty() ? "" : " or that mix what is kept apart", ", such as number ",
                  example.value_or(0), ". Each piece becomes a polytope, which makes ",
                  pieces.count, " instead of ", groups.count, "."));
  return labels;
}

std::vector<long long> agglomerate_whole(const FineMesh &mesh, const Parameters &parameters,
                                         const Communicator &communicator, Log &log)
{
  const unsigned n_polytopes = requested_polytopes(parameters, mesh.n_cells());
  AgglomerationTask task{mesh, mesh.n_cells(), n_polytopes};
  const std::string method = parameters.text(agglomeration_method);
  const std::vector<std::string> shared = SharedAgglomeratorRegistry::names();
  if (std::find(shared.begin(), shared.end(), method) != shared.end())
  {
    communicator.collectively([&] { add_zones(task, parameters, log); });
    return SharedAgglomeratorRegistry::create(method, task, parameters, communicator, log);
  }

  std::vector<long long> labels;
  communicator.on_root([&] { labels = agglomerate(task, parameters, log); });
  communicator.broadcast(labels);
  return labels;
}
} // namespace polyfk
