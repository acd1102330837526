#include "imaging/tables/connectome_table.h"

#include "imaging/names/name_table.h"
#include "imaging/tables/table_rows.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace polyfk
{
namespace
{
/// A step's transport costs the square of this.
constexpr std::size_t most_regions = 5000;

using Names = std::vector<std::string>;

/// The numbers of a file, whose separator tells whether they may have a decimal comma.
struct Numbers
{
  std::optional<double> operator()(const std::string &field) const
  {
    return to_number(separator == ';' || separator == '\t' ? replace_all(field, ",", ".") : field);
  }

  /// Whether it is neither blank nor a number nor a word for a missing one.
  bool is_name(const std::string &field) const
  {
    static const Names missing{"", "nan", "-nan", "na", "n/a", "#n/a", "null", "inf", "-inf"};
    return !(*this)(field) && std::count(missing.begin(), missing.end(), lower_case(field)) == 0;
  }

  char separator;
};

/// The separator that sets off most numbers at the beginning of the @p text.
Numbers find_separator(const std::string &text)
{
  const std::string beginning = text.substr(0, std::size_t{1} << 18);
  Numbers best{','};
  std::ptrdiff_t most = 0;
  for (const char separator : {'\t', ';', ',', '|', ' '})
  {
    const Numbers numbers{separator};
    std::ptrdiff_t count = 0;
    for (const TableRow &row : split_rows(beginning, separator))
      count += std::count_if(row.fields.begin(), row.fields.end(),
                             [&](const std::string &field) { return numbers(field).has_value(); });
    if (count > most)
    {
      best = numbers;
      most = count;
    }
  }
  return best;
}

/// Such as 0, 1, 2, … from pandas, or V1, V2, … from R.
bool count_up(const Names &names, const std::string &prefix, const std::size_t first)
{
  for (std::size_t k = 0; k < names.size(); ++k)
    if (names[k] != concat(prefix, first + k))
      return false;
  return true;
}

bool are_distinct(const Names &names)
{
  return std::set(names.begin(), names.end()).size() == names.size();
}

/// Takes the names out of the @p rows, and returns those of the header and of the first column.
std::array<Names, 2> take_names(std::vector<TableRow> &rows, const Numbers &numbers,
                                const Atlas &atlas)
{
  std::size_t width = 0;
  for (const TableRow &row : rows)
    width = std::max(width, row.fields.size());
  const Names &first = rows[0].fields;
  const auto is_name = [&](const std::string &field) { return numbers.is_name(field); };
  const auto is_label = [&](const std::string &field) { return atlas.matches(field).size() == 1; };
  bool has_column = is_name(rows.back().field(0)) && is_name(rows[rows.size() / 2].field(0));
  const bool is_whole = first.size() == width;
  const bool has_header =
      2 * std::count_if(first.begin(), first.end(), is_name) > std::ptrdiff_t(first.size() + 1) ||
      (is_whole && rows.size() == width && !numbers(first[0]) &&
       (is_name(first[0]) || (first[0].empty() && !rows.back().field(0).empty()))) ||
      (is_whole && rows.size() == width + 1 && are_distinct(first) &&
       (std::all_of(first.begin(), first.end(), is_label) || count_up(first, "", 0)));

  std::array<Names, 2> names;
  if (has_header)
  {
    names[0] = first;
    rows.erase(rows.begin());
    has_column |= width == rows.size() + 1 && (names[0].size() < width || !is_label(names[0][0]));
    if (has_column && names[0].size() > rows.size())
      names[0].erase(names[0].begin());
  }
  for (std::size_t k = 0; k < rows.size() && has_column; ++k)
  {
    names[1].push_back(rows[k].fields[0]);
    rows[k].fields.erase(rows[k].fields.begin());
  }

  // Numbers from 1 are labels, unless R has put them beside a header of its own kind.
  if (!names[0].empty() && !count_up(names[0], "", 1) && count_up(names[1], "", 1))
    names[1].clear();
  for (Names &list : names)
    if (count_up(list, "", 0) || count_up(list, "V", 1))
      list.clear();
  return names;
}

/// Gives each row of a triangle all its fields, and refuses any other shape but a square.
void make_square(std::vector<TableRow> &rows, const Names &header, const std::string &file_name)
{
  const std::size_t n = rows.size();
  const auto all_rows = [&](const auto &is_right)
  {
    for (std::size_t k = 0; k < n; ++k)
      if (!is_right(k, rows[k].fields.size()))
        return false;
    return true;
  };
  const bool is_upper =
      all_rows([&](const std::size_t k, const std::size_t length) { return length == n - k; });
  const bool is_lower =
      all_rows([](const std::size_t k, const std::size_t length) { return length == k + 1; });
  for (TableRow &row : rows)
  {
    if (is_upper || is_lower)
      row.fields.insert(is_upper ? row.fields.begin() : row.fields.end(), n - row.fields.size(),
                        "");
    if (row.fields.size() != n)
      throw InputError(concat(file_name, ":", row.line, ": The matrix is not square: it has ", n,
                              " row(s), but this one has ", row.fields.size(),
                              " field(s). Give a row and a column for each region."));
  }
  if (!header.empty() && header.size() != n)
    throw InputError(concat(file_name, ": The matrix is not square: its header names ",
                            header.size(), " regions, but it has ", n,
                            " rows. Give a row and a column for each region."));
}

/// For each column, the row of the same name.
std::vector<std::size_t> rows_of_columns(const std::array<Names, 2> &names, const std::size_t n,
                                         const std::string &file_name)
{
  std::vector<std::size_t> rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  if (names[0].empty() || names[1].empty() || names[0] == names[1])
    return rows;

  // R puts a dot in place of each character that it does not allow in a header.
  Names plain = names[1];
  for (std::string &name : plain)
    std::replace_if(
        name.begin(), name.end(), [](const char c) { return c == '-' || c == ' '; }, '.');
  std::set<std::size_t> met;
  for (std::size_t k = 0; k < n; ++k)
  {
    std::optional<std::size_t> row = find_name(names[0][k], names[1]);
    row = row ? row : find_name(names[0][k], plain);
    if (!row || !met.insert(*row).second)
      throw InputError(
          concat(file_name, ": The column ", in_quotes(names[0][k]),
                 " has no row of its own with that name. Give the rows and the columns "
                 "the same regions."));
    rows[k] = *row;
  }
  return rows;
}
} // namespace

ConnectomeTable::ConnectomeTable(const std::string &text, const std::string &file_name,
                                 const Atlas &atlas)
{
  const Numbers numbers = find_separator(text);
  std::vector<TableRow> rows = split_rows(text, numbers.separator);
  for (TableRow &row : rows)
  {
    if (row.has_open_quote)
      throw InputError(concat(file_name, ":", row.line,
                              ": A quotation mark is never closed. Close it, or remove it."));
    while (row.fields.back().empty())
      row.fields.pop_back();
  }

  // A title has a single field, and is followed by a row of many.
  while (rows.size() > 2 && rows[0].fields.size() == 1 && numbers.is_name(rows[0].fields[0]) &&
         rows[1].fields.size() != 2)
    rows.erase(rows.begin());
  if (rows.size() < 2 || rows.size() > most_regions + 1)
    throw InputError(concat(file_name, " has ", rows.size(),
                            " row(s), but a connectome needs from ", "2 to ", most_regions,
                            ": one for each region."));
  const std::array<Names, 2> found = take_names(rows, numbers, atlas);
  size = rows.size();
  make_square(rows, found[0], file_name);
  names = found[found[1].empty() ? 0 : 1];
  const std::vector<std::size_t> order = rows_of_columns(found, size, file_name);

  const auto is_blank = [&](const bool is_below)
  {
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t j = 0; j < i; ++j)
        if (!(is_below ? rows[i].fields[j] : rows[j].fields[i]).empty())
          return false;
    return true;
  };
  const bool lacks_lower = is_blank(true);
  const bool lacks_upper = is_blank(false);
  weights.resize(size * size);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t j = 0; j < size; ++j)
    {
      const std::string &field = rows[i].fields[j];
      if (field.empty() && (i == order[j] || (i > j ? lacks_lower : lacks_upper)))
        continue;
      const double weight = numbers(field).value_or(NAN);
      if (!(weight >= 0 && weight < 1e100))
        throw InputError(concat(
            file_name, ":", rows[i].line, ": Weight ", j + 1, " of this row is ",
            field.empty() ? "empty" : in_quotes(field),
            weight < 0   ? ", but a weight must not be negative. Give a structural connectome, and "
                           "not correlations or logarithms."
            : weight > 0 ? ", which is too large. Scale the matrix."
                         : ", which is not a number. Write 0 where there is no connection."));
      weights[i * size + order[j]] = i == order[j] ? 0 : weight;
    }
  if (lacks_lower || lacks_upper)
    mirror();
}

