// Tables of cohorts: any bytes are refused, or give each subject a problem or scans in order.
#include "imaging/tables/cohort_table.h"
#include "fuzz_atlas.h"
#include "input/text.h"

#include <polyfk/base/error.h>

#include <cmath>

using namespace polyfk;

extern "C" int LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  static const Atlas atlas = fuzz::make_atlas();
  try
  {
    Log log;
    const CohortTable table = parse_cohort_table(decode_text({data, size}, "table"), "table", {},
                                                 "years", size % 8 == 0 ? nullptr : &atlas, log);
    fuzz::require(table.has_images == table.regions.empty(), "there are images or regions");
    for (const CohortTable::Subject &subject : table.subjects)
    {
      fuzz::require(subject.scans.empty() != subject.problem.empty(), "scans, or else a problem");
      double before = -HUGE_VAL;
      for (const CohortTable::Scan &scan : subject.scans)
      {
        fuzz::require(std::isfinite(scan.time) && scan.time > before, "the times rise");
        fuzz::require(scan.values.size() == table.regions.size(), "each region has a value");
        before = scan.time;
      }
    }
  }
  catch (const InputError &)
  {
  }
  return 0;
}
