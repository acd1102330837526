// Matches a list of regions, as another program spells them, with those of an atlas. All tables go
// through it: those of constants, fits, cohorts and connectomes.
#pragma once

#include "imaging/names/region_matcher.h"

namespace polyfk
{
/// The names are matched by their side and the rest of their words, so that "ctx-lh-insula" and
/// "insula_L" are "Left-insula". Words that many of them add, such as "SUVR", are a measure. What
/// is left may abbreviate just one region that is still free, as "Lamyg" does.
class RegionNames
{
public:
  /// Messages begin with @p origin. Nothing is found until a measure is chosen.
  RegionNames(std::vector<std::string> names, const RegionMatcher &matcher, std::string origin);

  /// Those that the list has, with "" for bare names.
  std::vector<std::string> measures() const;

  /// Those of them that @p typed names in whole, or else in part.
  std::vector<std::string> measures_called(const std::string &typed) const;

  /// The one that is @p typed. Without that, the only one that is no size and no spread. If there
  /// is none such, the refusal ends with the @p remedy.
  void choose_measure(const std::string &typed, const std::string &remedy);

  const RegionMatch &operator[](const std::size_t k) const { return matches[k]; }

  std::size_t n_found() const;

  /// Whether a name has found each region that the ambiguous name @p k could be.
  bool is_covered(std::size_t k) const;

  /// Whether the unknown name @p k is nearly that of a region which no name has found.
  bool seems_misspelt(std::size_t k) const;

  /// For a name that has found no region: `"Insla", but the atlas has no such region. …`
  std::string explain(std::size_t k) const;

  /// Refuses two names for one region.
  void require_distinct() const;

  /// Says what was matched other than exactly. Abbreviations get a warning if @p warns.
  void tell(Log &log, bool warns) const;

private:
  void expand_abbreviations();
  std::vector<int> expansions(const std::string &name) const;

  const std::vector<std::string> names;
  const RegionMatcher &matcher;
  const std::string origin;
  std::vector<RegionMatch> matches;
  std::map<std::string, std::size_t> counts;
  std::string measure;
  std::set<int> taken;
};

/// The label for each of the @p names, or 0 if the atlas has no such region. It refuses a name that
/// could be several, and two names for one region.
std::vector<int> match_regions(const std::vector<std::string> &names, const Atlas &atlas,
                               const std::string &origin, Log &log);

/// As Log::info(), unless the log has that line.
void tell_once(Log &log, const std::string &line);
} // namespace polyfk
