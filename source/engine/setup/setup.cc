#include "engine/setup/setup.h"

#include "dg/operators/diffusion_internals.h"
#include "dg/quadrature/sampled_rule.h"
#include "mesh/make_mesh.h"
#include "model/fibres/fibres_by_cell.h"
#include "model/load_data.h"
#include "model/system/motion.h"

namespace polyfk
{
Setup::Setup(const Parameters &parameters, Partition given, const Communicator &communicator,
             Log &log, PhaseClock &phases)
    : partition(std::move(given)), mesh(make_mesh(parameters, communicator, log, partition, phases))
{
  phases.end("polytopes");
  fibres = make_fibres(parameters, mesh, log);
  const auto [key, diffusivity] = FirstMotion(parameters, mesh, fibres, log);
  shape_key = key;
  const std::set<int> dirichlet_ids = read_dirichlet_ids(parameters, mesh.fine().data, log);
  phases.end("fibres");
  space.emplace(mesh, parameters);
  phases.end("basis");
  diffusion.emplace(*space, diffusivity, dirichlet_ids, parameters, log);
  phases.end("diffusion");
}

Setup::Setup(const Archive &archive, const Parameters &parameters, const Communicator &communicator,
             Log &log, PhaseClock &phases)
    : partition(archive), mesh(archive, communicator)
{
  phases.end("polytopes");
  if (archive.has("fibres"))
    fibres = std::make_shared<FibresByCell>(mesh, archive.get<Point>("fibres"));
  else
    fibres = make_fibres(parameters, mesh, log);
  const auto [key, diffusivity] = FirstMotion(parameters, mesh, fibres, log);
  shape_key = key;
  const std::set<int> dirichlet_ids = read_dirichlet_ids(parameters, mesh.fine().data, log);
  phases.end("fibres");

  const unsigned degree = parameters.integer(polynomial_degree);
  auto basis = std::make_unique<Space::Internals>(mesh, degree, archive.get<double>("basis"));
  basis->is_sampled = samples_reaction(parameters, mesh.dimension(), degree);
  space.emplace(std::move(basis));
  phases.end("basis");
  if (archive.has("diffusion/diagonal"))
    diffusion.emplace(std::make_unique<DiffusionOperator::Internals>(archive, *space, diffusivity,
                                                                     dirichlet_ids, parameters));
  else
    diffusion.emplace(*space, diffusivity, dirichlet_ids, parameters, log);
  phases.end("diffusion");
}

void Setup::save(Archive &archive) const
{
  partition.save(archive);
  mesh.save(archive);
  if (const auto *table = dynamic_cast<const FibresByCell *>(fibres.get()))
    archive.put("fibres", table->by_cell());
  archive.put("basis", space->internals().orthonormalizers);
  if (!diffusion->internals().volume)
    diffusion->internals().save(archive);
}
} // namespace polyfk
