#include "imaging/tables/cohort_table.h"

#include "imaging/missing_values.h"
#include "imaging/tables/cohort_columns.h"
#include "imaging/tables/scan_times.h"
#include "imaging/tables/table_regions.h"
#include "input/input_files.h"
#include "input/text.h"
#include "input/units.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Of all scans together. A long table could ask for its number of rows squared.
constexpr std::size_t most_cohort_values = 50'000'000;

bool is_summary(const std::string &subject)
{
  static const std::set<std::string> names{"total",  "grandtotal", "sum", "mean",  "average",
                                           "median", "sd",         "std", "stdev", "count"};
  return names.count(letters_in(subject)) > 0;
}

class CohortReader
{
public:
  CohortReader(const HeadedTable &table, const CohortColumns &columns, const std::string &unit,
               const RegionMatcher *matcher, Log &log)
      : table(table), log(log), subject_column(find_subject_column(table, columns.subject)),
        time_column(find_time_column(table, columns.time, subject_column)),
        times(table, time_column, unit), used{subject_column, time_column}
  {
    if (subject_column == time_column)
      table.refuse(table.header, "The subjects and the times cannot share a column. Set "
                                 "Cohort/Subject and Cohort/Time to different ones.");
    log.info(concat(table.file_name, ": ", in_quotes(table.header.fields[subject_column]),
                    " names the subjects, and ", in_quotes(table.header.fields[time_column]),
                    " has ", times.reading, "."));
    cohort.has_dates = times.are_dates();
    find_layout(is_automatic(columns.measure) ? "" : columns.measure, matcher);
  }

  CohortTable read()
  {
    std::vector<std::size_t> numeric(value_columns);
    if (!times.are_dates())
      numeric.push_back(time_column);
    const TableNumbers numbers(table, numeric);
    for (const auto &[name, rows] : rows_by_subject())
    {
      CohortTable::Subject &subject = cohort.subjects.emplace_back();
      subject.name = name;
      try
      {
        subject.scans = scans_in(rows, numbers);
      }
      catch (const InputError &error)
      {
        subject.problem = error.what();
      }
    }
    if (std::all_of(cohort.subjects.begin(), cohort.subjects.end(),
                    [](const CohortTable::Subject &subject) { return subject.scans.empty(); }))
      throw InputError(cohort.subjects[0].problem);
    if (!codes.empty())
      log.warn(explain_codes(table.file_name, codes));
    if (!empty_lines.empty())
      log.warn(concat(table.file_name, " has ", empty_lines.size(),
                      " scan(s) without data, which are left out. The first is on line ",
                      *empty_lines.begin(), "."));
    return std::move(cohort);
  }

private:
  /// A column, and the value of a scan that it gives.
  using Cells = std::vector<std::pair<std::size_t, std::vector<int>>>;

  static void add_cells(Cells &cells, const std::size_t column, const RegionMatch &match)
  {
    // A scan's value for a name that several labels share is their mean.
    if (match.is_found())
      cells.emplace_back(column, match.labels);
  }

  void find_layout(const std::string &measure, const RegionMatcher *matcher)
  {
    const bool asks_for_column = !measure.empty() && !table.columns_headed(measure).empty();
    if (matcher != nullptr && !asks_for_column && count_regions(table.header, *matcher) > 0)
    {
      for (const auto &[column, match] :
           RegionColumns(table, *matcher, used)
               .match(measure, "Set Cohort/Measure to one of them.", log))
      {
        add_cells(wide_cells, column, match);
        value_columns.push_back(column);
      }
      if (!wide_cells.empty())
        return list_regions({wide_cells});
    }
    image_column = find_image_column(table, measure, used);
    cohort.has_images = image_column.has_value();
    if (image_column)
      used.insert(*image_column);
    else if (matcher == nullptr)
      table.refuse(table.header, "No column names images, and for values by region there is no "
                                 "atlas. Set Atlas/File and Atlas/Names.");
    else
      find_long_layout(measure, *matcher);
    std::vector<std::string> others;
    for (std::size_t k = 0; k < table.width(); ++k)
      if (used.count(k) == 0 && !table.header.fields[k].empty())
        others.push_back(table.header.fields[k]);
    if (!others.empty())
      log.info(concat(table.file_name, ": these columns are ignored: ", quoted_list(others), "."));
  }