bool ConnectomeTable::is_triangular() const
{
  std::array<bool, 2> has_weight{};
  for (std::size_t k = 0; k < weights.size(); ++k)
    has_weight[k / size < k % size ? 0 : 1] |= weights[k] > 0;
  return has_weight[0] != has_weight[1];
}

void ConnectomeTable::mirror()
{
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t j = 0; j < i; ++j)
      weights[j * size + i] = weights[i * size + j] += weights[j * size + i];
}

std::vector<std::string> parse_name_list(const std::string &text, const std::string &file_name,
                                         const std::size_t count)
{
  Names names;
  for (const char separator : {'\t', ';', ',', '|', ' '})
    if (const std::vector<TableRow> rows = split_rows(text, separator);
        rows.size() == 1 && rows[0].fields.size() > names.size() && names.size() != count)
      names = rows[0].fields;

  // In a table, nearly every line has a number beside the name.
  const TableRows table = names.empty() ? split_table(text) : TableRows();
  const auto is_numbered = [&](const TableRow &row)
  {
    const auto end = table.are_words ? row.fields.begin() + 1 : row.fields.end();
    return row.fields.size() > 1 &&
           std::any_of(row.fields.begin(), end,
                       [](const std::string &field) { return to_label(field).has_value(); });
  };
  const std::size_t n_numbered = std::count_if(table.rows.begin(), table.rows.end(), is_numbered);
  if (2 * n_numbered > table.rows.size())
  {
    std::map<int, std::string> listed = parse_name_table(text, file_name).names;
    if (listed.size() > count)
      listed.erase(0);
    for (const auto &entry : listed)
      names.push_back(entry.second);
  }
  else if (names.empty())
  {
    for (const TableRow &row : split_rows(text, '\t'))
      names.push_back(row.fields[0]);
    if (names.size() == count + 1 &&
        find_name(names[0], {"name", "names", "region", "regions", "label", "labels", "roi"}))
      names.erase(names.begin());
  }
  if (names.size() != count)
    throw InputError(concat(file_name, " has ", names.size(), " name(s), but the connectome has ",
                            count, " rows. Give one name for each, in their order."));
  return names;
}
} // namespace polyfk
