// `Mesh/Source = file`: a mesh in the format of Gmsh, Medit or VTK.
#include "input/units.h"
#include "mesh/fine/cell_arrays.h"
#include "mesh/fine/tissues.h"
#include "mesh/fine/unstructured_mesh.h"
#include "mesh/formats/mesh_file.h"
#include "mesh/geometry/extent.h"
#include "mesh/mesh_parameters.h"
#include "mesh/sources/file_coordinates.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/mesh_source.h>

namespace polyfk
{
namespace
{
const Parameter
    tissue_array("Mesh/Tissue array", "", Pattern::text(), "none",
                 "The cell array with a mesh file's regions. On a VTK file's lines (2D) or "
                 "surface cells (3D) the same array gives the boundary ids.",
                 Role::set_up);

/// The region of each cell, or none. If they are an array's, they become the list's too.
std::vector<double> read_regions(const Parameters &parameters, CellList &list)
{
  if (parameters.text(tissue_array).empty())
    return {list.regions.begin(), list.regions.end()};
  const std::vector<double> &regions = named_numbers(list.arrays, parameters, tissue_array);
  if (list.regions.empty())
    for (const double region : regions)
      list.regions.push_back(std::abs(region) < 2e9 ? std::lround(region) : 0);
  return regions;
}

/// A brain in metres measures 0.1 to 0.25, while the unit square of a test is meant as it is.
void warn_of_metres(const UnstructuredMesh &mesh, const std::string &origin, Log &log)
{
  Bounds bounds;
  double size = 0;
  for (const VertexIndex vertex : mesh.cell_faces().vertices)
  {
    bounds.add(mesh.cell_faces().points[vertex]);
    size = (bounds.upper - bounds.lower)[bounds.longest_axis()];
    if (size >= 0.5)
      return;
  }
  log.warn(concat(origin, ": the mesh measures only ", significant(size, 3),
                  " across, which looks like metres, but lengths are taken as millimetres. If "
                  "so, scale it by 1000, or set Units/Length to m."));
}

std::unique_ptr<FineMesh> read_fine_mesh(const Parameters &parameters, Log &log)
{
  if (!parameters.text(mesh_slice).empty())
    parameters.refuse(mesh_slice, "works only on images. Leave it empty, or give a 2D mesh.");
  CellList list = read_mesh_file(parameters.file(mesh_file));
  for (const std::string &warning : list.warnings)
    log.warn(warning);
  move_to_world(list, parameters, log);
  const std::string origin = list.origin;
  const std::vector<double> regions = read_regions(parameters, list);
  if (regions.empty() && !parameters.text(mesh_tissues).empty())
    parameters.refuse(mesh_tissues,
                      concat("needs regions, but ", origin,
                             " has none. Give it physical groups, or set Mesh/Tissue array. ",
                             describe_arrays(list.arrays)));

  const unsigned dimension = mesh_dimension(list);
  std::map<int, std::string> region_names;
  for (const auto &[region, name] : list.region_names)
    if (region.first == dimension)
      region_names[region.second] = name;
  std::unique_ptr<UnstructuredMesh> mesh =
      make_unstructured_mesh(std::move(list), regions, Tissues(parameters, region_names), log);
  if (millimetres_per_unit(parameters) == 1)
    warn_of_metres(*mesh, origin, log);
  return mesh;
}

const MeshSourceRegistry file("file", read_fine_mesh);
} // namespace
} // namespace polyfk
