// The section `Units`.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
extern const Parameter length_unit;
extern const Parameter time_unit;

/// In one `Units/Length`.
double millimetres_per_unit(const Parameters &parameters);

/// "mm", "µm" or "m", for a unit of so many @p millimetres.
std::string length_symbol(double millimetres);
} // namespace polyfk
