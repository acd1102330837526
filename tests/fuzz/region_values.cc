// Tables of numbers by region, and connectomes: any bytes are refused, or give finite values for
// regions of the atlas.
#include "imaging/tables/region_values.h"
#include "fuzz_atlas.h"
#include "imaging/names/region_names.h"
#include "imaging/tables/connectome_table.h"
#include "input/text.h"

#include <polyfk/base/error.h>

#include <algorithm>

using namespace polyfk;

extern "C" int LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  static const Atlas atlas = fuzz::make_atlas();
  try
  {
    Log log;
    const RegionValues values =
        parse_region_values(decode_text({data, size}, "table"), "table", "rate", atlas, log);
    missing_codes_in(values);
    for (const auto &[label, value] : by_label(values, "table", atlas))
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
