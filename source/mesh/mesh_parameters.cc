#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/mesh_source.h>

namespace polyfk
{
const Parameter mesh_source("Mesh/Source", "voronoi", MeshSourceRegistry::pattern(), "none",
                            "Where the fine cells come from: the voxels of an image, a mesh file, "
                            "a Voronoi mesh or a grid in a box, or deal.II's GridGenerator.",
                            Role::set_up);
const Parameter mesh_file("Mesh/File", "", Pattern::text(), "none",
                          "The image (NIfTI, MGH, MGZ) or the mesh (Gmsh, Medit, VTK, VTU).",
                          Role::set_up | Role::file);
const Parameter mesh_tissues(
    "Mesh/Tissues", "", Pattern::text(), "none",
    "The image values or mesh regions of each tissue, such as \"grey: 60..99; white: 100..255\" or "
    "\"grey: 3, 42, 1000..\". The first match wins, and the rest is outside. Empty: an image's "
    "non-zero voxels, or all cells of a mesh.",
    Role::set_up);
const Parameter mesh_slice("Mesh/Slice", "", Pattern::text(), "mm",
                           "A plane such as \"x = 4\": only the nearest layer of voxels is used, "
                           "in 2D. Empty: the whole volume.",
                           Role::set_up);
const Parameter mesh_cells("Mesh/Cells", "100", Pattern::text(), "none",
                           "For voronoi, the number of cells. For box, the cells along each axis, "
                           "such as \"8, 8, 8\"; one number serves for all axes.",
                           Role::set_up);
const Parameter mesh_random_seed("Mesh/Random seed", "1", Pattern::integer(0, 2'147'483'647),
                                 "none", "The seed of Voronoi meshes and of METIS.", Role::set_up);
const Parameter mesh_refinements("Mesh/Refinements", "0", Pattern::integer(0, 15), "none",
                                 "How often a box, a generator's mesh, or a file of quadrilaterals "
                                 "or hexahedra is refined as a p4est forest that "
                                 "no rank holds whole. Each refinement halves every edge.",
                                 Role::set_up);
const Parameter mesh_polytopes("Mesh/Agglomeration/Polytopes", "0",
                               Pattern::integer(0, 2'147'483'647), "none",
                               "Into how many polytopes the fine cells are grouped. 0: every fine "
                               "cell is a polytope. The method \"given\" needs no number.",
                               Role::set_up);

namespace
{
const Parameter lower_corner("Mesh/Lower corner", "0, 0", Pattern::text(), "mm",
                             "For voronoi and box, the least coordinates: two or three numbers.",
                             Role::set_up);
const Parameter upper_corner("Mesh/Upper corner", "1, 1", Pattern::text(), "mm",
                             "For voronoi and box, the greatest coordinates.", Role::set_up);

Point read_corner(const Parameters &parameters, const Parameter &corner, const unsigned dimension)
{
  std::vector<double> numbers = parameters.numbers(corner);
  if (dimension == 3 && parameters.text(corner) == corner.default_value)
    numbers.push_back(numbers.back());
  if (numbers.size() != dimension)
    parameters.refuse(corner,
                      concat("is \"", parameters.text(corner), "\", but the box has ", dimension,
                             " dimensions. Give ", dimension, " numbers, separated by commas."));
  Point point;
  for (unsigned d = 0; d < dimension; ++d)
    point[d] = numbers[d];
  if (!(norm(point) <= largest_coordinate))
    parameters.refuse(corner, concat("lies more than ", largest_coordinate,
                                     " from the origin. Use a larger unit of length."));
  return point;
}
} // namespace

Domain read_domain(const Parameters &parameters, Log &log)
{
  for (const Parameter *unused : {&mesh_file, &mesh_tissues, &mesh_slice})
    if (!parameters.text(*unused).empty())
      log.warn(concat(parameters.where(*unused), " has no effect, because Mesh/Source is \"",
                      parameters.text(mesh_source), "\" and not \"image\" or \"file\"."));

  Domain domain;
  for (const Parameter *parameter : {&lower_corner, &upper_corner, &mesh_cells})
    if (parameters.numbers(*parameter).size() == 3)
      domain.dimension = 3;
  domain.lower = read_corner(parameters, lower_corner, domain.dimension);
  domain.upper = read_corner(parameters, upper_corner, domain.dimension);
  for (unsigned d = 0; d < domain.dimension; ++d)
    if (!(domain.upper[d] - domain.lower[d] >
          std::max(smallest_side, 1e-9 * std::abs(domain.lower[d]))))
      parameters.refuse(upper_corner,
                        concat("has ", "xyz"[d], " = ", domain.upper[d],
                               ", but must lie clearly above Mesh/Lower corner, which has ",
                               domain.lower[d], "."));

  double n_cells = 1;
  const std::vector<double> counts = parameters.numbers(mesh_cells);
  if (counts.size() != 1 && counts.size() != domain.dimension)
    parameters.refuse(mesh_cells,
                      concat("has ", counts.size(), " numbers, but the box has ", domain.dimension,
                             " dimensions. Give one number, or one for each axis."));
  for (const double count : counts)
  {
    if (count < 1 || count != std::floor(count))
      parameters.refuse(mesh_cells, concat("has ", count, ", but needs whole numbers from 1."));
    check_cell_count(parameters, mesh_cells, n_cells *= count);
    domain.cells.push_back(count);
  }
  return domain;
}

void check_cell_count(const Parameters &parameters, const Parameter &cause, const double n_cells,
                      const std::uint64_t limit)
{
  if (n_cells > limit)
    parameters.refuse(cause,
                      concat("makes ", significant(n_cells, 12), " fine cells, but the limit is ",
                             limit, ". Use a coarser mesh."));
}
} // namespace polyfk
