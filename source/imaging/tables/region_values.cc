#include "imaging/tables/region_values.h"

#include "imaging/missing_values.h"
#include "imaging/tables/table_regions.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Gathers values, and refuses two for one region.
class Gathered
{
public:
  Gathered(const HeadedTable &table, const Atlas &atlas) : table(table), atlas(atlas) {}

  void add(const TableRow &row, const RegionMatch &match, const double value)
  {
    if (match.joins)
      return add(row, match.labels, value);
    for (const int label : match.labels)
      add(row, std::vector{label}, value);
  }

  RegionValues values;

private:
  void add(const TableRow &row, const std::vector<int> &labels, const double value)
  {
    double &kept = values.emplace(labels, NAN).first->second;
    if (std::isnan(kept))
    {
      kept = value;
      lines[labels] = row.line;
    }
    else if (!std::isnan(value) && kept != value)
      table.refuse(row, concat(labels.size() > 1 ? "The sum that begins with " : "The region ",
                               in_quotes(atlas.name(labels[0])), " has another value on line ",
                               lines[labels],
                               ". Remove one of the two, or tell their sides if they differ."));
  }

  const HeadedTable &table;
  const Atlas &atlas;
  std::map<std::vector<int>, std::size_t> lines;
};

void require_aligned(const HeadedTable &table)
{
  for (const TableRow &row : table.rows)
    if (const std::string fault = table.misalignment(row); !fault.empty())
      table.refuse(row, fault);
}

/// Of a table with a row for each region.
RegionValues values_in_column(const HeadedTable &table, const RegionRows &regions,
                              const std::string &heading, const Atlas &atlas, Log &log)
{
  const std::vector<std::size_t> columns = table.columns_headed(heading);
  if (columns.size() > 1)
    table.refuse(table.header, "Two columns are headed " + in_quotes(heading) + ". Rename one.");
  require_aligned(table);
  const std::vector<RegionMatch> matches = regions.match(log);
  for (const TableRow &row : table.rows)
    regions.require_region(row);
  const TableNumbers numbers(table, columns);
  // FreeSurfer gives a mean of 0 to a region without voxels.
  const std::vector<std::size_t> counts = table.columns_headed("NVoxels");
  Gathered gathered(table, atlas);
  for (std::size_t r = 0; r < matches.size(); ++r)
    if (const TableRow &row = table.rows[r]; matches[r].is_found())
    {
      const bool is_empty =
          !counts.empty() && counts != columns && to_label(row.field(counts[0])) == 0;
      gathered.add(row, matches[r], is_empty ? NAN : numbers(row, columns[0]));
    }
  return gathered.values;
}

/// A table with a column for each region, and a row for each scan.
class ScanRows
{
public:
  ScanRows(const HeadedTable &table, const RegionMatcher &matcher)
      : table(table), atlas(matcher.atlas),
        regions(table, matcher,
                table.header.fields[0] == "time" ? std::set<std::size_t>{0}
                                                 : std::set<std::size_t>{})
  {
    for (std::size_t k = 0; k < table.width(); ++k)
      if (regions.names()[k].kind == RegionMatch::unknown)
        keys.push_back(k);
    for (const TableRow &row : table.rows)
      rows.push_back(&row);
  }

  RegionValues values(const std::string &choice, Log &log)
  {
    require_aligned(table);
    if (!narrow(choice) && !(keys.empty() && rows.size() == 1))
      for (const std::string &word : split(choice, " "))
        if (!word.empty() && !narrow(word))
          refuse("none goes by " + in_quotes(word));
    if (rows.size() != 1)
      refuse(concat(in_quotes(choice), " leaves ", rows.size(), " rows to choose from"));
    const std::map<std::size_t, RegionMatch> matches = regions.match(
        measure, "Add one of them after a space, as in " + in_quotes(choice + " SUVR") + ".", log);
    std::vector<std::size_t> columns;
    columns.reserve(matches.size());
    for (const auto &entry : matches)
      columns.push_back(entry.first);
    const TableNumbers numbers(table, columns);
    Gathered gathered(table, atlas);
    for (const auto &[column, match] : matches)
      gathered.add(*rows[0], match, numbers(*rows[0], column));
    return gathered.values;
  }

private:
  /// To the rows that have @p typed in the first column that has it at all, or to that measure.
  bool narrow(const std::string &typed)
  {
    const double number = to_number(typed).value_or(NAN);
    for (const std::size_t column : keys)
    {
      std::vector<const TableRow *> found;
      for (const TableRow *row : rows)
        if (const std::string cell = row->field(column);
            lower_case(cell) == lower_case(typed) ||
            (is_number(cell) &&
             std::abs(*to_number(replace_all(cell, ",", ".")) - number) <= 1e-9 * std::abs(number)))
          found.push_back(row);
      if (!found.empty())
      {
        rows = found;
        return true;
      }
    }
    if (regions.names().measures_called(typed).empty())
      return false;
    measure += " " + typed;
    return true;
  }

