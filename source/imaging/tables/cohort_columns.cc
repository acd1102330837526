#include "imaging/tables/cohort_columns.h"

#include "imaging/tables/scan_times.h"
#include "imaging/tables/table_regions.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// How surely a @p heading is that of the subjects; 0 if not at all.
unsigned subject_rank(const std::string &heading)
{
  static const std::vector<std::string> rising{
      "name",        "case",          "caseid",   "id",          "oasisid",
      "bid",         "ptid",          "rid",      "animal",      "animalid",
      "mouse",       "mouseid",       "pid",      "sid",         "sub",
      "subid",       "subj",          "subjid",   "patient",     "patientid",
      "participant", "participantid", "subjects", "subjectname", "subjectid",
      "subject"};
  return (std::find(rising.begin(), rising.end(), letters_in(heading)) - rising.begin() + 1) %
         (rising.size() + 1);
}

std::size_t column_typed(const HeadedTable &table, const std::string &typed, const char *parameter)
{
  std::vector<std::size_t> found = table.columns_headed(typed);
  const std::vector<std::string> &headings = table.header.fields;
  if (std::count(headings.begin(), headings.end(), typed) == 1)
    return std::find(headings.begin(), headings.end(), typed) - headings.begin();
  if (found.size() > 1)
    table.refuse(table.header, "Two columns are headed " + in_quotes(typed) + ". Rename one.");
  if (found.empty())
    table.refuse(table.header,
                 concat("No column is headed ", in_quotes(typed), ". Set ", parameter,
                        " to one of ", quoted_list(headings), ".", suggestion(typed, headings)));
  return found[0];
}

/// The one of the highest @p ranks, unless another of that rank has other cells.
std::size_t best_column(const HeadedTable &table, const std::vector<unsigned> &ranks,
                        const std::string &what, const char *parameter)
{
  const std::vector<std::string> &headings = table.header.fields;
  const std::size_t best = std::max_element(ranks.begin(), ranks.end()) - ranks.begin();
  if (ranks[best] == 0)
    table.refuse(table.header, concat("No column seems to hold ", what, ". Add one, or set ",
                                      parameter, " to one of ", quoted_list(headings), "."));
  for (std::size_t k = best + 1; k < ranks.size(); ++k)
    if (ranks[k] == ranks[best] &&
        std::any_of(table.rows.begin(), table.rows.end(),
                    [&](const TableRow &row) { return row.field(k) != row.field(best); }))
      table.refuse(table.header,
                   concat("Both ", in_quotes(headings[best]), " and ", in_quotes(headings[k]),
                          " could hold ", what, ". Set ", parameter, " to one of them."));
  return best;
}

bool names_image(const std::string &cell)
{
  const std::string text = lower_case(cell);
  for (const std::string_view ending : {".nii", ".nii.gz", ".mgz", ".mgh", ".hdr", ".img"})
    if (text.size() > ending.size() && text.substr(text.size() - ending.size()) == ending)
      return true;
  return false;
}

template <typename Test>
bool most_cells(const HeadedTable &table, const std::size_t column, const Test &test)
{
  std::ptrdiff_t lead = 0;
  for (const TableRow &row : table.rows)
    if (const std::string cell = row.field(column); !says_nothing(cell))
      lead += test(cell) ? 1 : -1;
  return lead > 0;
}
} // namespace

bool is_automatic(const std::string &typed)
{
  return typed.empty() || typed == "auto";
}

