// `Mesh/Agglomeration/Method = given`: a cell array of the mesh file numbers the polytopes.
#include "mesh/agglomeration/cell_graph.h"
#include "mesh/fine/cell_arrays.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/agglomerator.h>

namespace polyfk
{
namespace
{
const Parameter agglomeration_array("Mesh/Agglomeration/Array", "agglomerate", Pattern::text(),
                                    "none", "For given, the cell array that numbers the polytopes.",
                                    Role::set_up);

std::vector<long long> read_labels(const AgglomerationTask &task, const Parameters &parameters,
                                   Log &log)
{
  const std::vector<double> &values =
      named_numbers(task.mesh.data.arrays, parameters, agglomeration_array);
  std::vector<long long> labels(task.n_cells);
  for (CellIndex cell = 0; cell < task.n_cells; ++cell)
  {
    if (!(std::abs(values[cell]) < 9e15) || values[cell] != std::floor(values[cell]))
      parameters.refuse(agglomeration_array, concat("names an array that is ", values[cell],
                                                    " in cell ", task.mesh.data.input_index[cell],
                                                    ". Number the polytopes with whole numbers."));
    labels[cell] = values[cell];
  }
  const unsigned count = group_by_label(labels).count;
  if (parameters.integer(mesh_polytopes) != 0 && task.n_polytopes != count)
    log.warn(concat(parameters.where(mesh_polytopes), " has no effect: the given array has ", count,
                    " polytopes."));
  return labels;
}

const AgglomeratorRegistry given("given", read_labels);
} // namespace
} // namespace polyfk
