#include "mesh/sources/file_coordinates.h"

#include "imaging/input_image.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter coordinates(
    "Mesh/Coordinates", "auto", Pattern::choice({"auto", "RAS", "LPS", "surface RAS"}), "none",
    "Those of a mesh file. RAS is the world of images. LPS, as in 3D Slicer and ITK, has x and y "
    "reversed. FreeSurfer's surface RAS is offset by the centre of Mesh/Reference/File. \"auto\" "
    "is "
    "what the file declares, or else RAS.",
    Role::set_up);

const Parameter reference("Mesh/Reference/File", "", Pattern::text(), "none",
                          "For surface RAS: an image on the grid of the FreeSurfer subject, such "
                          "as orig.mgz or aseg.mgz. Empty: Atlas/File.",
                          Role::set_up | Role::file);

/// From LPS to RAS, and back.
Point turned(const Point &point)
{
  return {0 - point[0], 0 - point[1], point[2]};
}

/// FreeSurfer's c_ras is the place of the voxel at half the extents.
Point centre_of(const VoxelLattice &grid)
{
  return grid.to_world(0.5 * Point(grid.size[0], grid.size[1], grid.size[2]));
}

/// Whether the axes point left, down and forward, as on FreeSurfer's grids.
bool is_conformed(const VoxelLattice &grid)
{
  const std::array<Point, 3> &axes = grid.to_world.axes;
  return normalized(axes[0])[0] < -0.9 && normalized(axes[1])[2] < -0.9 &&
         normalized(axes[2])[1] > 0.9;
}

/// The parameter of the image that gives c_ras. Its value may be empty.
const Parameter &centre_source(const Parameters &parameters)
{
  return parameters.text(reference).empty() ? Parameters::find("Atlas/File") : reference;
}

Point read_centre(const Parameters &parameters, Log &log)
{
  const Parameter &source = centre_source(parameters);
  if (parameters.text(source).empty())
    parameters.refuse(coordinates, "is \"surface RAS\", whose offset c_ras is unknown. Set "
                                   "Mesh/Reference/File to the subject's orig.mgz or aseg.mgz.");
  const VoxelLattice grid = read_lattice(parameters, source);
  const Point centre = centre_of(grid);
  if (!(norm(centre) < 1e9))
    parameters.refuse(source, "has an affine that is out of range. Mend it in the header.");
  if (!is_conformed(grid))
    log.warn(concat(parameters.where(source),
                    " is not on a grid of FreeSurfer's, so its centre may not be the c_ras that "
                    "surface RAS needs. Set Mesh/Reference/File to the subject's orig.mgz."));
  return centre;
}

/// c_ras, if one of the run's images looks as if it knew it.
std::optional<Point> guess_centre(const Parameters &parameters, const Parameter &image)
{
  for (const Parameter *source : {&centre_source(parameters), &image})
    if (!parameters.text(*source).empty())
      if (const VoxelLattice grid = read_lattice(parameters, *source);
          source == &reference || is_conformed(grid) ||
          parameters.text(coordinates) == "surface RAS")
        return centre_of(grid);
  return std::nullopt;
}

/// Another reading of the file: where it puts a point of today's mesh, and how to choose it.
struct Reading
{
  std::function<Point(const Point &)> move;
  std::string advice;
};

std::vector<Reading> other_readings(const std::string &chosen, const std::optional<Point> &centre)
{
  const std::string set = "Set Mesh/Coordinates = ";
  if (chosen == "surface RAS")
    return {{[c = centre.value()](const Point &x) { return x - c; }, set + "auto."},
            {[c = centre.value()](const Point &x) { return turned(x - c); }, set + "LPS."}};
  std::vector<Reading> readings{
      {turned, set + (chosen == "LPS"   ? "RAS."
                      : chosen == "RAS" ? "LPS."
                                        : "LPS, or RAS if the file declares LPS.")}};
  if (centre)
    readings.push_back(
        {[c = *centre, is_turned = chosen == "LPS"](const Point &x)
         { return (is_turned ? turned(x) : x) + c; },
         concat(set, "surface RAS, which adds FreeSurfer's c_ras = ", to_string(*centre), ".")});
  return readings;
}
} // namespace

void move_to_world(CellList &list, const Parameters &parameters, Log &log)
{
  const std::string chosen = parameters.text(coordinates);
  const std::string &declared = list.declared_space;
  const bool is_explicit = chosen == "RAS" || chosen == "LPS";
  if (is_explicit && (declared == "RAS" || declared == "LPS") && declared != chosen)
    log.warn(concat(parameters.where(coordinates), " is ", chosen, ", but ", list.origin,
                    " declares ", declared, ". It is read as ", chosen, "."));
  if ((is_explicit ? chosen : declared) == "LPS")
  {
    log.info(list.origin + ": turned from LPS to RAS, with x and y reversed.");
    for (Point &point : list.points)
      point = turned(point);
    for (auto &[name, array] : list.arrays)
      if (array.n_components == 2 || array.n_components == 3)
        for (std::size_t i = 0; i < array.values.size(); ++i)
          if (i % array.n_components < 2)
            array.values[i] = -array.values[i];
  }
  if (chosen == "surface RAS")
  {
    const Point centre = read_centre(parameters, log);
    log.info(concat(list.origin, ": moved from surface RAS by c_ras = ", to_string(centre), "."));
    for (Point &point : list.points)
      point += centre;
  }
}

std::string suggest_coordinates(const Parameters &parameters, const Parameter &image,
                                const PolytopalMesh &mesh,
                                const std::function<bool(const Point &)> &has_data)
{
  if (parameters.text(mesh_source) != "file")
    return "";
  std::vector<Reading> readings;
  mesh.communicator().collectively(
      [&] {
        readings = other_readings(parameters.text(coordinates), guess_centre(parameters, image));
      });

  // The measure with data under each reading and under today's, and the whole, in a sample.
  const std::size_t n = readings.size();
  std::vector<double> measures(n + 2);
  const std::uint64_t one_in = 1 + mesh.n_global_cells() / 20'000;
  const FineMesh &fine = mesh.fine();
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if ((fine.data.input_index[cell] * 0x9e3779b97f4a7c15 >> 32) % one_in == 0)
    {
      const Point centroid = fine.centroid(cell);
      const double measure = fine.measure(cell);
      for (std::size_t r = 0; r <= n; ++r)
        measures[r] += has_data(r < n ? readings[r].move(centroid) : centroid) ? measure : 0;
      measures[n + 1] += measure;
    }
  mesh.communicator().sum_each(measures);

  const std::size_t best =
      std::max_element(measures.begin(), measures.begin() + n) - measures.begin();
  if (!(measures[best] > 1.1 * measures[n] + 0.03 * measures[n + 1]))
    return "";
  const auto percentage = [&](const std::size_t r)
  { return concat(std::lround(100 * measures[r] / measures[n + 1]), " %"); };
  return concat(" The image has data in ", percentage(n), " of the mesh, but would in ",
                percentage(best), " if the mesh's coordinates were read otherwise. ",
                readings[best].advice);
}
} // namespace polyfk
