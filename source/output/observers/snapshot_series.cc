#include "output/observers/snapshot_series.h"

#include "output/numbered_files.h"
#include "output/vtk/cell_files.h"

namespace polyfk
{
namespace
{
const Parameter concentration_images(
    "Output/Concentration images", "false", Pattern::boolean(), "none",
    "Whether each snapshot is also written as a NIfTI image, with the concentration at the centres "
    "of the input image's voxels.",
    Role::run);

const Parameter compact(
    "Output/Compact", "false", Pattern::boolean(), "none",
    "Whether the snapshots, mesh.vtu and coefficients/ give up digits that no picture shows, for "
    "files that are several times smaller.",
    Role::run);

NumberedFiles images_in(const std::filesystem::path &directory)
{
  return {directory, "concentration", ".nii.gz"};
}
} // namespace

std::vector<double> at_centroids(const Space &space, const Field &field)
{
  std::vector<double> values(space.mesh().n_owned_cells());
  std::vector<Point> centroids;
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    centroids.clear();
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      centroids.push_back(space.mesh().fine().centroid(cell));
    space.evaluate(field, polytope.index, centroids,
                   {&values[polytope.first_cell], centroids.size()});
  }
  return values;
}

Detail read_detail(const Parameters &parameters)
{
  return parameters.flag(compact) ? Detail::compact : Detail::full;
}

SnapshotSeries::SnapshotSeries(const std::filesystem::path &directory, const Space &space,
                               const Parameters &parameters)
    : image_directory(directory / "solution"), space(space),
      writes_images(parameters.flag(concentration_images)),
      snapshots(directory / "solution.pvd", space, read_detail(parameters))
{
  if (writes_images && !space.mesh().fine().data.image)
    parameters.refuse(concentration_images,
                      "is true, but the mesh does not come from an image, so there are no voxels "
                      "to fill. Set it to false, and open solution.pvd.");
}

void SnapshotSeries::write(const double time, const std::vector<NamedField> &fields)
{
  snapshots.write(time, fields);
  if (writes_images)
    write_voxels(images_in(image_directory)[snapshots.size() - 1], space.mesh(),
                 at_centroids(space, fields.front().field));
}

void SnapshotSeries::save(Archive &archive) const
{
  snapshots.save(archive);
}

void SnapshotSeries::load(const Archive &archive)
{
  snapshots.load(archive);
  space.mesh().communicator().on_root(
      [&] { images_in(image_directory).remove_from(snapshots.size()); });
}
} // namespace polyfk
