#include "imaging/names/region_names.h"

#include "imaging/tables/table_rows.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr std::size_t shortest_abbreviation = 3;
constexpr std::size_t shortest_contraction = 5;

bool has_word_of(const std::string &measure, const std::set<std::string> &words)
{
  const std::vector<std::string> own = words_in(measure);
  return std::any_of(own.begin(), own.end(),
                     [&](const std::string &word) { return words.count(word) > 0; });
}

/// Such a measure is read only if it is asked for, or the only one.
bool is_size_or_spread(const std::string &measure)
{
  return has_word_of(measure, {"volume", "vol", "size", "voxels", "nvoxels", "nvox", "count", "sd",
                               "std", "stddev", "se", "sem", "var", "min", "max"});
}

bool is_usual_measure(const std::string &measure)
{
  return is_size_or_spread(measure) || has_word_of(measure, {"suvr", "fsuvr", "suv", "dvr", "bpnd",
                                                             "uptake", "mean", "thickness"});
}

/// Whether the letters of @p part come in @p whole in the same order, and begin it.
bool is_contraction(const std::string &part, const std::string &whole)
{
  std::size_t k = 0;
  for (const char c : whole)
    k += k < part.size() && c == part[k] ? 1 : 0;
  return k == part.size() && part[0] == whole[0];
}
} // namespace

void tell_once(Log &log, const std::string &line)
{
  if (log.text().find(line) == std::string::npos)
    log.info(line);
}

RegionNames::RegionNames(std::vector<std::string> given, const RegionMatcher &matcher,
                         std::string origin)
    : names(std::move(given)), matcher(matcher), origin(std::move(origin))
{
  std::map<std::string, std::set<std::string>> structures;
  std::size_t most = 0;
  for (const std::string &name : names)
    if (const RegionMatch &match = matches.emplace_back(matcher.find(name)); match.is_found())
    {
      most = std::max(most, ++counts[match.measure]);
      structures[match.measure].insert(SidedName(name).rest());
    }
  // Words that only a few names add may as well tell a part of a region.
  for (const auto &[words, found] : structures)
    if (!words.empty() && !is_usual_measure(words) &&
        (found.size() < 2 || 2 * counts[words] < most))
      counts.erase(words);
  for (RegionMatch &match : matches)
    if (!match.measure.empty() && counts.count(match.measure) == 0 &&
        !is_usual_measure(match.measure))
      match = {};
}

std::vector<std::string> RegionNames::measures() const
{
  std::vector<std::string> all;
  for (const auto &entry : counts)
    all.push_back(entry.first);
  return all;
}

std::vector<std::string> RegionNames::measures_called(const std::string &typed) const
{
  const std::vector<std::string> wanted = words_in(typed);
  std::vector<std::string> found;
  for (const std::string &other : wanted.empty() ? std::vector<std::string>() : measures())
    if (const std::vector<std::string> own = words_in(other); own == wanted)
      return {other};
    else if (std::search(own.begin(), own.end(), wanted.begin(), wanted.end()) != own.end())
      found.push_back(other);
  return found;
}

void RegionNames::choose_measure(const std::string &typed, const std::string &remedy)
{
  std::vector<std::string> choices = typed.empty() ? measures() : measures_called(typed);
  if (typed.empty() && !std::all_of(choices.begin(), choices.end(), is_size_or_spread))
    choices.erase(std::remove_if(choices.begin(), choices.end(), is_size_or_spread), choices.end());
  if (choices.size() > 1 && choices[0].empty() &&
      std::all_of(choices.begin(), choices.end(),
                  [&](const std::string &other) { return counts[other] <= counts[""]; }))
    choices.resize(1);
  if (choices.size() > 1)
    throw InputError(concat(origin, " has several measures of its regions: ", quoted_list(choices),
                            ". ", remedy));
  if (choices.empty() && !typed.empty())
    throw InputError(concat(origin, " has no measure ", in_quotes(typed), " of its regions, but ",
                            quoted_list(measures()), ". ", remedy));
  measure = choices.empty() ? "" : choices[0];

  for (RegionMatch &match : matches)
    if (match.kind != RegionMatch::unknown && match.measure != measure)
      match = {RegionMatch::other_measure};
    else if (match.kind > RegionMatch::loose && !match.joins)
      taken.insert(match.labels.begin(), match.labels.end());
  // Beside "Thalamus-Proper", "Thalamus" is another region.
  for (RegionMatch &match : matches)
    if (match.kind == RegionMatch::loose && taken.count(match.labels[0]) > 0)
      match = {};
  for (const RegionMatch &match : matches)
    if (match.kind == RegionMatch::loose)
      taken.insert(match.labels[0]);
  expand_abbreviations();
}

std::vector<int> RegionNames::expansions(const std::string &name) const
{
  SidedName own(name);
  for (const std::string &word : words_in(measure))
    if (const auto found = std::find(own.words.begin(), own.words.end(), word);
        found != own.words.end())
      own.words.erase(found);
    else
      return {};
  std::string rest = own.rest();
  if (own.side == ' ' && !rest.empty() && (name[0] == 'L' || name[0] == 'R'))
  {
    own.side = side_called(name.substr(0, 1));
    rest.erase(0, 1);
  }
  if (own.side == ' ' || rest.size() < shortest_abbreviation || is_digit(rest.back()))
    return {};
  const auto free_where = [&](const std::function<bool(const std::string &)> &test)
  {
    std::vector<int> found = matcher.labels_where(own.side, test);
    found.erase(std::remove_if(found.begin(), found.end(),
                               [&](const int label) { return taken.count(label) > 0; }),
                found.end());
    return found;
  };
  std::vector<int> found =
      free_where([&](const std::string &whole) { return whole.rfind(rest, 0) == 0; });
  // In small letters, "Insla" is more likely a slip.
  if (found.empty() && rest.size() >= shortest_contraction && is_abbreviation(name))
    found = free_where([&](const std::string &whole) { return is_contraction(rest, whole); });
  return found;
}

