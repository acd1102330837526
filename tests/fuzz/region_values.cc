// Tables of numbers by region, and connectomes: any bytes are refused, or give finite values for
// regions of the atlas.
#include "imaging/tables/region_values.h"
#include "fuzz_input.h"
#include "imaging/tables/connectome_table.h"
#include "imaging/names/region_names.h"
#include "input/text.h"

#include <polyfk/base/error.h>

#include <algorithm>

namespace
{
using namespace polyfk;

Atlas make_atlas()
{
  const std::filesystem::path file = fuzz::save("atlas.nii.gz", "");
  VoxelLattice lattice;
  lattice.size = {3, 1, 1};
  write_image(file, lattice, {1, 2, 7});
  Parameters parameters;
  parameters.set("Atlas/File", file).set("Atlas/Names", fuzz::save("names.txt", "1 a\n2 b\n7 c\n"));
  Log log;
  return *Atlas::from(parameters, log);
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  static const Atlas atlas = make_atlas();
  try
  {
    for (const auto &[label, value] :
         parse_region_values(decode_text({data, size}, "table"), "table", "rate", atlas))
      fuzz::require(std::isfinite(value) &&
                        std::binary_search(atlas.labels().begin(), atlas.labels().end(), label),
                    "values are finite, and belong to regions");
  }
  catch (const InputError &)
  {
  }
  try
  {
    const ConnectomeTable table(decode_text({data, size}, "matrix"), "matrix", atlas);
    Log log;
    fuzz::require(table.weights.size() == table.size * table.size &&
                      (table.names.empty() ||
                       match_regions(table.names, atlas, "matrix", log).size() == table.size),
                  "the matrix is square, and has a name for each row or for none");
  }
  catch (const InputError &)
  {
  }
  return 0;
}
