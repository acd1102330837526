#include "imaging/tables/table_regions.h"
#include "input/text.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
std::vector<std::string> headings_but(const HeadedTable &table, const RegionMatcher &matcher,
                                      const std::set<std::size_t> &reserved)
{
  std::vector<std::string> headings = table.header.fields;
  for (const std::size_t column : reserved)
    headings[column].clear();
  // A run writes its regions by rising label, which tells apart those that share a name.
  std::map<std::string, std::vector<std::size_t>> places;
  for (std::size_t k = 1; k < headings.size() && table.header.fields[0] == "time"; ++k)
    places[headings[k]].push_back(k);
  for (const auto &[name, columns] : places)
    if (const RegionMatch match = matcher.find(name); columns.size() > 1 &&
                                                      match.kind == RegionMatch::exact &&
                                                      match.labels.size() == columns.size())
      for (std::size_t k = 0; k < columns.size(); ++k)
        headings[columns[k]] = concat(match.labels[k]);
  return headings;
}
} // namespace

std::size_t count_regions(const TableRow &row, const RegionMatcher &matcher)
{
  const bool takes_numbers = !is_number(row.field(0));
  std::set<std::vector<int>> found;
  for (const std::string &field : row.fields)
    if (!is_number(field) || (takes_numbers && field.find_first_of(".,") == std::string::npos))
      found.insert(matcher.find(field).labels);
  return found.size() - found.count({});
}

RegionColumns::RegionColumns(const HeadedTable &table, const RegionMatcher &matcher,
                             const std::set<std::size_t> &reserved)
    : table(table), atlas(matcher.atlas), reserved(reserved),
      headings(headings_but(table, matcher, reserved), matcher,
               concat(table.file_name, ":", table.header.line))
{
}

std::map<std::size_t, RegionMatch> RegionColumns::match(const std::string &typed,
                                                        const std::string &remedy, Log &log)
{
  headings.choose_measure(typed, remedy);
  headings.require_distinct();
  std::map<std::size_t, RegionMatch> regions;
  std::vector<std::string> others;
  for (std::size_t k = 0; k < table.width(); ++k)
  {
    const std::string &heading = table.header.fields[k];
    const RegionMatch::Kind kind = headings[k].kind;
    if (headings[k].is_found())
      regions[k] = headings[k];
    else if (kind == RegionMatch::ambiguous && !headings.is_covered(k) && headings.n_found() == 0)
      table.refuse(table.header, "A column is headed " + headings.explain(k));
    else if (reserved.count(k) > 0 || heading.empty() || kind == RegionMatch::other_measure)
      continue;
    else if (kind == RegionMatch::ambiguous
                 ? !headings.is_covered(k)
                 : kind == RegionMatch::unknown && headings.seems_misspelt(k))
      log.warn(table.at(table.header, "A column is left out. It is headed " + headings.explain(k)));
    else
      others.push_back(heading);
  }
  // Unlike an age, a number among labels is meant as a region.
  const auto first = regions.begin();
  for (const std::string &heading : others)
    if (first != regions.end() && to_label(table.header.fields[first->first]) &&
        to_label(heading) && (to_label(heading) != 0 || regions.size() < atlas.labels().size()))
      table.refuse(table.header, "A column is headed " + in_quotes(heading) +
                                     ", but the atlas has no such label. The table may count its "
                                     "columns from 0, or be of another atlas. Head them with the "
                                     "atlas's labels or names.");
  headings.tell(log, true);
  tell_once(
      log,
      concat(table.file_name, " has a column for each of ", regions.size(), " region(s).",
             others.empty() ? "" : " These columns are ignored: " + quoted_list(others) + "."));
  return regions;
}
} // namespace polyfk
