#include "imaging/names/name_table.h"

#include "imaging/names/sided_name.h"
#include "imaging/names/word_table.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr std::size_t most_columns = 200;
constexpr std::size_t longest_table = std::size_t{8} << 20;

struct Columns
{
  std::size_t label = 0;
  std::size_t name = 1;
  std::vector<std::size_t> abbreviations{};
  std::vector<std::size_t> sides{};
};

/// The columns in which at least half as many rows pass @p test as in the best one.
template <typename Test>
std::vector<std::size_t> columns_where(const std::vector<TableRow> &rows, const Test &test)
{
  std::vector<std::size_t> counts(most_columns);
  for (const TableRow &row : rows)
    for (std::size_t c = 0; c < std::min(row.fields.size(), most_columns); ++c)
      counts[c] += test(row.fields[c]) ? 1 : 0;
  const std::size_t most = *std::max_element(counts.begin(), counts.end());
  std::vector<std::size_t> columns;
  for (std::size_t c = 0; c < most_columns; ++c)
    if (2 * counts[c] > most)
      columns.push_back(c);
  return columns;
}

/// Those of @p columns that have one of @p titles, in the order of the titles.
std::vector<std::size_t> titled(const TableRow &header, const std::vector<std::size_t> &columns,
                                const std::vector<std::string> &titles)
{
  std::vector<std::size_t> found;
  for (const std::string &title : titles)
    for (const std::size_t column : columns)
      if (same_name(header.field(column), title))
        found.push_back(column);
  return found;
}

/// Removes the title and the header from @p rows, and finds the columns that matter.
Columns take_header(std::vector<TableRow> &rows, const std::string &file_name)
{
  const std::vector<std::size_t> numeric =
      columns_where(rows, [](const std::string &field) { return to_label(field).has_value(); });
  // A first row with a faulty label must not pass for a header.
  const auto first = std::find_if(rows.begin(), rows.end(),
                                  [&](const TableRow &row)
                                  {
                                    const std::string field =
                                        numeric.empty() ? "" : row.field(numeric[0]);
                                    return to_number(replace_all(field, ",", ".")).has_value();
                                  });
  const TableRow header = first == rows.begin() ? TableRow() : *(first - 1);
  rows.erase(rows.begin(), first);
  const std::vector<std::size_t> textual =
      columns_where(rows, [](const std::string &field)
                    { return !field.empty() && !to_number(field) && !is_hex_colour(field); });
  if (textual.empty())
    throw InputError(file_name + " has no rows of a whole number and a name. Give each region a "
                                 "line such as \"37 Hippocampus_L\", or save the table as CSV.");

  const std::vector<std::size_t> labels =
      titled(header, numeric,
             {"index", "id", "label", "label id", "label index", "label value", "label number",
              "value", "number", "no", "no.", "roi", "roi id", "region id", "intensity"});
  for (const std::size_t other : labels)
    for (const TableRow &row : rows)
      if (to_label(row.field(other)) != to_label(row.field(labels[0])))
        throw InputError(concat(file_name, ":", header.line, ": Both ",
                                in_quotes(header.field(labels[0])), " and ",
                                in_quotes(header.field(other)),
                                " could be the column of the image's values, and they differ on "
                                "line ",
                                row.line, ". Remove or rename the other one."));
  const std::vector<std::size_t> names =
      titled(header, textual,
             {"name", "label name", "region name", "roi name", "structure name", "region", "label",
              "structure", "roi", "description"});

  // A first column without a title holds the row numbers of pandas or R.
  const bool has_row_numbers =
      numeric.size() > 1 && header.fields.size() > numeric[1] && header.field(numeric[0]).empty();
  Columns columns{labels.empty() ? numeric[has_row_numbers ? 1 : 0] : labels[0], 0};
  // Without a title, the name is the text nearest after the label, or else nearest before it.
  const auto after = std::upper_bound(textual.begin(), textual.end(), columns.label);
  columns.name = !names.empty() ? names[0] : after != textual.end() ? *after : textual.back();
  columns.abbreviations = titled(
      header, textual, {"abbreviation", "abbr", "abbrev", "roi abbr", "acronym", "short name"});
  columns.sides = titled(header, textual, {"hemisphere", "hemi", "side"});
  return columns;
}

/// Where a column tells the @p sides, "insula" is also "insula_L". If both sides have that name,
/// the longer one goes into the results.
void add_sides(NameTable &table, const std::map<int, char> &sides)
{
  std::map<std::string, unsigned> uses;
  for (const auto &[label, name] : table.names)
    ++uses[name];
  for (auto &[label, name] : table.names)
    if (sides.count(label) > 0 && sides.at(label) != ' ' && SidedName(name).side == ' ')
    {
      std::string other = name + (sides.at(label) == 'l' ? "_L" : "_R");
      if (uses[name] > 1)
        name.swap(other);
      table.abbreviations.emplace(other, label);
    }
}
} // namespace

NameTable parse_name_table(const std::string &text, const std::string &file_name)
{
  if (text.size() > longest_table)
    throw InputError(
        concat(file_name, " is larger than ", longest_table >> 20,
               " MB, the limit for a table of names. Check that it is the right file."));
  if (trim(text.substr(0, 100)).substr(0, 5) == "<?xml")
    throw InputError(file_name + " is XML, whose indices need not be the image's values. Save the "
                                 "values and the names as a CSV file.");
  TableRows table = split_table(text);
  for (const TableRow &row : table.rows)
    if (row.has_open_quote)
      throw InputError(concat(file_name, ":", row.line,
                              ": A quotation mark is never closed. Close or remove it."));
  // AAL's own table has an abbreviation, a name and then the label.
  const auto ends_with_label = [](const TableRow &row)
  { return row.fields.size() == 3 && !to_number(row.fields[0]) && to_label(row.fields[2]); };
  const bool is_list =
      table.are_words && !std::all_of(table.rows.begin(), table.rows.end(), ends_with_label);
  std::vector<TableRow> rows = is_list ? join_words(std::move(table.rows)) : std::move(table.rows);
  const Columns columns = take_header(rows, file_name);

  NameTable result;
  std::map<int, std::string> &names = result.names;
  std::map<int, char> sides;
  for (const TableRow &row : rows)
  {
    const std::optional<int> label = to_label(row.field(columns.label));
    const std::string name = row.field(columns.name);
    if (!label)
      throw InputError(concat(file_name, ":", row.line, ": ", in_quotes(row.field(columns.label)),
                              " stands in place of a region's whole number. Correct the line, or "
                              "start it with \"#\"."));
    if (is_list && !row.field(2).empty())
      result.abbreviations.emplace(row.field(2), *label);
    for (const std::size_t column : columns.abbreviations)
      if (!row.field(column).empty())
        result.abbreviations.emplace(row.field(column), *label);
    for (const std::size_t column : columns.sides)
      sides.emplace(*label, side_called(row.field(column)));
    if (name.empty() || names.emplace(*label, name).first->second == name)
      continue;
    if (!is_list)
      throw InputError(concat(file_name, ":", row.line, ": The label ", *label, " is called ",
                              in_quotes(name), " here, but ", in_quotes(names[*label]),
                              " above. Remove one of the two."));
    result.synonyms.emplace(name, *label);
  }
  add_sides(result, sides);
  return result;
}
} // namespace polyfk