  void find_long_layout(const std::string &measure, const RegionMatcher &matcher)
  {
    const RegionRows &regions = region_rows.emplace(table, matcher, used);
    if (!regions.exist())
    {
      std::size_t k = table.width() - 1;
      while (k > 0 && used.count(k) > 0)
        --k;
      table.refuse(table.header,
                   concat("No column holds a region's values, the regions' names or the scans' "
                          "images. One is headed ",
                          in_quotes(table.header.fields[k]), ", but ",
                          matcher.atlas.explain_miss(table.header.fields[k])));
    }
    used.merge(regions.columns());
    value_columns = {find_value_column(table, measure, used)};
    used.insert(value_columns[0]);
    log.info(concat(table.file_name, " has a row for each region of each scan, with its value in ",
                    in_quotes(table.header.fields[value_columns[0]]), "."));
    for (const RegionMatch &match : regions.match(log))
      add_cells(long_cells.emplace_back(), value_columns[0], match);
    list_regions(long_cells);
  }

  void list_regions(const std::vector<Cells> &all)
  {
    for (const Cells &cells : all)
      for (const auto &cell : cells)
        places.emplace(cell.second, 0);
    for (auto &[labels, place] : places)
    {
      place = cohort.regions.size();
      cohort.regions.push_back(labels);
    }
  }

  std::vector<std::pair<std::string, std::vector<std::size_t>>> rows_by_subject() const
  {
    std::vector<std::pair<std::string, std::vector<std::size_t>>> subjects;
    std::map<std::string, std::size_t> positions;
    std::map<std::string, std::string> spellings;
    for (std::size_t r = 0; r < table.rows.size(); ++r)
    {
      const std::string name = table.rows[r].field(subject_column);
      const auto [position, is_new] = positions.emplace(name, subjects.size());
      if (is_new)
      {
        subjects.push_back({name.empty() ? "(no name)" : name, {}});
        if (const auto [other, differs] = spellings.emplace(lower_case(name), name); !differs)
          log.warn(table.at(table.rows[r],
                            concat(in_quotes(name), " and ", in_quotes(other->second),
                                   " count as two subjects. If they are one, spell them alike.")));
      }
      subjects[position->second].second.push_back(r);
    }
    return subjects;
  }

  /// Adds what the row @p r says to its @p scan.
  void fill(CohortTable::Scan &scan, const std::size_t r, const TableNumbers &numbers) const
  {
    const TableRow &row = table.rows[r];
    const auto refuse_second = [&]
    {
      table.refuse(row, concat("This subject has other data for the same time, from line ",
                               scan.line, " on. Remove one of the two, or correct its time."));
    };
    if (image_column)
    {
      if (!scan.image.empty() && scan.image != row.field(*image_column))
        refuse_second();
      scan.image = row.field(*image_column);
      return;
    }
    for (const auto &[column, labels] : long_cells.empty() ? wide_cells : long_cells[r])
    {
      const double value = numbers(row, column);
      double &kept = scan.values[places.at(labels)];
      if (std::abs(value) > 1e30)
        table.refuse(row, in_quotes(row.field(column)) +
                              " is above 1e30. Leave the cell empty if it has no value.");
      if (std::isnan(kept))
        kept = value;
      else if (!std::isnan(value) && value != kept)
        refuse_second();
    }
  }

  bool has_data(const std::size_t r) const
  {
    const TableRow &row = table.rows[r];
    return image_column
               ? !says_nothing(row.field(*image_column))
               : std::any_of(value_columns.begin(), value_columns.end(),
                             [&](const std::size_t k) { return !says_nothing(row.field(k)); });
  }

  /// Whether any value is left.
  bool blank_codes(std::vector<double> &values)
  {
    std::set<double> found = missing_codes(values);
    // A scan that has failed has its code in every region.
    if (values.size() > 2 && values[0] <= 0 && values[0] == std::floor(values[0]) &&
        std::equal(values.begin() + 1, values.end(), values.begin()))
      found.insert(values[0]);
    codes.insert(found.begin(), found.end());
    for (double &value : values)
      value = !std::isnan(value) && found.count(value) > 0 ? NAN : value;
    return !std::all_of(values.begin(), values.end(), [](const double x) { return std::isnan(x); });
  }

