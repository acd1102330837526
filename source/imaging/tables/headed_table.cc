#include "imaging/tables/headed_table.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace polyfk
{
namespace
{
constexpr std::size_t most_table_cells = 20'000'000;
constexpr std::size_t most_table_columns = 100'000;

/// The header is sought among so many rows, and so many bytes.
constexpr std::size_t leading_rows = 100;
constexpr std::size_t leading_bytes = std::size_t{2} << 20;

std::size_t width_of(const TableRow &row)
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

/// Whether the comma in @p field could set off thousands, as in "1,234".
bool may_group_digits(const std::string &field)
{
  const std::size_t first = field.find_first_not_of("+-");
  const std::size_t comma = field.find(',');
  return comma + 4 == field.size() && comma > first && comma <= first + 3 && field[first] != '0';
}

/// NumPy and FreeSurfer write the header as the last of the comments at the top.
std::string without_last_comment_mark(std::string text)
{
  std::size_t last = std::string::npos;
  for (std::size_t at = 0; at < text.size() && (text[at] == '#' || text[at] == '\n');
       at = std::min(text.find('\n', at), text.size()) + 1)
    last = text[at] == '#' ? at : last;
  constexpr std::string_view freesurfer = "# ColHeaders";
  if (last != std::string::npos)
    text.erase(last,
               text.compare(last, freesurfer.size(), freesurfer) == 0 ? freesurfer.size() : 1);
  return text;
}

/// PetSurfer's gtm.stats.dat has no header, and always the same columns.
bool is_of_petsurfer(const std::vector<TableRow> &rows)
{
  const auto fits = [](const TableRow &row)
  {
    return row.fields.size() == 8 && to_label(row.fields[0]) && to_label(row.fields[1]) &&
           !to_number(row.fields[2]) && !to_number(row.fields[3]) && to_label(row.fields[4]);
  };
  return !rows.empty() && to_label(rows[0].field(0)) == 1 &&
         std::all_of(rows.begin(), rows.end(), fits);
}

const TableRow petsurfer_header{
    1, {"row", "label", "name", "class", "voxels", "vrf", "uptake", "residual"}, {}, false};

std::vector<TableRow> leading_rows_of(const std::string &text, const char separator)
{
  std::vector<TableRow> rows = split_rows(text.substr(0, leading_bytes), separator);
  rows.resize(std::min(rows.size(), leading_rows));
  return rows;
}

/// The best of the @p rows before the numbers begin, and its likeness.
std::pair<std::size_t, std::size_t> best_header(const std::vector<TableRow> &rows,
                                                const HeadedTable::Likeness &likeness)
{
  std::size_t found = 0;
  std::size_t best = 0;
  for (std::size_t k = 0; k + 1 < rows.size(); ++k)
  {
    // R writes a single column under a single heading.
    if (rows[k].fields.size() < 2 && !(rows[k].quoted_field && rows[k + 1].fields.size() == 2))
      continue;
    const bool has_data = has_number(rows[k]);
    // Below a header, a row with numbers is one only if the other was a title.
    if (best > 0 && has_data && n_filled(rows[k]) <= n_filled(rows[found]) + 1 &&
        !has_number(rows[found]))
      break;
    const std::size_t score = rows[k].fields.size() > most_table_columns ? 0 : likeness(rows[k]);
    if (score > best || (score > 0 && score == best &&
                         (!has_data || n_filled(rows[k]) > n_filled(rows[found]) + 1)))
    {
      found = k;
      best = score;
    }
    else if (best > 0 && has_data)
      break;
  }
  return {found, best};
}

/// R's write.table() gives the names of its rows no heading. Numbers with decimal commas, or a
/// heading that was forgotten, also make rows too long.
bool lacks_corner(const HeadedTable &table)
{
  std::size_t n_longer = 0;
  for (const TableRow &row : table.rows)
    if (width_of(row) > table.width() + 1)
      return false;
    else
      n_longer += width_of(row) > table.width() ? 1 : 0;
  const bool is_quoted = table.header.quoted_field && table.rows[0].quoted_field;
  const bool has_own_heading =
      find_name(table.header.fields[0],
                {"name", "label", "region", "roi", "id", "index", "structure", "subject", "time"})
          .has_value();
  return 2 * n_longer > table.rows.size() &&
         (is_quoted || (table.separator != ',' && !has_own_heading));
}
} // namespace

bool is_headed(const std::string &field, const std::string &name)
{
  const std::size_t bracket = field.find_first_of("([");
  return same_name(field, name) ||
         (bracket != std::string::npos && same_name(trim(field.substr(0, bracket)), name));
}

bool says_nothing(const std::string &field)
{
  static const std::set<std::string> marks{
      "",     "-",     "--",   ".",    "?",    "nan",     "-nan",    "na",           "n/a",
      "n.a.", "<na>",  "#n/a", "null", "none", "missing", "#div/0!", "\xe2\x80\x93", "\xe2\x80\x94",
      "nat",  "#null!"};
  return field.size() < 8 && marks.count(lower_case(field)) > 0;
}

bool is_number(const std::string &field)
{
  return !field.empty() && !is_letter(field[0]) && to_number(replace_all(field, ",", "."));
}

bool has_number(const TableRow &row)
{
  return std::any_of(row.fields.begin(), row.fields.end(), is_number);
}

HeadedTable::HeadedTable(const std::string &text, std::string name, const Likeness &likeness)
    : file_name(std::move(name))
{
  std::size_t n_cells = 0;
  for (std::size_t k = 1; k < text.size(); ++k)
    n_cells += std::string_view("\t;,|\n").find(text[k]) != std::string_view::npos ||
               (text[k] == ' ' && text[k - 1] != ' ');
  if (n_cells > most_table_cells)
    throw InputError(
        concat(file_name, " has more than ", most_table_cells,
               " cells, the limit for a table. Remove the columns that are not read."));

  std::size_t best = 0;
  std::size_t position = 0;
  bool is_in_comment = false;
  for (const bool in_comment : {false, true})
    for (const char candidate : {'\t', ';', ',', '|', ' '})
    {
      if (in_comment && text.rfind('#', 0) != 0)
        break;
      const std::string head = text.substr(0, leading_bytes);
      const auto [row, score] = best_header(
          leading_rows_of(in_comment ? without_last_comment_mark(head) : head, candidate),
          likeness);
      if (score > best)
      {
        best = score;
        position = row;
        separator = candidate;
        is_in_comment = in_comment;
      }
    }
  if (best > 0)
  {
    rows = split_rows(is_in_comment ? without_last_comment_mark(text) : text, separator);
    header = rows[position];
    rows.erase(rows.begin(), rows.begin() + position + 1);
  }
  else if (is_of_petsurfer(leading_rows_of(text, ' ')) && likeness(petsurfer_header) > 0)
  {
    rows = split_rows(text, ' ');
    header = petsurfer_header;
  }

  const auto is_remark = [&](const TableRow &row)
  {
    return !row.has_open_quote &&
           (row.fields == header.fields || (n_filled(row) == 1 && !has_number(row)));
  };
  rows.erase(std::remove_if(rows.begin(), rows.end(), is_remark), rows.end());
  header.fields.resize(width_of(header));
  for (const TableRow &row : rows)
    if (row.has_open_quote)
      refuse(row, "A quotation mark is never closed. Close it, or remove it.");
  if (!rows.empty() && lacks_corner(*this))
    header.fields.insert(header.fields.begin(), "");
}

std::vector<std::size_t> HeadedTable::columns_headed(const std::string &name) const
{
  std::vector<std::size_t> found;
  for (std::size_t k = 0; k < width(); ++k)
    if (is_headed(header.fields[k], name))
      found.push_back(k);
  return found;
}

std::string HeadedTable::at(const TableRow &row, const std::string &cause) const
{
  return concat(file_name, ":", row.line, ": ", cause);
}

void HeadedTable::refuse(const TableRow &row, const std::string &cause) const
{
  throw InputError(at(row, cause));
}

std::string HeadedTable::misalignment(const TableRow &row) const
{
  if (width_of(row) == width() || (width_of(row) < width() && separator != ' '))
    return "";
  return concat("This row has ", width_of(row), " fields, but the header on line ", header.line,
                " has ", width(),
                ". If a name or a number holds the separator, put it in quotation marks, or save "
                "the table with tabs.");
}

std::string describe_header(const std::string &text, std::vector<std::string> &headings)
{
  const HeadedTable table(text, "The table",
                          [](const TableRow &row)
                          {
                            const std::size_t n_numbers =
                                std::count_if(row.fields.begin(), row.fields.end(), is_number);
                            return n_numbers == 0 && n_filled(row) > 1 ? 1 : 0;
                          });
  headings = table.header.fields;
  if (headings == petsurfer_header.fields)
    return " It has no header, and is read as PetSurfer's gtm.stats.dat, whose columns are " +
           quoted_list(headings) + ".";
  return headings.empty() ? " It seems to have no header, or no rows below it. Add a header that "
                            "names each column."
                          : " Its header is " + quoted_list(headings) + ".";
}

TableNumbers::TableNumbers(const HeadedTable &table, const std::vector<std::size_t> &columns)
    : table(table), is_certain(table.separator == ';')
{
  for (const TableRow &row : table.rows)
    for (const std::size_t column : columns)
      if (const std::string field = row.field(column); field.find(',') == std::string::npos)
        n_points += field.find('.') != std::string::npos && is_number(field) ? 1 : 0;
      else if (is_number(field))
      {
        ++n_commas;
        is_certain |= !may_group_digits(field);
      }
}

double TableNumbers::operator()(const TableRow &row, const std::size_t column) const
{
  const std::string field = row.field(column);
  if (says_nothing(field))
    return NAN;
  const std::optional<double> value = to_number(replace_all(field, ",", "."));
  if (!value)
    table.refuse(row, in_quotes(field) + " in the column " + in_quotes(table.header.field(column)) +
                          " is no number. Write it without a unit or a thousands separator.");
  const bool has_comma = field.find(',') != std::string::npos;
  if (has_comma && (n_points >= n_commas || !is_certain))
    table.refuse(row, "The comma in " + in_quotes(field) +
                          " could be a decimal comma or a thousands separator" +
                          (n_points > 0 ? ", since the table also has points" : "") +
                          ". Write all numbers as in 1234.5.");
  if (n_commas > n_points && field.find('.') != std::string::npos)
    table.refuse(row, "The point in " + in_quotes(field) +
                          " could be a decimal point or a thousands separator, since the table "
                          "also has commas. Write all numbers as in 1234.5.");
  return *value;
}
} // namespace polyfk
