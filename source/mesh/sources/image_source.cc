// `Mesh/Source = image`: the tissue voxels of a volume, or of one of its layers.
#include "imaging/input_image.h"
#include "input/input_files.h"
#include "input/text.h"
#include "input/units.h"
#include "mesh/agglomeration/cell_graph.h"
#include "mesh/fine/grid_mesh.h"
#include "mesh/fine/tissues.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/mesh_source.h>

#include <algorithm>

namespace polyfk
{
namespace
{
const Parameter mesh_pieces("Mesh/Pieces", "largest", Pattern::choice({"largest", "all"}), "none",
                            "Which face-connected pieces of an image's tissue are kept, after "
                            "slicing.",
                            Role::set_up);

/// The voxels from `begin` up to `end` of a RAS lattice.
struct Block
{
  std::array<unsigned, 3> begin{};
  std::array<unsigned, 3> end{};
  Point normal{0, 0, 1};

  /// Of a slice; 0 for the whole volume.
  double thickness = 0;
};

/// The axis and the position of `Mesh/Slice`.
std::pair<unsigned, double> read_plane(const Parameters &parameters)
{
  const std::vector<std::string> sides = split(parameters.text(mesh_slice), "=");
  if (sides.size() == 2)
    if (const std::optional<double> position = to_number(sides[1]))
      for (unsigned axis = 0; axis < 3; ++axis)
        if (same_name(sides[0], std::string(1, "xyz"[axis])))
          return {axis, *position};
  parameters.refuse(mesh_slice, concat("is \"", parameters.text(mesh_slice),
                                       "\", but must be x, y or z, \"=\" and a number with a "
                                       "decimal point, such as \"x = 4\" or \"z = -10.5\"."));
}

Block choose_block(const Parameters &parameters, const VoxelLattice &ras, const std::string &name)
{
  Block block{{}, ras.size};
  if (parameters.text(mesh_slice).empty())
    return block;

  const auto [axis, position] = read_plane(parameters);
  const Affine &to_world = ras.to_world;
  const double spacing = to_world.axes[axis][axis];
  block.normal = normalized(to_world.dual_axes()[axis]);
  block.thickness = dot(block.normal, to_world.axes[axis]);

  // Where the middle of the first layer is, and how far its ends stray from there together.
  double first = to_world.origin[axis];
  double drift = 0;
  for (const unsigned d : {(axis + 1) % 3, (axis + 2) % 3})
  {
    first += (ras.size[d] - 1) * to_world.axes[d][axis] / 2;
    drift += (ras.size[d] - 1) * std::abs(to_world.axes[d][axis]);
  }
  if (drift > spacing / 2)
    parameters.refuse(
        mesh_slice,
        concat("cannot be taken from ", name,
               ", because the image is oblique: its layers of "
               "voxels are tilted by ",
               significant(90 * std::acos(std::min(1.0, block.normal[axis])) / std::acos(0.0), 2),
               "° against that plane. Resample it to the world's axes (FreeSurfer: mri_convert "
               "--conform -rt nearest -nc), or use the whole volume."));

  // Halfway between two layers, the rounding of the file's affine must not decide.
  const double layer = std::floor((position - first) / spacing + 0.5 + 1e-4);
  if (layer < 0 || layer >= ras.size[axis])
    parameters.refuse(mesh_slice,
                      concat("lies outside ", name, ", whose layers run from ", "xyz"[axis], " = ",
                             first, " to ", first + (ras.size[axis] - 1) * spacing, " ",
                             parameters.text(length_unit),
                             ". Give a world coordinate in that range."));
  block.begin[axis] = layer;
  block.end[axis] = block.begin[axis] + 1;
  return block;
}

std::unique_ptr<FineMesh> read_tissue_voxels(const Parameters &parameters, const std::string &name,
                                             Log &log)
{
  Tissues tissues(parameters);
  const std::shared_ptr<const Image> kept = read_image(parameters, mesh_file, log);
  const Image &image = *kept;
  if (image.n_volumes != 1)
    parameters.refuse(mesh_file, concat("names ", name, ", which has ", image.n_volumes,
                                        " volumes. Give an image with one: of labels, or of "
                                        "intensities."));
  tissues.inspect(image.values);
  const RasLattice oriented(image.lattice);
  const Block block = choose_block(parameters, oriented.ras, name);
  const bool is_slice = block.thickness > 0;

  std::vector<std::uint64_t> voxels;
  std::vector<std::uint16_t> tissue_of_cell;
  for (unsigned k = block.begin[2]; k < block.end[2]; ++k)
  {
    for (unsigned j = block.begin[1]; j < block.end[1]; ++j)
      for (unsigned i = block.begin[0]; i < block.end[0]; ++i)
      {
        const std::uint64_t voxel = oriented.stored_index(i, j, k);
        if (const std::optional<std::uint16_t> tissue = tissues.sort(image.values[voxel]))
        {
          voxels.push_back(voxel);
          tissue_of_cell.push_back(*tissue);
        }
      }
    check_cell_count(parameters, mesh_file, voxels.size());
  }
  tissues.report(is_slice ? concat("the slice ", parameters.text(mesh_slice), " of ", name) : name,
                 "voxels", log);

  auto mesh =
      std::make_unique<GridMesh>(image.lattice, is_slice ? 2 : 3, block.normal, std::move(voxels));
  mesh->data.image = image.lattice;
  mesh->data.slice_thickness = block.thickness;
  mesh->data.tissue_names = tissues.names();
  mesh->data.tissue = std::move(tissue_of_cell);
  return mesh;
}

std::unique_ptr<FineMesh> make_image_mesh(const Parameters &parameters, Log &log)
{
  const std::string name =
      std::filesystem::path(source_name(parameters, mesh_file)).filename().string();
  std::unique_ptr<FineMesh> mesh = read_tissue_voxels(parameters, name, log);
  const Groups pieces = connected_pieces(*mesh);
  if (pieces.count == 1 || parameters.text(mesh_pieces) == "all")
  {
    warn_of_pieces(pieces.count, name, log);
    return mesh;
  }

  const std::vector<std::vector<CellIndex>> members = pieces.members();
  const std::vector<CellIndex> &largest =
      *std::max_element(members.begin(), members.end(),
                        [](const auto &a, const auto &b) { return a.size() < b.size(); });
  const std::string message =
      concat(name, ": kept the largest of ", pieces.count, " disconnected pieces, with ",
             largest.size(), " of ", mesh->n_cells(), " tissue voxels.");
  // Specks are normal, but a lost hemisphere is not.
  if (largest.size() < 0.8 * mesh->n_cells())
    log.warn(message + " Mesh/Pieces = all keeps the others too.");
  else
    log.info(message);
  return mesh->subset(largest);
}

const MeshSourceRegistry image("image", make_image_mesh);
} // namespace
} // namespace polyfk
