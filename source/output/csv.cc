#include "output/csv.h"

#include "base/markup.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace polyfk
{
namespace
{
double number_or_nan(const std::string_view text)
{
  double value = 0;
  const char *end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  return result.ec == std::errc() && result.ptr == end ? value : std::nan("");
}

/// Apostrophes are skipped too, so that a reader can tell ours from those of the text.
bool looks_like_formula(const std::string_view text)
{
  const std::size_t first = text.find_first_not_of("' ");
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos &&
         !std::isfinite(number_or_nan(text));
}

/// Reads lines until every quotation mark is closed.
bool read_record(std::istream &stream, std::string &record)
{
  if (!std::getline(stream, record))
    return false;
  std::string line;
  while (std::count(record.begin(), record.end(), '"') % 2 != 0 && std::getline(stream, line))
    record += '\n' + line;
  return true;
}

std::vector<std::string> fields_of(const std::string &record)
{
  std::vector<std::string> fields(1);
  bool is_quoted = false;
  for (std::size_t i = 0; i < record.size(); ++i)
    if (record[i] == '"' && is_quoted && record[i + 1] == '"')
      fields.back() += record[++i];
    else if (record[i] == '"')
      is_quoted = !is_quoted;
    else if (record[i] == ',' && !is_quoted)
      fields.emplace_back();
    else
      fields.back() += record[i];

  for (std::string &field : fields)
    if (field[0] == '\'' && looks_like_formula(std::string_view(field).substr(1)))
      field.erase(0, 1);
  return fields;
}
} // namespace

std::string csv_text(const std::string_view text)
{
  std::string field = (looks_like_formula(text) ? "'" : "") + printable_utf8(text);
  // Spreadsheets also split at semicolons and tabs, depending on the locale.
  if (field.find_first_of(",;\"\t\r\n") == std::string::npos)
    return field;
  std::string quoted = "\"";
  for (const char character : field)
    quoted.append(character == '"' ? 2 : 1, character);
  return quoted + '"';
}

std::string csv_number(const double value)
{
  return std::isnan(value) ? "nan" : significant(value, 12);
}

std::string csv_line(const std::vector<std::string> &fields)
{
  std::string line;
  for (std::size_t i = 0; i < fields.size(); ++i)
    line.append(i == 0 ? "" : ",").append(fields[i]);
  return line + '\n';
}

bool CsvTable::has_column(const std::string_view name) const
{
  return std::find(columns.begin(), columns.end(), name) != columns.end();
}

std::size_t CsvTable::index_of(const std::string_view name) const
{
  if (!has_column(name))
    throw std::runtime_error(concat("A table of results lacks its column \"", name, "\"."));
  return std::find(columns.begin(), columns.end(), name) - columns.begin();
}

std::vector<double> CsvTable::column(const std::size_t index) const
{
  std::vector<double> values;
  values.reserve(rows.size());
  for (const std::vector<std::string> &row : rows)
    values.push_back(number_or_nan(row[index]));
  return values;
}

namespace
{
CsvTable read_rows(std::istream &&stream, const std::string &name, const std::size_t max_rows)
{
  std::string record;
  if (!read_record(stream, record))
    throw std::runtime_error("Cannot read the table " + name + ".");
  CsvTable table{fields_of(record), {}};

  std::vector<std::string> kept;
  std::string skipped;
  std::size_t stride = 1;
  for (std::size_t row = 0; read_record(stream, record); ++row)
  {
    if (row % stride == 0 && kept.size() >= max_rows)
    {
      for (std::size_t i = 1; 2 * i < kept.size(); ++i)
        kept[i] = std::move(kept[2 * i]);
      kept.resize((kept.size() + 1) / 2);
      stride *= 2;
    }
    skipped.clear();
    if (row % stride == 0)
      kept.push_back(record);
    else
      skipped = record;
  }
  if (!skipped.empty())
    kept.push_back(skipped);

  for (const std::string &row : kept)
  {
    table.rows.push_back(fields_of(row));
    table.rows.back().resize(table.columns.size());
  }
  return table;
}
} // namespace

CsvTable read_csv(const std::filesystem::path &file, const std::size_t max_rows)
{
  return read_rows(std::ifstream(file, std::ios::binary), file.string(), max_rows);
}

CsvTable parse_csv(const std::string &text)
{
  return read_rows(std::istringstream(text), "in memory", text.size());
}
} // namespace polyfk
