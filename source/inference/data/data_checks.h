// Signs that a fit's data are not what its parameters take them for.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>

namespace polyfk
{
/// Warns if the data reach so many times `Fit/Scale` that they seem to be in another unit, such as
/// Bq/ml. @p largest is the greatest concentration that they stand for: (datum − baseline) / scale.
void check_scale(const Parameters &parameters, double largest, Log &log);
} // namespace polyfk
