#include "input/units.h"

namespace polyfk
{
const Parameter length_unit(
    "Units/Length", "mm", Pattern::choice({"mm", "um", "m"}), "none",
    "The unit of every length in the parameters and the results. An image whose header states "
    "another one is converted.",
    Role::set_up);

const Parameter time_unit(
    "Units/Time", "years",
    Pattern::choice({"years", "months", "weeks", "days", "hours", "minutes", "seconds"}), "none",
    "The unit of every time and rate. It labels the results, and changes no number.", Role::none);

double millimetres_per_unit(const Parameters &parameters)
{
  const std::string unit = parameters.text(length_unit);
  return unit == "um" ? 1e-3 : unit == "m" ? 1e3 : 1;
}

std::string length_symbol(const double millimetres)
{
  return millimetres < 1 ? "µm" : millimetres > 1 ? "m" : "mm";
}
} // namespace polyfk
