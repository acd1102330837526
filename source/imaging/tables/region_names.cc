#include "imaging/tables/region_names.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr std::size_t shortest_abbreviation = 3;

struct SidedName
{
  explicit SidedName(std::string name)
  {
    std::replace_if(
        name.begin(), name.end(),
        [](const char c) { return c > 0 && !is_letter(c) && !is_digit(c); }, ' ');
    const std::vector<std::string> words = split(lower_case(name), " ");
    for (const std::string &word : words)
      if (word == "l" || word == "lh" || word == "left" || word == "r" || word == "rh" ||
          word == "right")
        side = side == ' ' || side == word[0] ? word[0] : '?';
      // A last "N" says that there is no side.
      else if (word != "ctx" && !(word == "n" && &word == &words.back() && side == ' '))
        rest += word;
  }

  /// 'l', 'r', or a space for none.
  char side = ' ';
  std::string rest;
};

SidedName abbreviated(const std::string &name)
{
  SidedName sided(name);
  if (sided.side == ' ' && name.size() > 1 && (name[0] == 'L' || name[0] == 'R') &&
      !sided.rest.empty())
  {
    sided.side = sided.rest[0];
    sided.rest.erase(0, 1);
  }
  return sided;
}
} // namespace

std::vector<int> match_regions(const std::vector<std::string> &names, const Atlas &atlas,
                               const std::string &origin, Log &log)
{
  std::vector<std::pair<int, SidedName>> known;
  for (const int label : atlas.labels())
    known.emplace_back(label, SidedName(atlas.name(label)));
  const auto labels_where = [&](const auto &test)
  {
    std::vector<int> found;
    for (const auto &[label, name] : known)
      if (test(label, name))
        found.push_back(label);
    return found;
  };

  std::vector<int> labels(names.size());
  std::map<int, std::size_t> claims;
  const auto claim = [&](const std::size_t k, const std::vector<int> &found)
  {
    if (found.size() > 1)
      throw InputError(concat(origin, " names ", in_quotes(names[k]), ", which could be ",
                              in_quotes(atlas.name(found[0])), " or ",
                              in_quotes(atlas.name(found[1])), ". Give it the atlas's own name."));
    if (const auto [earlier, is_new] = claims.emplace(labels[k] = found[0], k); !is_new)
      throw InputError(concat(origin, " names the region ", in_quotes(atlas.name(found[0])),
                              " twice, as ", in_quotes(names[earlier->second]), " and as ",
                              in_quotes(names[k]), ". Rename or remove one."));
    return in_quotes(names[k]) + " is " + in_quotes(atlas.name(found[0]));
  };

  std::vector<std::string> by_side;
  for (std::size_t k = 0; k < names.size(); ++k)
  {
    const SidedName own(names[k]);
    if (const std::vector<int> exact = atlas.matches(names[k]); !exact.empty())
      claim(k, exact);
    else if (const std::vector<int> found =
                 labels_where([&](int, const SidedName &other)
                              { return other.side == own.side && other.rest == own.rest; });
             !found.empty())
      by_side.push_back(claim(k, found));
  }
  if (!by_side.empty())
    log.info(concat(origin, ": ", by_side.size(), " name(s) match the atlas by side and name, so ",
                    by_side[0], "."));

  std::string expanded;
  const std::map<int, std::size_t> taken = claims;
  for (std::size_t k = 0; k < names.size(); ++k)
  {
    const SidedName own = abbreviated(names[k]);
    if (labels[k] != 0 || own.side == ' ' || own.rest.size() < shortest_abbreviation ||
        is_digit(own.rest.back()))
      continue;
    const std::vector<int> found = labels_where(
        [&](const int label, const SidedName &other)
        {
          return taken.count(label) == 0 && other.side == own.side &&
                 other.rest.rfind(own.rest, 0) == 0;
        });
    if (!found.empty())
      expanded += (expanded.empty() ? "" : ", ") + claim(k, found);
  }
  if (!expanded.empty())
    log.info(origin + ": these names are taken as abbreviations: " + expanded + ".");
  return labels;
}
} // namespace polyfk