  [[noreturn]] void refuse(const std::string &cause) const
  {
    // The column that tells most rows apart gives the examples.
    std::vector<std::string> examples;
    std::string heading;
    for (const std::size_t column : keys)
    {
      std::set<std::string> seen{""};
      std::vector<std::string> cells;
      for (const TableRow *row : rows)
        if (seen.insert(row->field(column)).second)
          cells.push_back(row->field(column));
      if (cells.size() > examples.size())
      {
        examples = cells;
        heading = table.header.fields[column];
      }
    }
    throw InputError(concat(
        table.file_name, " has a column for each region and a row for each scan or time, but ",
        cause, ". ",
        examples.empty()
            ? "Add a column that names the rows."
            : concat("Name a row by its ", in_quotes(heading), ": ", quoted_list(examples), "."),
        rows.size() > 1 ? " Average the frames of one scan first. For several subjects, use "
                          "Cohort/Table."
                        : ""));
  }

  const HeadedTable &table;
  const Atlas &atlas;
  RegionColumns regions;

  /// The columns that may tell a row.
  std::vector<std::size_t> keys;

  std::vector<const TableRow *> rows;
  std::string measure;
};

/// A row for one region has its label and its name, and perhaps a whole number that is a label too.
std::size_t likeness_to_wide_header(const TableRow &row, const RegionMatcher &matcher)
{
  const std::size_t count = count_regions(row, matcher);
  if (same_name(row.field(0), "time"))
    return count;
  const bool begins_with_region = !matcher.find(row.field(0)).labels.empty();
  const bool is_row_of_region =
      count > 1 ? begins_with_region && has_number(row) : begins_with_region || has_number(row);
  return is_row_of_region ? 0 : count;
}

/// Removes the rows of units below the header.
void skip_units(HeadedTable &table, const RegionMatcher &matcher)
{
  table.rows.erase(table.rows.begin(),
                   std::find_if(table.rows.begin(), table.rows.end(),
                                [&](const TableRow &row)
                                { return has_number(row) || count_regions(row, matcher) > 0; }));
}
} // namespace

RegionValues parse_region_values(const std::string &text, const std::string &file_name,
                                 const std::string &choice, const Atlas &atlas, Log &log)
{
  const RegionMatcher matcher(atlas);
  HeadedTable tall(text, file_name,
                   [&](const TableRow &row)
                   {
                     return std::any_of(row.fields.begin(), row.fields.end(),
                                        [&](const std::string &field)
                                        { return is_headed(field, choice); });
                   });
  skip_units(tall, matcher);
  const std::vector<std::size_t> chosen = tall.columns_headed(choice);
  const RegionRows regions(tall, matcher, {chosen.begin(), chosen.end()});
  // The cell that tells a scan's row may have passed for a heading.
  const bool has_rows = !tall.rows.empty() && regions.exist();
  if (has_rows && !has_number(tall.header))
    return values_in_column(tall, regions, choice, atlas, log);

  HeadedTable wide(text, file_name,
                   [&](const TableRow &row) { return likeness_to_wide_header(row, matcher); });
  skip_units(wide, matcher);
  if (!wide.rows.empty() && !(has_rows && tall.header.line <= wide.header.line) &&
      !(has_number(wide.header) && RegionRows(wide, matcher, {}).exist()))
    return ScanRows(wide, matcher).values(choice, log);
  if (!tall.rows.empty())
    return values_in_column(tall, regions, choice, atlas, log);

  std::vector<std::string> headings;
  const std::string header = describe_header(text, headings);
  throw InputError(file_name + " has no column of numbers headed " + in_quotes(choice) + "." +
                   header +
                   (headings.empty() ? "" : " Use one of these names, or rename the column.") +
                   suggestion(choice, headings) +
                   (headings.size() > 8 ? " If it has a column for each region, none of their "
                                          "names is one of Atlas/Names."
                                        : ""));
}

std::set<double> missing_codes_in(const RegionValues &values)
{
  std::vector<double> numbers;
  for (const auto &entry : values)
    numbers.push_back(entry.second);
  return missing_codes(numbers);
}

std::map<int, double> by_label(const RegionValues &values, const std::string &file_name,
                               const Atlas &atlas)
{
  std::map<int, double> result;
  for (const auto &[labels, value] : values)
    for (const int label : labels)
      if (!std::isnan(value) && result.emplace(label, value).first->second != value)
        throw InputError(concat(file_name, " gives the region ", in_quotes(atlas.name(label)),
                                " two values, since a row joins it with others. Remove one."));
  return result;
}
} // namespace polyfk
