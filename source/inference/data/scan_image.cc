#include "inference/data/scan_image.h"

#include "imaging/input_image.h"
#include "imaging/missing_values.h"
#include "imaging/sampler.h"
#include "input/parameter_store.h"
#include "input/text.h"
#include "mesh/sources/file_coordinates.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
ScanImage::ScanImage(const Parameters &parameters, const Parameter &list, const std::string &name,
                     const PolytopalMesh &mesh, Log &log)
    : source(ParameterStore::narrowed(parameters, list, name))
{
  Image image = *read_image(source, list, log);
  forget_images(source);
  if (image.n_volumes != 1)
    parameters.refuse(list, concat("names ", in_quotes(name), ", which has ", image.n_volumes,
                                   " volumes. Give one image for each time."));
  for (unsigned axis = 0; axis < 3; ++axis)
    if (image.lattice.size[axis] > 1)
      resolution = std::max(resolution, norm(image.lattice.to_world.axes[axis]));
  mask_zeros(image, parameters.where(list), log);

  const auto sampler = std::make_shared<const Sampler>(std::move(image));
  double share = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (sampler->covers(mesh.fine().centroid(cell)))
      share += mesh.fine().measure(cell) / mesh.measure();
  if (share < 0.8)
    parameters.refuse(
        list,
        concat("names ", in_quotes(name), ", which covers only ", significant(100 * share, 2),
               " % of the tissue, so it seems to be in another space. Register it to the mesh. "
               "If it shows only a part of the tissue, pad it with NaN.",
               suggest_coordinates(source, list, mesh,
                                   [&](const Point &x) { return sampler->covers(x); })));
  values = [sampler](const Point &point)
  {
    return sampler->covers(point) && std::isfinite(sampler->nearest(point)) ? sampler->linear(point)
                                                                            : NAN;
  };
}

Cube cube_at(const Point &offset, const double width)
{
  return {std::lround(offset[0] / width), std::lround(offset[1] / width),
          std::lround(offset[2] / width)};
}

std::string name_of_place(const Point &place)
{
  return concat("(", significant(place[0], 4), ", ", significant(place[1], 4), ", ",
                significant(place[2], 4), ")");
}
} // namespace polyfk
