// Finds the regions of an atlas by their names, as other programs spell them.
#pragma once

#include "imaging/atlas.h"
#include "imaging/names/sided_name.h"

namespace polyfk
{
struct RegionMatch
{
  enum Kind
  {
    unknown,

    /// The background, or a name of `Atlas/Names` that no voxel has.
    absent,

    /// It gives another measure of its region than the one that is read.
    other_measure,

    /// It could be any of the labels, as a name without its side could.
    ambiguous,

    /// Those that follow have found their region.
    abbreviated,

    /// But for a word that often goes unsaid, as "Proper" after "Thalamus" does.
    loose,
    by_side_and_name,
    exact
  };

  bool is_found() const { return kind >= abbreviated; }

  Kind kind = unknown;
  std::vector<int> labels{};

  /// The words around the region's name, such as "suvr" in "CTX_LH_INSULA_SUVR".
  std::string measure{};

  /// Whether it is a sum of regions, as "CA1 + CA2" is.
  bool joins = false;
};

class RegionMatcher
{
public:
  explicit RegionMatcher(const Atlas &atlas);

  /// What a name says by itself. Only the list that it stands in can tell whether the `measure` is
  /// one, and what an abbreviation means.
  RegionMatch find(const std::string &name) const;

  /// The regions on this @p side whose names, as SidedName::rest() gives them, pass the @p test.
  std::vector<int> labels_where(char side,
                                const std::function<bool(const std::string &)> &test) const;

  const Atlas &atlas;

private:
  RegionMatch find_whole(const std::string &name) const;
  RegionMatch find_sum(const std::string &name) const;
  RegionMatch find_words(char side, const std::string &rest) const;

  /// By a side and the rest of a name.
  using Index = std::map<std::pair<char, std::string>, std::set<int>>;
  Index by_rest;
  Index by_core;
  Index without_voxels;

  std::map<std::string, std::vector<int>> by_name;

  /// Of all names. It spares most calls of Atlas::matches(), which visits every region.
  std::set<std::string> letters;
};

/// Whether @p name is one that tables give to the label 0.
bool is_background(const std::string &name);
} // namespace polyfk