void RegionNames::expand_abbreviations()
{
  // Once "CAUDMIDFRN" has its region, "CAUD" may have only one left.
  for (std::size_t before = -1; before != taken.size();)
  {
    before = taken.size();
    std::set<int> found;
    for (std::size_t k = 0; k < names.size(); ++k)
      if (matches[k].kind == RegionMatch::unknown)
        if (const std::vector<int> labels = expansions(names[k]); labels.size() == 1)
        {
          matches[k] = {RegionMatch::abbreviated, labels, measure};
          found.insert(labels[0]);
        }
    taken.insert(found.begin(), found.end());
  }
  for (std::size_t k = 0; k < names.size(); ++k)
    if (matches[k].kind == RegionMatch::unknown)
      if (const std::vector<int> labels = expansions(names[k]); !labels.empty())
        matches[k] = {RegionMatch::ambiguous, labels, measure};
}

std::size_t RegionNames::n_found() const
{
  return std::count_if(matches.begin(), matches.end(),
                       [](const RegionMatch &match) { return match.is_found(); });
}

bool RegionNames::is_covered(const std::size_t k) const
{
  return std::all_of(matches[k].labels.begin(), matches[k].labels.end(),
                     [&](const int label) { return taken.count(label) > 0; });
}

bool RegionNames::seems_misspelt(const std::size_t k) const
{
  const SidedName own(names[k]);
  const std::string rest = replace_all(own.rest(), measure.empty() ? " " : letters_in(measure), "");
  const std::vector<int> near = matcher.labels_where(own.side,
                                                     [&](const std::string &other)
                                                     {
                                                       return other.size() <= rest.size() + 1 &&
                                                              rest.size() <= other.size() + 1 &&
                                                              !suggestion(rest, {other}).empty();
                                                     });
  return std::any_of(near.begin(), near.end(),
                     [&](const int label) { return taken.count(label) == 0; });
}

std::string RegionNames::explain(const std::size_t k) const
{
  const std::vector<int> &labels = matches[k].labels;
  if (labels.empty())
    return in_quotes(names[k]) + ", but " + matcher.atlas.explain_miss(names[k]);
  const std::string first = in_quotes(matcher.atlas.name(labels[0]));
  return concat(in_quotes(names[k]), ", which could be ", first,
                labels.size() > 1 ? " or " + in_quotes(matcher.atlas.name(labels[1])) : "",
                SidedName(names[k]).side == ' '
                    ? ". Tell its side, or join the sides' names with \"+\" if it is their mean."
                    : ". Give it the atlas's own name.");
}

void RegionNames::require_distinct() const
{
  std::map<std::vector<int>, std::size_t> claims;
  for (std::size_t k = 0; k < names.size(); ++k)
    if (matches[k].is_found())
      if (const auto [earlier, is_new] = claims.emplace(matches[k].labels, k); !is_new)
        throw InputError(concat(origin, " names the region ",
                                in_quotes(matcher.atlas.name(matches[k].labels[0])), " twice, as ",
                                in_quotes(names[earlier->second]), " and as ", in_quotes(names[k]),
                                ". Rename or remove one."));
}

void RegionNames::tell(Log &log, const bool warns) const
{
  std::map<RegionMatch::Kind, std::vector<std::string>> told;
  for (std::size_t k = 0; k < names.size(); ++k)
    if (matches[k].is_found() && !matches[k].joins)
      told[matches[k].kind].push_back(in_quotes(names[k]) + " is " +
                                      in_quotes(matcher.atlas.name(matches[k].labels[0])));
  const auto all_of_kind = [&](const RegionMatch::Kind kind)
  {
    std::string list;
    for (const std::string &pair : told[kind])
      list += (list.empty() ? "" : ", ") + pair;
    return list + ".";
  };
  if (counts.size() > 1)
    tell_once(log, concat(origin, ": of the measures ", quoted_list(measures()), ", ",
                          measure.empty() ? "the bare name" : in_quotes(measure), " is read."));
  if (const std::vector<std::string> &pairs = told[RegionMatch::by_side_and_name]; !pairs.empty())
    tell_once(log, concat(origin, ": ", pairs.size(),
                          " name(s) match the atlas by side and name, so ", pairs[0], "."));
  if (!told[RegionMatch::loose].empty())
    tell_once(log, origin + ": these names differ by a word: " + all_of_kind(RegionMatch::loose));
  if (told[RegionMatch::abbreviated].empty())
    return;
  const std::string line =
      origin + ": these names are taken as abbreviations: " + all_of_kind(RegionMatch::abbreviated);
  if (warns)
    log.warn(line + " Check them.");
  else
    tell_once(log, line);
}

std::vector<int> match_regions(const std::vector<std::string> &names, const Atlas &atlas,
                               const std::string &origin, Log &log)
{
  const RegionMatcher matcher(atlas);
  RegionNames regions(names, matcher, origin);
  regions.choose_measure("", "Keep one of them.");
  std::vector<int> labels;
  for (std::size_t k = 0; k < names.size(); ++k)
  {
    if (regions[k].is_found() ? regions[k].labels.size() > 1 : !regions.is_covered(k))
      throw InputError(origin + " names " + regions.explain(k));
    labels.push_back(regions[k].is_found() ? regions[k].labels[0] : 0);
  }
  regions.require_distinct();
  regions.tell(log, false);
  return labels;
}
} // namespace polyfk