  std::vector<CohortTable::Scan> scans_in(const std::vector<std::size_t> &rows,
                                          const TableNumbers &numbers)
  {
    if (const TableRow &first = table.rows[rows[0]]; is_summary(first.field(subject_column)))
      table.refuse(first, "This row seems to sum up the others. Remove it, or rename the subject.");
    std::map<double, CohortTable::Scan> by_time;
    for (const std::size_t r : rows)
    {
      const TableRow &row = table.rows[r];
      if (const std::string fault = table.misalignment(row); !fault.empty())
        table.refuse(row, fault);
      if (row.field(subject_column).empty())
        table.refuse(row, "This row names no subject. Name the subject in each of its rows.");
      if (!has_data(r))
      {
        if (long_cells.empty())
          empty_lines.insert(row.line);
        continue;
      }
      if (region_rows)
        region_rows->require_region(row);
      const double time = times.of(row, numbers);
      if (by_time.count(time) == 0)
      {
        if ((n_values += places.size()) > most_cohort_values)
          table.refuse(row, concat("The scans up to here have more than ", most_cohort_values,
                                   " values, which is the limit. Split the cohort."));
        by_time[time] = {time, times.are_dates() ? times.date_at(time) : "",
                         std::vector<double>(places.size(), NAN), "", row.line};
      }
      fill(by_time[time], r, numbers);
    }
    std::vector<CohortTable::Scan> scans;
    for (auto &[time, scan] : by_time)
      if (image_column || blank_codes(scan.values))
        scans.push_back(std::move(scan));
      else
        empty_lines.insert(scan.line);
    if (scans.empty())
      table.refuse(table.rows[rows[0]], "This subject has no scan with data. Remove its rows.");
    const double origin = times.are_dates() ? scans[0].time : 0;
    for (CohortTable::Scan &scan : scans)
      scan.time -= origin;
    return scans;
  }

  const HeadedTable &table;
  Log &log;
  const std::size_t subject_column;
  const std::size_t time_column;
  const ScanTimes times;
  std::set<std::size_t> used;

  /// A table has images, or the same cells in each row, or its own in each.
  std::optional<std::size_t> image_column;
  Cells wide_cells;
  std::optional<RegionRows> region_rows;
  std::vector<Cells> long_cells;
  std::vector<std::size_t> value_columns;

  /// Of the regions among a scan's values.
  std::map<std::vector<int>, std::size_t> places;

  CohortTable cohort;
  std::size_t n_values = 0;
  std::set<double> codes;
  std::set<std::size_t> empty_lines;
};
} // namespace

CohortTable parse_cohort_table(const std::string &text, const std::string &file_name,
                               const CohortColumns &columns, const std::string &unit,
                               const Atlas *atlas, Log &log)
{
  const auto matcher = atlas != nullptr ? std::make_unique<const RegionMatcher>(*atlas) : nullptr;
  const HeadedTable table = find_cohort_table(text, file_name, columns, matcher.get());
  return CohortReader(table, columns, unit, matcher.get(), log).read();
}

CohortTable read_cohort_table(const Parameters &parameters, const Parameter &table,
                              const CohortColumns &columns, Log &log)
{
  const std::string name = source_name(parameters, table);
  const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
  CohortTable cohort = parse_cohort_table(read_table_text(parameters, table, log), name, columns,
                                          parameters.text(time_unit), atlas.get(), log);
  const Inputs &inputs = parameters.inputs();
  const std::filesystem::path folder = inputs.provided(name) != nullptr
                                           ? std::filesystem::current_path()
                                           : std::filesystem::absolute(name).parent_path();
  for (CohortTable::Subject &subject : cohort.subjects)
    for (CohortTable::Scan &scan : subject.scans)
      if (cohort.has_images && inputs.provided(scan.image) == nullptr)
        scan.image = (folder / replace_all(scan.image, "\\", "/")).string();
  return cohort;
}
} // namespace polyfk
