// A run's `summary.json`, read by JSON pointers such as "/activation/mean". What a run did not find
// is null or missing there, so nothing here throws.
#pragma once

#include "output/report/numerals.h"

#include <polyfk/base/point.h>

#include <nlohmann/json_fwd.hpp>

#include <cmath>
#include <optional>
#include <string>

namespace polyfk
{
class SummaryView
{
public:
  explicit SummaryView(const nlohmann::json &summary) : summary(&summary) {}

  /// NaN if there is no such number.
  double number(const std::string &pointer) const;

  /// Empty if there is no such text.
  std::string text(const std::string &pointer) const;

  /// The length of an array; 0 if there is none.
  std::size_t size(const std::string &pointer) const;

  std::optional<Point> point(const std::string &pointer) const;

  bool has_exact_solution() const { return !std::isnan(number("/errors/l2")); }

  Units units() const
  {
    return has_exact_solution() ? Units() : Units{text("/units/time"), text("/units/length")};
  }

private:
  const nlohmann::json *summary;
};
} // namespace polyfk
