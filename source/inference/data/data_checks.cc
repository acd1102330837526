#include "inference/data/data_checks.h"

#include "input/text.h"

#include <polyfk/base/format.h>

namespace polyfk
{
void check_scale(const Parameters &parameters, const double largest, Log &log)
{
  // An SUVR stays below about 5, and a scale of 1 is then merely a poor one.
  constexpr double telling_ratio = 10;
  const double capacity =
      to_number(parameters.text(Parameters::find("Model/Capacity"))).value_or(1);
  if (largest > telling_ratio * capacity)
    log.warn(concat(parameters.where(Parameters::find("Fit/Scale")),
                    " makes the data stand for concentrations of up to ", significant(largest, 3),
                    ". They seem to be in another unit, such as Bq/ml or centiloids. Set the scale "
                    "to \"unknown\", or to the data's rise at c = 1."));
}
} // namespace polyfk
