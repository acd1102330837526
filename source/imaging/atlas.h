// A label image with the names of its regions: the section `Atlas`.
#pragma once

#include "imaging/sampler.h"

#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace polyfk
{
/// Regions on a grid of their own. The label 0 is the background.
class Atlas
{
public:
  /// Null if `Atlas/File` is empty. It is read once, and does not communicate.
  static std::shared_ptr<const Atlas> from(const Parameters &parameters, Log &log);

  /// The label of the nearest voxel; 0 outside the image.
  int label_at(const Point &point) const;

  /// The label's number, if the table has no name for it.
  std::string name(int label) const;

  /// The labels that occur in the image, ascending and without 0.
  const std::vector<int> &labels() const { return present; }

  /// Every name and abbreviation of `Atlas/Names` with its label, which the image need not have.
  std::multimap<std::string, int> listed_names() const;

  /// The regions that @p parameter lists by name, number or range ("1000..1035"), separated by
  /// commas or semicolons. None for an empty value.
  std::set<int> select(const Parameters &parameters, const Parameter &parameter) const
  {
    return select(parameters, parameter, parameters.text(parameter));
  }

  /// The same for a @p list that is part of the value.
  std::set<int> select(const Parameters &parameters, const Parameter &parameter,
                       const std::string &list) const;

  /// The labels in the image that one entry of a list stands for. It may join several, as
  /// "CA1 + CA2" does.
  std::vector<int> matches(const std::string &entry) const;

  /// Why matches() has found none.
  std::string explain_miss(const std::string &entry) const;

private:
  Atlas(const Image &image, const Parameters &parameters);

  std::vector<int> matches_one(const std::string &entry) const;

  void read_names(const Parameters &parameters, Log &log);

  VoxelLocator locator;
  std::vector<int> voxels;
  std::vector<int> present;
  std::map<int, std::string> names;

  /// Abbreviations and further names, which select a region too.
  std::multimap<std::string, int> other_names;
};
} // namespace polyfk
