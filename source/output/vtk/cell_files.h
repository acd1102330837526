// Values by fine cell, as files for ParaView or for viewers of brain images. Every function is
// collective, and takes values for the cells that this rank owns.
#pragma once

#include <polyfk/mesh/polytopal_mesh.h>
#include <polyfk/output/snapshots.h>

#include <filesystem>
#include <string>
#include <vector>

namespace polyfk
{
/// How a file keeps numbers.
enum class StoredAs
{
  integer,
  float32,
  float64
};

/// For example {"fibres", directions, StoredAs::float32, 3}.
struct NamedArray
{
  std::string name;

  /// Cell after cell.
  std::vector<double> values;

  StoredAs type = StoredAs::float64;
  unsigned n_components = 1;
};

/// Writes the fine cells as one .vtu file, in the input's order. Cells of the input that are not in
/// the mesh are left out; unless the input is an image, the further array `input_cell` gives each
/// cell's position in it.
void write_cells(const std::filesystem::path &file, const PolytopalMesh &mesh,
                 const std::vector<NamedArray> &arrays, Detail detail = Detail::full);

/// For the root: the voxels of the mesh's image, with NaN outside the mesh.
std::vector<float> gather_voxels(const PolytopalMesh &mesh, Span<const double> values);

/// Writes those as float32 NIfTI.
void write_voxels(const std::filesystem::path &file, const PolytopalMesh &mesh,
                  Span<const double> values);

/// Writes `<array_name>.nii.gz` if the input is an image, and otherwise `<stem>.vtu`. Returns the
/// file's path.
std::filesystem::path write_cell_map(const std::filesystem::path &directory,
                                     const std::string &stem, const std::string &array_name,
                                     const PolytopalMesh &mesh, Span<const double> values);
} // namespace polyfk
