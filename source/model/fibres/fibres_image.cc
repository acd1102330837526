// `Model/Fibres/Source = image`: a diffusion scan on a grid of its own.
#include "imaging/diffusion_scan.h"
#include "imaging/input_image.h"
#include "input/text.h"
#include "mesh/sources/file_coordinates.h"
#include "model/fibres/fibres_by_cell.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
Pattern empty_or(const Pattern &other)
{
  return {[other](const std::string &value) { return value.empty() ? value : other.check(value); },
          [other] { return "empty, " + other.describe(); }};
}

const Parameter file_parameter("Model/Fibres/File", "", Pattern::text(), "none",
                               "For the source \"image\": principal eigenvectors (3 volumes) or "
                               "tensors (6) on any grid, in the world space of the mesh.",
                               Role::set_up | Role::file);

const Parameter convention_parameter(
    "Model/Fibres/Convention", "", empty_or(Pattern::choice_from(DiffusionScan::conventions)),
    "none",
    "The program that wrote that file, which decides the order and the axes of its components. "
    "It may stay empty only for tensors whose header marks them as symmetric matrices.",
    Role::set_up);

/// A scan's field of view should hold nearly all the tissue. Its directions may be masked to the
/// white matter, which is about a third of a brain.
constexpr double least_in_view = 0.8;
constexpr double least_with_direction = 0.2;

std::unique_ptr<Fibres> from_image(const Parameters &parameters, const PolytopalMesh &mesh,
                                   Log &log)
{
  const std::string where = parameters.where(file_parameter);
  std::optional<DiffusionScan> scan;
  mesh.communicator().collectively(
      [&]
      {
        scan.emplace(*read_image(parameters, file_parameter, log),
                     parameters.text(convention_parameter),
                     where + " " + in_quotes(parameters.text(file_parameter)), log);
      });
  const FineMesh &fine = mesh.fine();
  auto fibres = std::make_unique<FibresByCell>(mesh, [&](const CellIndex cell)
                                               { return scan->direction(fine.centroid(cell)); });
  const double in_view =
      fraction_where(mesh, [&](const CellIndex cell) { return scan->covers(fine.centroid(cell)); });

  log.info(concat("Fibres: ", scan->description(), ", with a direction in ",
                  as_percentage(fibres->coverage()), " of the tissue"));
  const std::string suggestion =
      suggest_coordinates(parameters, file_parameter, mesh,
                          [&](const Point &x) { return norm(scan->direction(x)) > 0; });
  if (in_view < least_in_view || fibres->coverage() < least_with_direction || !suggestion.empty())
    log.warn(concat(where, " overlaps the tissue poorly: its grid covers ", as_percentage(in_view),
                    " of it and gives a direction in ", as_percentage(fibres->coverage()),
                    ". Elsewhere diffusion is isotropic. Check that the scan is registered to the "
                    "mesh, in millimetres.",
                    suggestion));
  return fibres;
}

const FibreRegistry registration("image", from_image);
} // namespace
} // namespace polyfk
