#include "imaging/names/region_matcher.h"

#include "imaging/tables/table_rows.h"
#include "input/text.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// A longer text is a sentence, or a row that was split at the wrong separator.
constexpr std::size_t most_name_words = 16;

std::string american(const std::string &text)
{
  return replace_all(replace_all(replace_all(text, "grey", "gray"), "fibre", "fiber"), "centre",
                     "center");
}

/// Without what FreeSurfer's releases and their users add or leave out.
std::string core_of(std::string rest)
{
  if (rest == "accumbensarea" || rest == "nucleusaccumbens")
    return "accumbens";
  for (const std::string_view ending : {"proper", "cortex", "gyrus"})
    if (rest.size() > ending.size() + 2 &&
        rest.compare(rest.size() - ending.size(), ending.size(), ending) == 0)
      rest.erase(rest.size() - ending.size());
  return rest;
}

/// Whether a @p word beside a region's name makes it another piece of tissue.
bool is_anatomical(const std::string &word)
{
  static const std::set<std::string> words{
      "wm",       "white",  "anterior", "posterior", "superior", "inferior", "medial",
      "lateral",  "middle", "dorsal",   "ventral",   "rostral",  "caudal",   "ant",
      "post",     "sup",    "inf",      "med",       "lat",      "mid",      "head",
      "body",     "tail",   "pole",     "sulcus",    "and",      "to",       "pre",
      "exterior", "l",      "r",        "lh",        "rh",       "left",     "right"};
  return words.count(word) > 0;
}
} // namespace

bool is_background(const std::string &name)
{
  static const std::set<std::string> names{"background", "unknown", "unlabeled",  "unlabelled",
                                           "bg",         "none",    "clearlabel", "medialwall"};
  return names.count(SidedName(name).rest()) > 0;
}

RegionMatcher::RegionMatcher(const Atlas &atlas) : atlas(atlas)
{
  for (const int label : atlas.labels())
    by_name[atlas.name(label)].push_back(label);
  for (const auto &[text, label] : atlas.listed_names())
  {
    const SidedName name(text);
    const std::string rest = american(name.rest());
    if (!std::binary_search(atlas.labels().begin(), atlas.labels().end(), label))
      without_voxels[{name.side, rest}].insert(label);
    else if (!rest.empty())
    {
      letters.insert(american(letters_in(text)));
      by_rest[{name.side, rest}].insert(label);
      by_core[{name.side, core_of(rest)}].insert(label);
    }
  }
}

RegionMatch RegionMatcher::find_words(const char side, const std::string &rest) const
{
  const std::string key = american(rest);
  const auto in = [](const Index &index, const char wanted, const std::string &text)
  {
    const auto found = index.find({wanted, text});
    return found == index.end() ? std::vector<int>()
                                : std::vector<int>(found->second.begin(), found->second.end());
  };
  if (const std::vector<int> found = in(by_rest, side, key); !found.empty())
    return {found.size() == 1 ? RegionMatch::by_side_and_name : RegionMatch::ambiguous, found};
  if (const std::vector<int> found = in(by_core, side, core_of(key)); !found.empty())
    return {found.size() == 1 ? RegionMatch::loose : RegionMatch::ambiguous, found};
  if (!in(without_voxels, side, key).empty())
    return {RegionMatch::absent};
  RegionMatch twins;
  for (const char other : {'l', 'r'})
    for (const int label : side == ' ' ? in(by_core, other, core_of(key)) : std::vector<int>())
    {
      twins.kind = RegionMatch::ambiguous;
      twins.labels.push_back(label);
    }
  return twins;
}

RegionMatch RegionMatcher::find_whole(const std::string &name) const
{
  if (const auto own = by_name.find(name); own != by_name.end())
    return {RegionMatch::exact, own->second};
  const bool is_numeric = name.find_first_not_of("0123456789.- ") == std::string::npos;
  if (is_numeric || letters.count(american(letters_in(name))) > 0)
    if (const std::vector<int> found = atlas.matches(name); !found.empty())
      return {RegionMatch::exact, found};
  if (is_numeric)
    return {to_label(name) == 0 ? RegionMatch::absent : RegionMatch::unknown};

  const SidedName sided(name);
  RegionMatch match = find_words(sided.side, sided.rest());
  // R puts an X before a name that begins with a digit. People put a word before a label.
  for (const std::string_view prefix : {"x", "label", "roi", "region"})
    if (const std::string rest = sided.rest();
        match.kind == RegionMatch::unknown && rest.size() > prefix.size() &&
        rest.rfind(prefix, 0) == 0 && is_digit(rest[prefix.size()]))
    {
      const std::string tail = rest.substr(prefix.size());
      match = sided.side == ' ' && to_label(tail) ? find_whole(tail) : find_words(sided.side, tail);
      match.kind = std::min(match.kind, RegionMatch::by_side_and_name);
    }
  return match.kind == RegionMatch::unknown && is_background(name)
             ? RegionMatch{RegionMatch::absent}
             : match;
}

RegionMatch RegionMatcher::find_sum(const std::string &name) const
{
  RegionMatch sum{RegionMatch::exact};
  std::set<int> labels;
  for (const std::string &part : split(name, "+"))
  {
    const RegionMatch match = find_whole(part);
    if (!match.is_found())
      return {};
    sum.kind = match.kind == RegionMatch::exact ? sum.kind : RegionMatch::by_side_and_name;
    labels.insert(match.labels.begin(), match.labels.end());
  }
  sum.labels.assign(labels.begin(), labels.end());
  sum.joins = labels.size() > 1;
  return sum;
}

RegionMatch RegionMatcher::find(const std::string &name) const
{
  if (RegionMatch whole = find_whole(name); whole.kind != RegionMatch::unknown)
    return whole;
  if (name.find('+') != std::string::npos)
    return find_sum(name);
  const SidedName sided(name);
  const std::size_t n_words = sided.words.size();
  if (n_words < 2 || n_words > most_name_words)
    return {};
  for (std::size_t length = n_words - 1; length > 0; --length)
    for (std::size_t first = 0; first + length <= n_words; ++first)
    {
      const std::string rest = sided.joined(first, first + length);
      RegionMatch match = to_number(rest) ? RegionMatch() : find_words(sided.side, rest);
      if (match.kind == RegionMatch::unknown)
        continue;
      for (std::size_t k = 0; k < n_words; ++k)
        if (k < first || k >= first + length)
        {
          const std::string &word = sided.words[k];
          // "Crus 2" is no measure of "Crus".
          if (is_anatomical(word) || (k == first + length && to_number(word)))
            return {};
          match.measure += (match.measure.empty() ? "" : " ") + word;
        }
      match.kind = std::min(match.kind, RegionMatch::by_side_and_name);
      return match;
    }
  return {};
}

std::vector<int>
RegionMatcher::labels_where(const char side,
                            const std::function<bool(const std::string &)> &test) const
{
  std::set<int> found;
  for (const auto &[key, labels] : by_rest)
    if (key.first == side && test(key.second))
      found.insert(labels.begin(), labels.end());
  return {found.begin(), found.end()};
}
} // namespace polyfk
