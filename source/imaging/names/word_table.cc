#include "imaging/names/word_table.h"

#include "input/text.h"

#include <algorithm>
#include <map>

namespace polyfk
{
namespace
{
using Words = std::vector<std::string>;

/// The rows that have a label and more.
using Entries = std::vector<const Words *>;

/// How many words after the label, and how many at the end, are not part of the name.
struct Layout
{
  std::size_t before = 0;
  std::size_t after = 0;
  bool has_abbreviations = false;
};

bool is_value(const std::string &word)
{
  return to_number(word) || is_hex_colour(word);
}

/// Here and in trailing_values(), one word is left for the name.
std::size_t leading_values(const Words &words)
{
  std::size_t count = 0;
  while (count + 2 < words.size() && is_value(words[1 + count]))
    ++count;
  return count;
}

std::size_t trailing_values(const Words &words)
{
  std::size_t count = 0;
  while (count + 2 < words.size() && is_value(words[words.size() - 1 - count]))
    ++count;
  return count;
}

std::string name_in(const Words &words, const Layout &layout)
{
  const std::size_t end = words.size() - std::min(layout.after, trailing_values(words));
  std::size_t first = 1 + std::min(layout.before, leading_values(words));
  if (layout.has_abbreviations && first + 1 < end)
    ++first;
  std::string name;
  for (std::size_t w = first; w < end; ++w)
    name += (w > first ? " " : "") + words[w];
  return name;
}

/// The count that all entries reach, but for a tenth of them.
template <typename Count>
std::size_t usual(const Entries &entries, const Count &count_in)
{
  std::vector<std::size_t> counts;
  counts.reserve(entries.size());
  for (const Words *words : entries)
    counts.push_back(count_in(*words));
  std::sort(counts.begin(), counts.end());
  return counts[counts.size() / 10];
}

/// How many entries have the name of an earlier one with another label.
std::size_t count_clashes(const Entries &entries, const Layout &layout)
{
  std::map<std::string, std::string> label_of;
  std::size_t count = 0;
  for (const Words *words : entries)
    if (label_of.emplace(name_in(*words, layout), words->front()).first->second != words->front())
      ++count;
  return count;
}

/// Whether the names need the first of the values that @p layout drops from their ends. A few equal
/// names in a long table prove nothing.
bool names_need_a_number(const Entries &entries, const Layout &layout)
{
  const std::size_t with_number = count_clashes(entries, {layout.before, layout.after - 1});
  return 10 * count_clashes(entries, layout) >= 10 * with_number + entries.size();
}

/// Where a row ends in five numbers, they are a colour and FreeSurfer 8's further column, or the
/// end of a name and a colour. The alpha, which is 0 or 255, shows which.
bool has_column_after_alpha(const Entries &entries)
{
  const auto is_alpha = [](const std::string &word) { return word == "0" || word == "255"; };
  Entries longer;
  std::ptrdiff_t votes = 0;
  for (const Words *words : entries)
    if (trailing_values(*words) == 5)
    {
      longer.push_back(words);
      votes += (is_alpha((*words)[words->size() - 2]) ? 1 : 0) - (is_alpha(words->back()) ? 1 : 0);
    }
  return votes > 0 || (votes == 0 && !names_need_a_number(longer, {0, 5}));
}

Layout find_layout(const Entries &entries)
{
  Layout layout;
  if (entries.empty())
    return layout;
  // Colours before the name, as in FSLeyes. A single number there may begin the name.
  const std::size_t leading = usual(entries, leading_values);
  const bool begins_with_hex = is_hex_colour((*entries.back())[1]);
  layout.before = leading >= 3 || begins_with_hex ? leading : 0;

  // Numbers that end all rows are colours or codes, unless the names need one to differ.
  layout.after = usual(entries, trailing_values);
  if (leading >= 3 && layout.after == 1)
    layout.after = 0;
  if (layout.after == 4 || layout.after == 5)
    layout.after = has_column_after_alpha(entries) ? 5 : 4;
  const bool ends_with_hex = is_hex_colour(entries.back()->back());
  if (ends_with_hex && layout.after == 2)
    layout.after = 1;
  if (!ends_with_hex && layout.after == 1 && names_need_a_number(entries, layout))
    layout.after = 0;

  // MRtrix has two words before the colours. So has "L Insula", whose name needs both.
  const Layout abbreviated{0, std::min<std::size_t>(layout.after, 4), true};
  const auto is_abbreviated = [&](const Words &words)
  {
    return words.size() == 3 + abbreviated.after && is_abbreviation(words[1]) &&
           !is_value(words[2]);
  };
  if (layout.after >= 3 && layout.before == 0 && usual(entries, is_abbreviated) == 1 &&
      count_clashes(entries, abbreviated) <= count_clashes(entries, layout))
    return abbreviated;
  return layout;
}
} // namespace

std::vector<TableRow> join_words(std::vector<TableRow> rows)
{
  // The row of the background is often shorter than the others.
  Entries entries;
  for (const TableRow &row : rows)
    if (to_label(row.fields[0]).value_or(0) != 0 && row.fields.size() > 1)
      entries.push_back(&row.fields);
  const Layout layout = find_layout(entries);

  for (TableRow &row : rows)
  {
    const bool is_quoted = row.quoted_field && *row.quoted_field > 0 &&
                           (*row.quoted_field == 1 || is_value(row.fields[1]));
    Words fields{row.fields[0],
                 is_quoted ? row.fields[*row.quoted_field] : name_in(row.fields, layout)};
    if (layout.has_abbreviations && row.field(1) != fields[1])
      fields.push_back(row.field(1));
    row.fields = std::move(fields);
  }
  return rows;
}
} // namespace polyfk
