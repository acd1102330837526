// An atlas's table of names: any bytes are refused, or give names of one line each.
#include "imaging/names/name_table.h"
#include "fuzz_input.h"
#include "input/text.h"

#include <polyfk/base/error.h>

extern "C" int LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  using namespace polyfk;
  try
  {
    for (const auto &entry : parse_name_table(decode_text({data, size}, "names"), "names").names)
      fuzz::require(!entry.second.empty() && entry.second.find('\n') == std::string::npos,
                    "a name is one line");
  }
  catch (const InputError &)
  {
  }
  return 0;
}
