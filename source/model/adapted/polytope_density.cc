#include "model/adapted/polytope_density.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter polytope_density(
    "Mesh/Agglomeration/Density", "",
    {[](const std::string &text)
     {
       PolytopeDensity::parse(text);
       return text;
     },
     [] { return std::string("points, each with a number, separated by semicolons"); }},
    "none",
    "Where adapted polytopes are to be denser, as in \"10, 0, 5: 4; -30, 0, 5: 1\". Each place "
    "takes "
    "the number of the nearest point. Empty: the same everywhere.",
    Role::set_up);

PolytopeDensity PolytopeDensity::parse(const std::string &text)
{
  PolytopeDensity density;
  for (const std::string &entry : split(text, ";"))
  {
    if (entry.empty())
      continue;
    const std::vector<std::string> sides = split(entry, ":");
    std::vector<double> place = sides.size() == 2 ? to_numbers(sides[0]) : std::vector<double>();
    const double value = sides.size() == 2 ? to_number(sides[1]).value_or(0) : 0;
    if (place.size() < 2 || place.size() > 3 || !(value >= 0.01 && value <= 100))
      throw InputError(
          "has the entry " + in_quotes(entry) +
          ". Give a point, a colon and a number from 0.01 to 100, as in \"10, 0, 5: 4\".");
    place.resize(3);
    density.points.emplace_back(Point(place[0], place[1], place[2]), value);
  }
  return density;
}

std::string PolytopeDensity::to_text() const
{
  std::string text;
  for (const auto &[place, value] : points)
    text +=
        concat(text.empty() ? "" : "; ", significant(place[0], 5), ", ", significant(place[1], 5),
               ", ", significant(place[2], 5), ": ", significant(value, 2));
  return text;
}

std::size_t PolytopeDensity::nearest(const Point &place) const
{
  const auto square = [&](const Point &point) { return dot(point - place, point - place); };
  return std::min_element(points.begin(), points.end(),
                          [&](const auto &a, const auto &b)
                          { return square(a.first) < square(b.first); }) -
         points.begin();
}
} // namespace polyfk
