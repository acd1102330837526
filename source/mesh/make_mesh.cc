#include "mesh/make_mesh.h"

#include "mesh/agglomeration/agglomeration.h"
#include "mesh/barriers.h"
#include "mesh/forest/forest.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/mesh/mesh_source.h>

namespace polyfk
{
PolytopalMesh make_mesh(const Parameters &parameters, const Communicator &communicator, Log &log,
                        Partition &partition, PhaseClock &phases)
{
  std::unique_ptr<FineMesh> whole;
  communicator.collectively(
      [&] { whole = MeshSourceRegistry::create(parameters.text(mesh_source), parameters, log); });
  phases.end("fine_mesh");
  if (parameters.integer(mesh_refinements) > 0)
    return {refine_as_forest(*whole, parameters, communicator, log), communicator};

  communicator.collectively(
      [&]
      {
        raise_barriers(*whole, whole->n_cells(), parameters, Communicator(MPI_COMM_SELF), log);
        suggest_barriers(*whole, parameters, log);
      });
  if (partition.n_cells() != whole->n_cells())
    partition = Partition(agglomerate_whole(*whole, parameters, communicator, log));
  phases.end("agglomeration");
  return {*whole, partition.label_of_cell(), communicator};
}

PolytopalMesh make_mesh(const Parameters &parameters, const Communicator &communicator, Log &log)
{
  Partition partition;
  PhaseClock phases;
  return make_mesh(parameters, communicator, log, partition, phases);
}
} // namespace polyfk
