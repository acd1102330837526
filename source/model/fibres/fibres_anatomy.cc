// `Model/Fibres/Source = anatomy`: an estimate from the shape of the white matter, made in 3D on
// the mesh's whole image, whatever its slice and pieces.
#include "imaging/brain_prior.h"
#include "imaging/input_image.h"
#include "imaging/structure_tensor.h"
#include "input/text.h"
#include "mesh/fine/grid_mesh.h"
#include "mesh/fine/tissues.h"
#include "mesh/mesh_parameters.h"
#include "model/fibres/fibres_by_cell.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
const Parameter tissue_parameter(
    "Model/Fibres/Tissue", "", Pattern::text(), "none",
    "For the source \"anatomy\": the tissue whose shape the estimated fibres follow. Empty: the "
    "one called white, or else the last of Mesh/Tissues.",
    Role::set_up);

const Parameter smoothing_parameter(
    "Model/Fibres/Smoothing", "3", Pattern::positive_number(), "mm",
    "For the source \"anatomy\": the standard deviation of the Gaussian window in which that shape "
    "is looked at.",
    Role::set_up);

const Parameter
    prior_parameter("Model/Fibres/Prior", "none", Pattern::choice({"none", "brain"}), "none",
                    "For the source \"anatomy\": \"brain\" also favours fibres that fan out from "
                    "the brain stem and "
                    "cross the midline. It needs an upright image of both hemispheres.",
                    Role::set_up);

std::size_t guiding_tissue(const Parameters &parameters, const std::vector<std::string> &names)
{
  const std::string name = parameters.text(tissue_parameter);
  if (name.empty())
  {
    for (const char *white : {"white", "white matter", "wm"})
      if (const std::optional<std::size_t> found = find_name(white, names))
        return *found;
    return names.size() - 1;
  }
  const std::optional<std::size_t> found = find_name(name, names);
  if (!found)
    parameters.refuse(tissue_parameter, "is " + in_quotes(name) + ", but Mesh/Tissues defines " +
                                            quoted_list(names) + "." + suggestion(name, names));
  return *found;
}

/// In RAS order, so that the estimate does not depend on how the file stores its voxels.
std::vector<float> mask_of(const std::size_t tissue, const Parameters &parameters,
                           const RasLattice &lattice)
{
  Log unheard;
  const std::shared_ptr<const Image> kept = read_image(parameters, mesh_file, unheard);
  const Image &image = *kept;
  Tissues tissues(parameters);
  tissues.inspect(image.values);
  const std::array<unsigned, 3> &size = lattice.ras.size;
  std::vector<float> mask;
  mask.reserve(lattice.ras.n_voxels());
  for (unsigned k = 0; k < size[2]; ++k)
    for (unsigned j = 0; j < size[1]; ++j)
      for (unsigned i = 0; i < size[0]; ++i)
        mask.push_back(tissues.find(image.values.at(lattice.stored_index(i, j, k))) == tissue);
  if (std::find(mask.begin(), mask.end(), 1) == mask.end())
    parameters.refuse(tissue_parameter,
                      "selects " + in_quotes(tissues.names()[tissue]) +
                          ", which no voxel belongs to. Choose another, or check Mesh/Tissues.");
  return mask;
}

std::unique_ptr<Fibres> from_anatomy(const Parameters &parameters, const PolytopalMesh &mesh,
                                     Log &log)
{
  const FineMesh &fine = mesh.fine();
  if (!fine.data.image)
    parameters.refuse(Parameters::find("Model/Fibres/Source"),
                      "is \"anatomy\", which needs a mesh that is made from an image. Set "
                      "Mesh/Source to image, or choose another source of fibres.");
  const RasLattice lattice(*fine.data.image);
  const std::vector<std::string> names = Tissues(parameters).names();
  const std::size_t tissue = guiding_tissue(parameters, names);

  std::optional<StructureTensor> structure;
  std::optional<BrainPrior> prior;
  mesh.communicator().collectively(
      [&]
      {
        std::vector<float> mask = mask_of(tissue, parameters, lattice);
        if (parameters.text(prior_parameter) == "brain")
          prior.emplace(lattice.ras, mask);
        structure.emplace(lattice.ras, std::move(mask), parameters.number(smoothing_parameter));
      });
  const auto direction = [&](const CellIndex cell)
  {
    const Point x = fine.centroid(cell);
    return structure->least_change(x, prior ? prior->at(x) : SymmetricTensor());
  };
  auto fibres = std::make_unique<FibresByCell>(mesh, direction);
  log.info(concat("Fibres: an estimate from the shape of ", in_quotes(names[tissue]),
                  ", not a measurement"));
  if (fibres->coverage() < 0.5)
    log.warn(concat("The shape of ", in_quotes(names[tissue]), " gives a fibre direction in only ",
                    as_percentage(fibres->coverage()),
                    " of the tissue. Elsewhere diffusion is isotropic. Check Model/Fibres/Tissue "
                    "and Model/Fibres/Smoothing."));
  return fibres;
}

const FibreRegistry registration("anatomy", from_anatomy);
} // namespace
} // namespace polyfk
