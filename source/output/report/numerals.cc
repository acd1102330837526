#include "output/report/numerals.h"

#include <polyfk/base/format.h>

#include <array>
#include <cmath>
#include <iomanip>

namespace polyfk
{
namespace
{
constexpr const char *dash = "-";
}

std::string fixed(const double value, const int decimals)
{
  return std::isnan(value) ? dash : concat(std::fixed, std::setprecision(decimals), value);
}

std::string scientific(const double value)
{
  return std::isnan(value) ? dash : concat(std::scientific, std::setprecision(2), value);
}

std::string rounded(const double value)
{
  if (std::isnan(value))
    return dash;
  if (std::abs(value) < 100 || std::abs(value) > 1e12)
    return significant(value, 3);
  std::string digits = fixed(std::abs(value), 0);
  for (int at = static_cast<int>(digits.size()) - 3; at > 0; at -= 3)
    digits.insert(at, ",");
  return (value < 0 ? "-" : "") + digits;
}

std::string percentage(const double fraction)
{
  constexpr double rounding = 1e-9;
  if (std::isnan(fraction))
    return dash;
  if (fraction == 0 || fraction > 1 - rounding)
    return fixed(100 * fraction, 0) + " %";
  if (fraction < 0.001)
    return "< 0.1 %";
  return fraction > 0.999 ? "> 99.9 %" : fixed(100 * fraction, 1) + " %";
}

std::string Units::moment(const double when) const
{
  // A time that someone has chosen, such as 12.25, keeps its digits.
  const bool is_round = significant(when, 4) == significant(when, 9) || std::abs(when) >= 1000;
  const std::string number = is_round ? concat(when) : significant(when, 3);
  return concat("t = ", number,
                after_time().substr(0, number == "1" ? time.size() : std::string::npos));
}

std::string Units::of_time(const std::string &name) const
{
  return time.empty() ? name : concat(name, " (", time, ')');
}

std::string Units::of_length(const std::string &name, const unsigned power) const
{
  return length.empty() ? name
                        : concat(name, " (", length, std::array{"", "²", "³"}.at(power - 1), ')');
}
} // namespace polyfk
