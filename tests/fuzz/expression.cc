// Expressions and lists of them: any text is refused, or evaluates to finite numbers.
#include "fuzz_input.h"
#include "input/constants.h"
#include "input/formula.h"

#include <polyfk/base/error.h>
#include <polyfk/input/expression.h>

namespace
{
using namespace polyfk;

const Parameter value("Model/Value", "", Pattern::text(), "", "");
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  const std::string text(data, size);
  try
  {
    Parameters parameters;
    parameters.set(value.path, text);
    for (const Expression &expression : text.find(':') < text.find('?')
                                            ? read_per_tissue(parameters, value, {"grey", "white"})
                                            : read_components(parameters, value))
    {
      fuzz::require(std::isfinite(expression({1, -2, 0.5}, 3)), "values are finite");
      fuzz::require(!Formula(expression, {}).at(3).depends(Formula::on_time), "t is replaced");
    }
  }
  catch (const InputError &)
  {
  }
  return 0;
}