HeadedTable find_cohort_table(const std::string &text, const std::string &file_name,
                              const CohortColumns &columns, const RegionMatcher *matcher)
{
  const auto likeness = [&](const TableRow &row)
  {
    const auto has = [&](const std::string &typed, const auto &rank)
    {
      return std::any_of(row.fields.begin(), row.fields.end(),
                         [&](const std::string &field)
                         { return rank(field) > 0 || is_headed(field, typed); });
    };
    const std::size_t n_known = has(columns.subject, subject_rank) + has(columns.time, time_rank);
    const std::size_t n_regions = matcher != nullptr ? count_regions(row, *matcher) : 0;
    return 2 * n_known + std::min<std::size_t>(n_regions, 3);
  };
  HeadedTable table(text, file_name, likeness);
  const auto has_digit = [](const std::string &field)
  { return std::any_of(field.begin(), field.end(), is_digit); };
  if (!table.rows.empty() &&
      std::none_of(table.rows[0].fields.begin(), table.rows[0].fields.end(), has_digit))
    table.rows.erase(table.rows.begin());
  if (std::vector<std::string> headings; table.rows.empty())
    throw InputError(file_name + " has no scans under a header with a subject and a time." +
                     describe_header(text, headings) +
                     (headings.empty() ? "" : " Set Cohort/Subject and Cohort/Time."));
  return table;
}

std::size_t find_subject_column(const HeadedTable &table, const std::string &typed)
{
  if (!is_automatic(typed))
    return column_typed(table, typed, "Cohort/Subject");
  std::vector<unsigned> ranks;
  for (const std::string &heading : table.header.fields)
    ranks.push_back(subject_rank(heading));
  return best_column(table, ranks, "the subjects", "Cohort/Subject");
}

std::size_t find_time_column(const HeadedTable &table, const std::string &typed,
                             const std::size_t subject)
{
  if (!is_automatic(typed))
    return column_typed(table, typed, "Cohort/Time");
  std::vector<unsigned> ranks;
  for (std::size_t k = 0; k < table.width(); ++k)
  {
    const unsigned rank = k == subject ? 0 : time_rank(table.header.fields[k]);
    // An age at the study's start is the same for all scans of a subject.
    std::map<std::string, std::string> first;
    const bool varies =
        rank > 0 &&
        std::any_of(table.rows.begin(), table.rows.end(),
                    [&](const TableRow &row)
                    {
                      const std::string cell = row.field(k);
                      return !says_nothing(cell) &&
                             first.emplace(row.field(subject), cell).first->second != cell;
                    });
    ranks.push_back(varies ? rank + 10 : rank);
  }
  return best_column(table, ranks, "the scans' times, ages or dates", "Cohort/Time");
}

std::optional<std::size_t> find_image_column(const HeadedTable &table, const std::string &typed,
                                             const std::set<std::size_t> &reserved)
{
  std::vector<unsigned> ranks(table.width());
  for (std::size_t k = 0; k < table.width(); ++k)
    if (const std::string &heading = table.header.fields[k];
        reserved.count(k) == 0 && !most_cells(table, k, is_number))
    {
      if (!is_automatic(typed) && is_headed(heading, typed))
        return k;
      // An image in memory may have any name.
      if (most_cells(table, k, names_image))
        ranks[k] = 2;
      else if (find_name(heading, {"image", "images", "file", "path", "image path", "file name"}))
        ranks[k] = 1;
    }
  if (*std::max_element(ranks.begin(), ranks.end()) == 0)
    return std::nullopt;
  return best_column(table, ranks, "the scans' images", "Cohort/Measure");
}

std::size_t find_value_column(const HeadedTable &table, const std::string &typed,
                              const std::set<std::size_t> &reserved)
{
  if (!is_automatic(typed))
    return column_typed(table, typed, "Cohort/Measure");
  std::vector<unsigned> ranks(table.width());
  for (std::size_t k = 0; k < table.width(); ++k)
    if (const std::string &heading = table.header.fields[k];
        reserved.count(k) == 0 && !heading.empty() && time_rank(heading) == 0 &&
        most_cells(table, k, is_number))
    {
      ranks[k] = 1;
      for (const char *usual : {"value", "suvr", "uptake", "mean", "observed"})
        ranks[k] += is_headed(heading, usual) ? 1 : 0;
    }
  return best_column(table, ranks, "the regions' values", "Cohort/Measure");
}
} // namespace polyfk
