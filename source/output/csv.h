// Comma-separated tables (RFC 4180) that scripts and spreadsheets read alike.
#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace polyfk
{
/// One field. It is quoted where needed, and gets a leading apostrophe if a spreadsheet would
/// otherwise take it for a formula.
std::string csv_text(std::string_view text);

/// One field, with 12 significant digits; "nan" for NaN.
std::string csv_number(double value);

/// A line of @p fields, each from csv_text() or csv_number(), with its line end.
std::string csv_line(const std::vector<std::string> &fields);

/// A table that polyfk wrote, with its fields as they were before csv_text().
struct CsvTable
{
  std::vector<std::string> columns;

  /// Each has one field for each column.
  std::vector<std::vector<std::string>> rows;

  bool has_column(std::string_view name) const;

  /// The position of the first column of that name; it is an error if there is none.
  std::size_t index_of(std::string_view name) const;

  /// A column as numbers, with NaN for any field that is not one.
  std::vector<double> column(std::size_t index) const;
  std::vector<double> column(const std::string_view name) const { return column(index_of(name)); }
};

/// Of a table with more than @p max_rows rows, this keeps between half as many and one more: evenly
/// spaced ones, and the last.
CsvTable read_csv(const std::filesystem::path &file,
                  std::size_t max_rows = std::numeric_limits<std::size_t>::max());

/// The same for a table that is in memory, with all its rows.
CsvTable parse_csv(const std::string &text);
} // namespace polyfk
