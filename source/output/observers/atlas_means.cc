#include "output/observers/atlas_means.h"

#include "input/input_files.h"
#include "mesh/sources/file_coordinates.h"

#include <polyfk/base/format.h>

#include <numeric>

namespace polyfk
{
AtlasMeans::AtlasMeans(const Atlas &atlas, const Space &space)
    : regions(atlas, space.mesh()),
      means(space, regions.labels.size(),
            [&](const CellIndex cell) { return regions.region_of[cell]; })
{
}

std::shared_ptr<const AtlasMeans> AtlasMeans::of(SetupStore &setups, const Space &space,
                                                 const Parameters &parameters, Log &log)
{
  const PolytopalMesh &mesh = space.mesh();
  std::shared_ptr<const Atlas> atlas;
  mesh.communicator().collectively([&] { atlas = Atlas::from(parameters, log); });
  if (!atlas)
    return nullptr;

  const Parameter &file = Parameters::find("Atlas/File");
  const auto make = [&](Log &own)
  {
    auto made = std::make_shared<AtlasMeans>(*atlas, space);
    const std::vector<double> &measures = made->regions.measures;
    const double share = std::accumulate(measures.begin(), measures.end(), 0.0) / mesh.measure();
    const std::string suggestion = suggest_coordinates(
        parameters, file, mesh, [&](const Point &x) { return atlas->label_at(x) != 0; });
    if (share < 0.05 || !suggestion.empty())
      own.warn(concat(parameters.where(file), " labels only ", significant(100 * share, 2),
                      " % of the tissue. Check that the atlas is in the mesh's space.",
                      suggestion));
    return made;
  };
  return setups.keep<AtlasMeans>(stamp_of(parameters, file) +
                                     stamp_of(parameters, Parameters::find("Atlas/Names")),
                                 log, make);
}
} // namespace polyfk
