#include "imaging/tables/scan_times.h"

#include "imaging/names/sided_name.h"
#include "input/text.h"

#include <polyfk/base/format.h>

#include <boost/date_time/gregorian/gregorian_types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <map>

namespace polyfk
{
namespace
{
using Order = ScanTimes::Order;
namespace calendar = boost::gregorian;

/// Spreadsheets count days, and give 1 January 1970 this number.
constexpr double spreadsheet_epoch = 25569;

/// In days, or nothing if @p word is no unit of time.
std::optional<double> length_of(std::string word)
{
  static const std::map<std::string, double> lengths{{"year", 365.25},
                                                     {"yr", 365.25},
                                                     {"month", 365.25 / 12},
                                                     {"mo", 365.25 / 12},
                                                     {"week", 7},
                                                     {"wk", 7},
                                                     {"day", 1},
                                                     {"hour", 1. / 24},
                                                     {"hr", 1. / 24},
                                                     {"minute", 1. / 1440},
                                                     {"second", 1. / 86400}};
  if (!word.empty() && word.back() == 's')
    word.pop_back();
  const auto found = lengths.find(word);
  return found == lengths.end() ? std::nullopt : std::optional(found->second);
}

/// Also apart where a capital begins one, as in "AgeAtScan".
std::vector<std::string> words_of_heading(const std::string &heading)
{
  std::string spaced;
  for (const char c : heading)
  {
    if (c >= 'A' && c <= 'Z' && !spaced.empty() && spaced.back() >= 'a' && spaced.back() <= 'z')
      spaced += ' ';
    spaced += c;
  }
  return words_in(spaced);
}

/// From 1 to 12, or 0.
int month_called(const std::string &word)
{
  static const std::array<std::string_view, 12> months{
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  for (int k = 0; k < 12 && word.size() >= 3; ++k)
    if (months[k].substr(0, word.size()) == word)
      return k + 1;
  return 0;
}

/// The runs of digits and those of letters, up to the time of day.
std::vector<std::string> parts_of_date(const std::string &cell)
{
  std::vector<std::string> parts;
  for (const std::string &word : words_in(cell))
    for (std::size_t k = 0; k < word.size(); ++k)
      if (k == 0 || is_digit(word[k]) != is_digit(word[k - 1]))
        parts.emplace_back(1, word[k]);
      else
        parts.back() += word[k];
  const auto is_filler = [](const std::string &part)
  { return part == "st" || part == "nd" || part == "rd" || part == "th" || part == "t"; };
  parts.erase(std::remove_if(parts.begin(), parts.end(), is_filler), parts.end());
  if (!parts.empty() && parts[0].size() == 8 && is_digit(parts[0][0]) &&
      (parts.size() == 1 || cell.find('T') != std::string::npos))
    return {parts[0].substr(0, 4), parts[0].substr(4, 2), parts[0].substr(6)};
  if (parts.size() > 3 && cell.find(':') != std::string::npos)
    parts.resize(3);
  return parts;
}

/// Since 1970.
std::optional<double> day_of(const std::string &year, const std::string &month,
                             const std::string &day)
{
  int y = to_label(year).value_or(-1);
  const int m = is_digit(month[0]) ? to_label(month).value_or(0) : month_called(month);
  const int d = to_label(day).value_or(0);
  if (year.size() == 2 && y >= 0)
    y += y < 69 ? 2000 : 1900;
  if (y < 1800 || y > 2200 || m < 1 || m > 12 || d < 1 ||
      d > calendar::gregorian_calendar::end_of_month_day(y, m))
    return std::nullopt;
  return (calendar::date(y, m, d) - calendar::date(1970, 1, 1)).days();
}
} // namespace

unsigned time_rank(const std::string &heading)
{
  const std::vector<std::string> words = words_of_heading(heading);
  const std::string letters = letters_in(heading);
  const auto has = [&](const char *part) { return letters.find(part) != std::string::npos; };
  const auto has_word = [&](const char *word)
  { return std::count(words.begin(), words.end(), word) > 0; };
  if (words.empty() || has("birth") || has("update") || has("process") || has("educ") ||
      has("onset") || has("death") || has("inject") || has("stamp") || has("point"))
    return 0;
  if (is_headed(heading, "time") || is_headed(heading, "t"))
    return 6;
  if (letters == "date" || has("scandate") || has("petdate") || has("acqdate") || has("acqtime"))
    return 5;
  // "caudate" is no date.
  if (has_word("date") || letters == "examdate" || letters == "visdate" || letters == "visitdate")
    return 4;
  if (has_word("age"))
    return 2;
  if (std::any_of(words.begin(), words.end(),
                  [](const std::string &word) { return length_of(word).has_value(); }))
    return 3;
  return has_word("time") ? 1 : 0;
}

ScanTimes::ScanTimes(const HeadedTable &table, const std::size_t column, const std::string &unit)
    : table(table), column(column),
      says_date(letters_in(table.header.fields[column]).find("date") != std::string::npos)
{
  find_order();
  if (order)
  {
    factor = 1 / length_of(unit).value();
    reading = concat("dates, and times count in ", unit, " from each subject's first scan");
    return;
  }
  reading = "times in " + unit;
  for (const std::string &word : words_of_heading(table.header.fields[column]))
    if (length_of(word) && length_of(word) != length_of(unit))
    {
      factor = length_of(word).value() / length_of(unit).value();
      reading = concat("times that are converted from ", in_quotes(word), " to ", unit);
    }
}

std::optional<double> ScanTimes::days_in(const std::string &cell, const Order as) const
{
  if (const std::optional<double> count = to_number(replace_all(cell, ",", "."));
      count && says_date && *count > 10'000 && *count < 100'000)
    return std::floor(*count) - spreadsheet_epoch;
  const std::vector<std::string> parts = parts_of_date(cell);
  if (parts.size() != 3)
    return std::nullopt;
  if (parts[0].size() == 4 && is_digit(parts[0][0]))
    return day_of(parts[0], parts[1], parts[2]);
  if (!is_digit(parts[0][0]))
    return day_of(parts[2], parts[0], parts[1]);
  // Nobody writes the month first with points.
  if (!is_digit(parts[1][0]) || std::count(cell.begin(), cell.end(), '.') >= 2 ||
      as == Order::day_first)
    return day_of(parts[2], parts[1], parts[0]);
  if (as == Order::month_first)
    return day_of(parts[2], parts[0], parts[1]);
  // With slashes, a short year comes last.
  return cell.find('/') == std::string::npos ? day_of(parts[0], parts[1], parts[2]) : std::nullopt;
}

void ScanTimes::find_order()
{
  constexpr std::array orders{Order::day_first, Order::month_first, Order::year_first};
  std::array<bool, 3> fits{true, true, true};
  std::size_t n_numbers = 0;
  std::vector<std::pair<const TableRow *, std::array<std::optional<double>, 3>>> dates;
  for (const TableRow &row : table.rows)
  {
    const std::string cell = row.field(column);
    const std::array days{days_in(cell, orders[0]), days_in(cell, orders[1]),
                          days_in(cell, orders[2])};
    if (!days[0] && !days[1] && !days[2])
    {
      n_numbers += is_number(cell) ? 1 : 0;
      continue;
    }
    dates.emplace_back(&row, days);
    for (unsigned k = 0; k < 3; ++k)
      fits[k] = fits[k] && days[k];
    if (fits == std::array{false, false, false})
      table.refuse(row, concat("The date ", in_quotes(cell),
                               " has its day and its month in another order than those above it. "
                               "Write all dates as in 2020-01-31."));
  }
  if (dates.size() <= n_numbers)
    return;
  const std::size_t first = std::find(fits.begin(), fits.end(), true) - fits.begin();
  for (const auto &[row, days] : dates)
    for (std::size_t k = first + 1; k < 3; ++k)
      if (fits[k] && days[k] != days[first])
        table.refuse(*row, concat("The date ", in_quotes(row->field(column)),
                                  " is ambiguous: no date of the table tells which number is the "
                                  "day. Write all dates as in 2020-01-31."));
  order = orders[first];
}

double ScanTimes::of(const TableRow &row, const TableNumbers &numbers) const
{
  const std::string cell = row.field(column);
  if (says_nothing(cell))
    table.refuse(row,
                 concat("This scan has no time in the column ",
                        in_quotes(table.header.fields[column]), ". Give one, or remove the row."));
  if (order)
  {
    const std::optional<double> days = days_in(cell, *order);
    if (!days)
      table.refuse(row, in_quotes(cell) + " is no date. Write it as in 2020-01-31.");
    return factor * *days;
  }
  const double time = factor * numbers(row, column);
  if (!(std::abs(time) < 1e15) || (time < 0 && time_rank(table.header.fields[column]) == 2))
    table.refuse(row,
                 concat(in_quotes(cell), " cannot be the ", in_quotes(table.header.fields[column]),
                        " of a scan. Correct it, or remove the row."));
  return time;
}

std::string ScanTimes::date_at(const double time) const
{
  const calendar::date date =
      calendar::date(1970, 1, 1) + calendar::days(std::lround(time / factor));
  return concat(+date.year(), "-", std::setfill('0'), std::setw(2), date.month().as_number(), "-",
                std::setw(2), date.day().as_number());
}
} // namespace polyfk
