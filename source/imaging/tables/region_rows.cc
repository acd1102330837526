#include "imaging/tables/table_regions.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// What tells the regions is sought in so many columns at either end, and in so many rows.
constexpr std::size_t outer_columns = 50;
constexpr std::size_t sampled_rows = 500;

template <typename Test>
std::size_t count_sampled(const HeadedTable &table, const Test &test)
{
  return std::count_if(table.rows.begin(),
                       table.rows.begin() + std::min(table.rows.size(), sampled_rows), test);
}

bool is_text(const std::string &field)
{
  return !says_nothing(field) && !is_number(field);
}

std::string with_side(const std::string &name, const std::string &cell)
{
  const char side = side_called(cell);
  return side == ' ' || name.empty() || SidedName(name).side != ' '
             ? name
             : name + (side == 'l' ? " (left)" : " (right)");
}
} // namespace

RegionRows::RegionRows(const HeadedTable &table, const RegionMatcher &matcher,
                       const std::set<std::size_t> &reserved)
    : table(table), matcher(matcher)
{
  std::vector<std::size_t> whole_numbers;
  std::vector<std::size_t> texts;
  for (std::size_t k = 0; k < table.width(); ++k)
    if (reserved.count(k) > 0 || (k >= outer_columns && k + outer_columns < table.width()))
      continue;
    else if (2 * count_sampled(table, [&](const TableRow &row)
                               { return to_label(row.field(k)).has_value(); }) >
             std::min(table.rows.size(), sampled_rows))
      whole_numbers.push_back(k);
    else if (count_sampled(table, [&](const TableRow &row) { return is_text(row.field(k)); }) > 0)
      texts.push_back(k);

  for (const char *heading : {"label", "labels", "label id", "segid", "region id", "roi id", "id",
                              "region", "roi", "index", "number", "no.", "code"})
    for (const std::size_t k : whole_numbers)
      if (!label_column && is_headed(table.header.fields[k], heading))
        label_column = k;
  find_names(texts);
}

void RegionRows::find_names(const std::vector<std::size_t> &texts)
{
  std::vector<std::optional<std::size_t>> sides{std::nullopt};
  for (const std::size_t k : texts)
    if (count_sampled(table,
                      [&](const TableRow &row) { return side_called(row.field(k)) != ' '; }) > 0)
    {
      // Under another heading, it may be the subject's better hand.
      if (find_name(table.header.fields[k], {"hemi", "hemisphere", "side", "laterality"}))
        sides = {side_column = k};
      else if (!side_column && sides.size() < 3)
        sides.emplace_back(k);
    }
  std::size_t best = 0;
  for (const std::size_t k : texts)
    for (const std::optional<std::size_t> side : sides)
    {
      std::set<std::string> names;
      for (std::size_t r = 0; r < std::min(table.rows.size(), sampled_rows) && k != side; ++r)
        if (const TableRow &row = table.rows[r]; is_text(row.field(k)))
          names.insert(with_side(row.field(k), side ? row.field(*side) : ""));
      std::size_t score = 0;
      for (const std::string &name : names)
        if (const RegionMatch found = matcher.find(name); !found.labels.empty())
          score += found.is_found() ? 2 : 1;
      if (score > best)
      {
        n_names = best = score;
        name_column = k;
        side_column = side;
      }
    }
  for (const char *heading : {"name", "region name", "label name", "roi name", "struct name",
                              "region", "roi", "label", "structure"})
    for (const std::size_t k : texts)
      if (!name_column && is_headed(table.header.fields[k], heading))
        name_column = k;
  // Beside labels, a text that differs in each row is a name, against which they are checked.
  for (const std::size_t k : texts)
  {
    std::set<std::string> seen;
    const auto repeats = [&](const TableRow &row) { return !seen.insert(row.field(k)).second; };
    if (!name_column && k != side_column && (!label_column || count_sampled(table, repeats) == 0))
      name_column = k;
  }
}

std::set<std::size_t> RegionRows::columns() const
{
  std::set<std::size_t> all;
  for (const std::optional<std::size_t> &column : {label_column, name_column, side_column})
    if (column)
      all.insert(*column);
  return all;
}

std::string RegionRows::name_in(const TableRow &row) const
{
  const std::string name = name_column ? row.field(*name_column) : "";
  const std::string side = side_column ? row.field(*side_column) : "";
  const std::string sided = with_side(name, side);
  if (side_called(side) != ' ' && !name.empty() && SidedName(sided).side != side_called(side))
    table.refuse(row, concat("The name ", in_quotes(name), " and the side ", in_quotes(side),
                             " disagree. Remove the column that is wrong."));
  // The atlas's own names may tell no sides. Then only a label can.
  return label_column && sided != name && matcher.find(sided).labels.empty() ? name : sided;
}

void RegionRows::require_region(const TableRow &row) const
{
  if ((!label_column || row.field(*label_column).empty()) && name_in(row).empty())
    table.refuse(row, "This row names no region. Give one, or remove the row.");
}

void RegionRows::refuse_count_from_zero() const
{
  const std::vector<int> &labels = matcher.atlas.labels();
  std::set<int> found;
  const TableRow *zero = nullptr;
  for (const TableRow &row : table.rows)
    if (const std::optional<int> label = to_label(row.field(*label_column)))
    {
      found.insert(*label);
      zero = *label == 0 ? &row : zero;
    }
  if (zero != nullptr && !is_background(name_in(*zero)) && found.size() == labels.size() &&
      *found.rbegin() == labels.back() - 1)
    table.refuse(*zero,
                 concat("The column ", in_quotes(table.header.fields[*label_column]),
                        " counts from 0 and ends before the atlas's last label, ", labels.back(),
                        ". It seems to hold row numbers, which disagree with the labels. "
                        "Give the atlas's labels, or the regions' names alone."));
}

