// Volumes in world coordinates (x to the right, y forward, z up).
#pragma once

#include <polyfk/base/affine.h>

#include <array>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <vector>

namespace polyfk
{
/// A lattice of voxels. The first index runs fastest.
struct VoxelLattice
{
  std::array<unsigned, 3> size{1, 1, 1};

  /// From a voxel's indices to its centre.
  Affine to_world;

  /// NIfTI's code of the world space (1: scanner, 4: MNI), which images that we write keep.
  int space_code = 1;

  /// The unit of the world coordinates: 0.001, 1 or 1000.
  double millimetres_per_unit = 1;

  std::size_t n_voxels() const { return std::size_t{size[0]} * size[1] * size[2]; }

  std::size_t index(const unsigned i, const unsigned j, const unsigned k) const
  {
    return i + size[0] * (j + std::size_t{size[1]} * k);
  }
};

/// One or more volumes on one lattice, with the file's scaling applied. NaN stays NaN.
struct Image
{
  VoxelLattice lattice;
  unsigned n_volumes = 1;

  /// NIfTI's intent code, which tells a vector or a symmetric matrix from a series of volumes.
  int intent = 0;

  /// Volume after volume.
  std::vector<double> values;
};

/// Reads NIfTI-1, NIfTI-2, MGH or MGZ, in millimetres.
Image read_image(const std::filesystem::path &file);

/// Writes one float32 volume as a gzipped NIfTI file. Throws if not all of it reaches the disk.
void write_image(const std::filesystem::path &file, const VoxelLattice &lattice,
                 const std::vector<float> &values);
} // namespace polyfk
