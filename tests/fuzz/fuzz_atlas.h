// The atlas of the targets for regional tables. It has short names, twins, and a name without
// voxels.
#pragma once

#include "fuzz_input.h"
#include "imaging/atlas.h"

namespace polyfk::fuzz
{
inline polyfk::Atlas make_atlas()
{
  const std::filesystem::path file = save("atlas.nii.gz", "");
  VoxelLattice lattice;
  lattice.size = {6, 1, 1};
  write_image(file, lattice, {1, 2, 7, 10, 11, 12});
  Parameters parameters;
  parameters.set("Atlas/File", file)
      .set("Atlas/Names", save("names.txt", "1 a\n2 b\n7 c\n10 Left-Thalamus\n11 ctx-lh-insula\n"
                                            "12 ctx-rh-insula\n30 Skull\n"));
  Log log;
  return *Atlas::from(parameters, log);
}
} // namespace polyfk::fuzz
