#include <polyfk/model/fibres.h>

#include "model/maps.h"

namespace polyfk
{
namespace
{
const Parameter source("Model/Fibres/Source", "none", FibreRegistry::pattern(), "none",
                       "Where the direction of the axons comes from: an expression, a cell array "
                       "of the mesh, a diffusion image, or an estimate from the anatomy in the "
                       "mesh's image. Axonal diffusion needs one.",
                       Role::set_up);

const FibreRegistry no_fibres("none", [](const Parameters &, const PolytopalMesh &, Log &)
                              { return std::unique_ptr<Fibres>(); });
} // namespace

std::unique_ptr<Fibres> make_fibres(const Parameters &parameters, const PolytopalMesh &mesh,
                                    Log &log)
{
  mesh.communicator().collectively([&] { load_maps(parameters, log); });
  return FibreRegistry::create(parameters.text(source), parameters, mesh, log);
}
} // namespace polyfk
