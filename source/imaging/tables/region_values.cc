#include "imaging/tables/region_values.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace polyfk
{
namespace
{
constexpr std::size_t longest_table = std::size_t{8} << 20;
constexpr std::size_t most_columns = 10000;

/// A unit in brackets may follow the name.
bool is_headed(const std::string &field, const std::string &name)
{
  return same_name(field, name) ||
         same_name(trim(field.substr(0, field.find_first_of("(["))), name);
}

std::size_t width(const TableRow &row)
{
  std::size_t count = row.fields.size();
  while (count > 0 && row.fields[count - 1].empty())
    --count;
  return count;
}

std::size_t n_filled(const TableRow &row)
{
  return row.fields.size() - std::count(row.fields.begin(), row.fields.end(), "");
}

bool has_number(const TableRow &row)
{
  return std::any_of(row.fields.begin(), row.fields.end(),
                     [](const std::string &field)
                     { return to_number(replace_all(field, ",", ".")).has_value(); });
}

bool says_nothing(const std::string &field)
{
  const std::string text = lower_case(field);
  return text.empty() || text == "-" ||
         find_name(text, {"nan", "na", "n/a", "#n/a", "null", "none"});
}

/// Whether the comma in @p field could set off thousands, as in "1,234".
bool may_group_digits(const std::string &field)
{
  const std::size_t first = field.find_first_not_of("+-");
  const std::size_t comma = field.find(',');
  return comma + 4 == field.size() && comma > first && comma <= first + 3 && field[first] != '0';
}

/// Where the last of the comments at the top of @p text begins.
std::size_t last_leading_comment(const std::string &text)
{
  std::size_t last = std::string::npos;
  for (std::size_t at = 0; at < text.size() && text[at] == '#';
       at = std::min(text.find('\n', at), text.size()) + 1)
    last = at;
  return last;
}

class Reader
{
public:
  Reader(const std::string &text, std::string file_name, std::string column, const Atlas &atlas)
      : file_name(std::move(file_name)), column(std::move(column)), atlas(atlas)
  {
    find_header(text);
    find_regions();
  }

  /// Of @p pairs of a region and its value.
  Reader(std::vector<TableRow> pairs, std::string file_name, const Atlas &atlas)
      : file_name(std::move(file_name)), column("value"), atlas(atlas), rows(std::move(pairs)),
        value_column(1), name_column(0)
  {
  }

  std::map<int, double> values(std::set<int> *left_out, JoinedValues *joined = nullptr) const
  {
    std::map<int, double> result;
    std::map<int, std::size_t> lines;
    const bool has_decimal_commas = uses_decimal_commas();
    for (const TableRow &row : rows)
    {
      const std::vector<int> labels = regions_of(row);
      const std::string field = row.field(value_column);
      const bool joins =
          joined != nullptr && labels.size() > 1 && entry_of(row).find('+') != std::string::npos;
      if (says_nothing(field))
      {
        if (joins)
          joined->emplace(labels, NAN);
        else if (left_out != nullptr)
          left_out->insert(labels.begin(), labels.end());
        continue;
      }
      const std::optional<double> value =
          to_number(has_decimal_commas ? replace_all(field, ",", ".") : field);
      if (!value)
        refuse(row, in_quotes(field) + " in the column " + in_quotes(column) +
                        " is no number. Write it without a unit or a thousands separator.");
      if (joins && joined->emplace(labels, *value).first->second != *value)
        refuse(row,
               "An earlier row joins the same regions, with another value. Remove one of the two.");
      if (joins)
        continue;
      for (const int label : labels)
      {
        const std::size_t first = lines.emplace(label, row.line).first->second;
        if (result.emplace(label, *value).first->second != *value)
          refuse(row, concat("The region ", in_quotes(atlas.name(label)),
                             " has another value on line ", first, ". Remove one of the two."));
      }
    }
    return result;
  }

private:
  [[noreturn]] void refuse(const TableRow &row, const std::string &cause) const
  {
    throw InputError(concat(file_name, ":", row.line, ": ", cause));
  }

  bool names_region(const TableRow &row) const
  {
    return row.fields.size() > 1 &&
           std::any_of(row.fields.begin(), row.fields.end(),
                       [&](const std::string &field)
                       { return !field.empty() && !atlas.matches(field).empty(); });
  }

  /// The header is the last row that names the column before the numbers begin. If there is none,
  /// @p headings become those of the row that is most like one.
  void try_separator(const std::string &text, std::vector<std::string> &headings)
  {
    const std::vector<TableRow> all = split_rows(text, separator);
    auto found = all.end();
    for (auto row = all.begin(); row != all.end(); ++row)
      if (row->fields.size() > 1 &&
          std::any_of(row->fields.begin(), row->fields.end(),
                      [&](const std::string &field) { return is_headed(field, column); }))
        found = row;
      else if ((n_filled(*row) > 1 && has_number(*row)) ||
               (found != all.end() && names_region(*row)))
      {
        if (found != all.end())
        {
          header = *found;
          // This skips a row of units.
          return rows.assign(row, all.end());
        }
        if (headings.empty() && row != all.begin() && n_filled(row[-1]) > 1)
          headings = row[-1].fields;
      }
  }

  void find_header(const std::string &text)
  {
    const auto names_column = [&](const std::string &field) { return is_headed(field, column); };
    // NumPy writes the header as a comment.
    std::string uncommented = text;
    if (const std::size_t mark = last_leading_comment(text); mark != std::string::npos)
      uncommented[mark] = ' ';
    std::vector<std::string> headings;
    for (const std::string *reading : {&text, &std::as_const(uncommented)})
      for (const char candidate : {'\t', ';', ',', '|', ' '})
        if (rows.empty())
        {
          separator = candidate;
          try_separator(*reading, headings);
        }
    if (rows.empty())
      throw InputError(file_name + " has no column of numbers headed " + in_quotes(column) + "." +
                       (headings.empty() ? "" : " Its header is " + quoted_list(headings) + ".") +
                       " Use one of these names, or rename the column." +
                       suggestion(column, headings));
    if (header.fields.size() > most_columns)
      refuse(header, concat("There are more than ", most_columns, " columns, which is the limit."));
    if (std::count_if(header.fields.begin(), header.fields.end(), names_column) > 1)
      refuse(header, "Two columns are headed " + in_quotes(column) + ". Rename one.");
    value_column = std::find_if(header.fields.begin(), header.fields.end(), names_column) -
                   header.fields.begin();

    // Notes, subheadings and a repeated header are no data.
    const auto is_remark = [&](const TableRow &row)
    {
      return !row.has_open_quote &&
             (row.fields == header.fields || (n_filled(row) == 1 && !has_number(row)));
    };
    rows.erase(std::remove_if(rows.begin(), rows.end(), is_remark), rows.end());
    for (const TableRow &row : rows)
      if (row.has_open_quote)
        refuse(row, "A quotation mark is never closed. Close it, or remove it.");
      else if (width(row) > width(header) || (separator == ' ' && width(row) < width(header)))
        refuse(row, concat("This row has ", width(row), " fields, but the header on line ",
                           header.line, " has ", width(header),
                           ". If a name or a number holds the separator, put it in quotation "
                           "marks, or save the table with tabs."));
  }

  /// Finds the column of labels, and the one of names. A table needs one of the two.
  void find_regions()
  {
    const auto count = [&](const std::size_t k, const auto &test)
    {
      return std::count_if(rows.begin(), rows.end(),
                           [&](const TableRow &row) { return test(row.field(k)); });
    };
    std::vector<std::size_t> whole_numbers;
    std::optional<std::size_t> first_text;
    std::ptrdiff_t most_names = 0;
    for (std::size_t k = 0; k < width(header); ++k)
    {
      if (k == value_column)
        continue;
      const auto is_text = [](const std::string &field)
      { return !says_nothing(field) && !to_number(replace_all(field, ",", ".")); };
      const auto is_name = [&](const std::string &field)
      { return is_text(field) && !atlas.matches(field).empty(); };
      const std::ptrdiff_t n_labels =
          count(k, [](const std::string &field) { return to_label(field).has_value(); });
      // pandas writes the numbers of its rows under an empty heading.
      if (2 * n_labels > static_cast<std::ptrdiff_t>(rows.size()) && !header.fields[k].empty())
        whole_numbers.push_back(k);
      else if (const std::ptrdiff_t n_names = count(k, is_name); n_names > most_names)
      {
        most_names = n_names;
        name_column = k;
      }
      else if (!first_text && count(k, is_text) > 0)
        first_text = k;
    }

    for (const char *heading : {"label", "labels", "label id", "id", "region id", "roi id", "segid",
                                "region", "roi", "index", "number", "no.", "code"})
      for (const std::size_t k : whole_numbers)
        if (!label_column && is_headed(header.fields[k], heading))
          label_column = k;
    if (!label_column && !name_column)
      name_column = first_text;
    if (!label_column && !name_column)
      refuse(header, "No column tells the regions. Head the column of the atlas's numbers "
                     "\"label\", or add one with the regions' names.");
  }

  /// The label, or else the name.
  std::string entry_of(const TableRow &row) const
  {
    const std::string label = label_column ? row.field(*label_column) : "";
    return label.empty() && name_column ? row.field(*name_column) : label;
  }

  std::vector<int> regions_of(const TableRow &row) const
  {
    const std::string label = label_column ? row.field(*label_column) : "";
    const std::string name = name_column ? row.field(*name_column) : "";
    const std::vector<int> by_name = atlas.matches(name);
    if (by_name.empty() && to_label(label) == 0)
      return {};
    const std::string entry = entry_of(row);
    if (entry.empty())
      refuse(row, "This row names no region. Give one, or remove the row.");
    std::vector<int> labels = atlas.matches(entry);
    if (!by_name.empty() &&
        (labels.empty() || std::count(by_name.begin(), by_name.end(), labels[0]) == 0))
      refuse(row, concat("The label ", label, " and the name ", in_quotes(name),
                         " disagree: in the atlas that name has the label ", by_name[0],
                         ". Remove the column that is wrong."));
    if (labels.empty())
      refuse(row, "This row names " + in_quotes(entry) + ", but " + atlas.explain_miss(entry));
    return labels;
  }

  bool uses_decimal_commas() const
  {
    const TableRow *comma = nullptr;
    bool has_point = false;
    bool is_certain = separator == ';';
    for (const TableRow &row : rows)
    {
      const std::string field = row.field(value_column);
      has_point |= field.find('.') != std::string::npos;
      if (field.find(',') != std::string::npos)
      {
        comma = comma != nullptr ? comma : &row;
        is_certain |= !may_group_digits(field);
      }
    }
    if (comma != nullptr && (has_point || !is_certain))
      refuse(*comma, "The comma in " + in_quotes(comma->field(value_column)) +
                         " could be a decimal comma or a thousands separator" +
                         (has_point ? ", since the column also has points" : "") +
                         ". Write all numbers as in 1234.5.");
    return comma != nullptr;
  }

  const std::string file_name;
  const std::string column;
  const Atlas &atlas;

  char separator = ' ';
  TableRow header;
  std::vector<TableRow> rows;
  std::size_t value_column = 0;
  std::optional<std::size_t> label_column;
  std::optional<std::size_t> name_column;
};
} // namespace

std::map<int, double> parse_region_values(const std::string &text, const std::string &file_name,
                                          const std::string &column, const Atlas &atlas,
                                          std::set<int> *left_out, JoinedValues *joined)
{
  if (text.size() > longest_table)
    throw InputError(concat(file_name, " is larger than ", longest_table >> 20,
                            " MB, the limit for a table. Check that it is the right file."));
  return Reader(text, file_name, column, atlas).values(left_out, joined);
}

std::map<int, double> parse_region_row(const TableRow &header, const TableRow &row,
                                       const std::string &file_name, const Atlas &atlas,
                                       std::set<int> &left_out)
{
  if (width(row) > header.fields.size())
    throw InputError(concat(file_name, ":", row.line,
                            ": This row has more fields than the header. Write numbers with a "
                            "decimal point, and give each column a region's name."));
  std::vector<TableRow> pairs;
  for (std::size_t k = 1; k < header.fields.size(); ++k)
    if (const std::string &region = header.fields[k]; !region.empty() || !row.field(k).empty())
    {
      if (atlas.matches(region).empty())
        throw InputError(concat(file_name, ":", header.line, ": A column is headed ",
                                in_quotes(region), ", but ", atlas.explain_miss(region)));
      pairs.push_back({row.line, {region, row.field(k)}, {}, false});
    }
  return Reader(std::move(pairs), file_name, atlas).values(&left_out);
}
} // namespace polyfk