RegionMatch RegionRows::by_label(const TableRow &row, const RegionMatch &named) const
{
  const std::string label = row.field(*label_column);
  const std::vector<int> labels = matcher.atlas.matches(label);
  const std::string name = name_in(row);
  const auto disagree = [&](const std::string &fact)
  {
    table.refuse(row, concat("The label ", label,
                             name.empty() ? " and its side" : " and the name " + in_quotes(name),
                             " disagree: in the atlas ", fact,
                             ". The table may number its regions otherwise, or count its rows. "
                             "Remove the column that is wrong."));
  };
  const bool is_sure = named.kind > RegionMatch::loose || !labels.empty();
  if (is_sure && !named.labels.empty() &&
      (labels.empty() || std::count(named.labels.begin(), named.labels.end(), labels[0]) == 0))
    disagree(concat("that name has the label ", named.labels[0]));
  if (labels.empty())
    return {to_label(label) == 0 || named.kind == RegionMatch::absent ? RegionMatch::absent
                                                                      : RegionMatch::unknown};
  const std::string own = matcher.atlas.name(labels[0]);
  const std::set<char> sides{SidedName(name).side, SidedName(own).side,
                             side_column ? side_called(row.field(*side_column)) : ' '};
  if (sides.count('l') + sides.count('r') == 2 ||
      (named.kind == RegionMatch::absent && own != label))
    disagree("that label is " + in_quotes(own));
  return {RegionMatch::exact, labels, "", labels.size() > 1 && label.find('+') != label.npos};
}

std::vector<RegionMatch> RegionRows::match(Log &log) const
{
  if (!label_column && !name_column)
    table.refuse(table.header, "No column tells the regions. Head the column of the atlas's "
                               "numbers \"label\", or add one with the regions' names.");
  if (label_column)
    refuse_count_from_zero();

  std::vector<std::string> distinct;
  std::map<std::string, std::size_t> places;
  std::vector<std::size_t> place_of_row;
  for (const TableRow &row : table.rows)
  {
    const auto [place, is_new] = places.emplace(name_in(row), distinct.size());
    if (is_new)
      distinct.push_back(place->first);
    place_of_row.push_back(place->second);
  }
  RegionNames names(distinct, matcher, table.file_name);
  names.choose_measure("", "Keep the rows of one.");

  const Atlas &atlas = matcher.atlas;
  std::set<int> listed;
  for (const auto &entry : atlas.listed_names())
    listed.insert(entry.second);
  std::vector<RegionMatch> matches;
  std::set<std::vector<int>> found;
  std::set<std::string> left_out;
  std::string unconfirmed;
  std::string first_miss;
  std::map<std::pair<std::string, std::size_t>, RegionMatch> known;
  for (std::size_t r = 0; r < table.rows.size(); ++r)
  {
    const TableRow &row = table.rows[r];
    const std::size_t k = place_of_row[r];
    const std::string label = label_column ? row.field(*label_column) : "";
    if (const auto same = known.find({label, k}); same != known.end())
    {
      matches.push_back(same->second);
      continue;
    }
    const bool goes_by_name = label.empty() || names[k].kind == RegionMatch::other_measure;
    const RegionMatch match = goes_by_name ? names[k] : by_label(row, names[k]);
    matches.push_back(known[{label, k}] = match);

    if (match.is_found())
      found.insert(match.labels);
    if (match.is_found() && !goes_by_name && !distinct[k].empty() && names[k].labels.empty() &&
        listed.count(match.labels[0]) > 0 && unconfirmed.empty())
      unconfirmed = table.at(
          row,
          concat("The name ", in_quotes(distinct[k]), " matches no region, so the label ", label,
                 " decides, which is ", in_quotes(atlas.name(match.labels[0])),
                 " in the atlas. Check that the table numbers its regions as the atlas does."));
    if (match.is_found() || match.kind == RegionMatch::other_measure || to_label(label) == 0 ||
        (label.empty() && distinct[k].empty()) || is_background(distinct[k]))
      continue;
    left_out.insert(distinct[k].empty() ? label : distinct[k]);
    const std::string miss =
        "This row names " +
        (goes_by_name ? names.explain(k) : in_quotes(label) + ", but " + atlas.explain_miss(label));
    // A number alone is no sign of a region that the atlas merely lacks.
    const std::optional<int> number = to_label(label.empty() ? distinct[k] : label);
    const bool is_bare = distinct[k].empty() || to_label(distinct[k]);
    if (match.kind == RegionMatch::ambiguous
            ? !names.is_covered(k)
            : match.kind == RegionMatch::unknown &&
                  (is_bare ? !number || listed.count(*number) == 0
                           : goes_by_name && (names.seems_misspelt(k) ||
                                              distinct[k].find('+') != std::string::npos)))
      table.refuse(row, miss);
    if (first_miss.empty() && match.kind == RegionMatch::unknown && !is_bare)
      first_miss = table.at(row, miss);
  }
  if (!first_miss.empty() &&
      2 * found.size() <= std::min(found.size() + left_out.size(), atlas.labels().size()))
    throw InputError(first_miss);

  if (!label_column || names.n_found() > 0)
    names.tell(log, !label_column);
  if (!unconfirmed.empty())
    log.warn(unconfirmed);
  if (!left_out.empty())
    log.warn(concat(table.file_name, " has rows for ", left_out.size(),
                    " region(s) that the atlas lacks, and so are left out: ",
                    quoted_list({left_out.begin(), left_out.end()}), "."));
  return matches;
}
} // namespace polyfk
