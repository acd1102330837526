// Numbers as a reader wants them in a sentence or a table. NaN becomes a dash.
#pragma once

#include <string>

namespace polyfk
{
/// "12.30" for two @p decimals.
std::string fixed(double value, int decimals);

/// "1.23e-05".
std::string scientific(double value);

/// Three significant digits, or all before the point: "0.0123", "12.3", "13,363".
std::string rounded(double value);

/// "12.3 %". Only none and all become 0 % and 100 %.
std::string percentage(double fraction);

/// Such as "years" and "mm". A problem with an exact solution is an exercise, and has none.
struct Units
{
  /// " years", to follow a number.
  std::string after_time() const { return time.empty() ? "" : " " + time; }

  /// "t = 2.5 years".
  std::string moment(double when) const;

  /// "@p name (years)".
  std::string of_time(const std::string &name) const;

  /// "@p name (mm²)" for a @p power of 2.
  std::string of_length(const std::string &name, unsigned power) const;

  std::string time{};
  std::string length{};
};
} // namespace polyfk
