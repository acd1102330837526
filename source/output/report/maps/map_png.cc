#include "output/report/maps/lettering.h"
#include "output/report/maps/map.h"
#include "output/report/ticks.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
constexpr int least_width = 520;

/// Draws from top to bottom. All distances are multiples of the height of a capital letter.
class Sheet
{
public:
  Sheet(const int width, const int most_height, const int letter)
      : picture(width, most_height), letter(letter), top(letter)
  {
  }

  void line(const std::string &text, const double size)
  {
    const double room = picture.width - 2 * letter;
    top += size;
    write_text(picture, text, picture.width / 2.0, top,
               size * std::min(1.0, room / lettering_width(text, size)), 0.5);
    top += letter * 3 / 4;
  }

  void panels(const Panel *first, const Panel *end)
  {
    int width = 0;
    int height = 0;
    for (const Panel *panel = first; panel != end; ++panel)
    {
      width += panel->picture.width + 6 * letter;
      height = std::max(height, panel->picture.height);
    }
    int left = (picture.width - width) / 2 + 3 * letter;
    const int middle = top + 2 * letter + height / 2;
    for (const Panel *panel = first; panel != end; ++panel)
    {
      const Picture &plane = panel->picture;
      const double centre = left + plane.width / 2.0;
      const double beside = middle + letter / 2.0;
      const double gap = 0.6 * letter;
      picture.paste(left, middle - plane.height / 2, plane);
      write_text(picture, panel->sides[0], left - gap, beside, letter, 1);
      write_text(picture, panel->sides[1], left + plane.width + gap, beside, letter, 0);
      write_text(picture, panel->sides[2], centre, middle - plane.height / 2.0 - gap, letter, 0.5);
      write_text(picture, panel->sides[3], centre, middle + plane.height / 2.0 + gap + letter,
                 letter, 0.5);
      write_text(picture, panel->caption, centre, top + height + 5.5 * letter, letter, 0.5);
      left += plane.width + 6 * letter;
    }
    top += height + (first->caption.empty() ? 5 : 7) * letter;
  }

  void bar(const ColourBar &bar)
  {
    line(bar.label, letter);
    const int length = std::min(picture.width - 8 * letter, 36 * letter);
    const int left = (picture.width - length) / 2;
    for (int x = 0; x < length; ++x)
      picture.fill(left + x, top, 1, letter, paint::first_level + x * paint::n_levels / length);
    top += letter;
    for (const Tick &tick : colour_bar_ticks(bar.low, bar.high))
    {
      const double x = left + (length - 1) * (tick.value - bar.low) / (bar.high - bar.low);
      picture.fill(x, top, 1 + letter / 16, letter / 3, paint::ink);
      write_text(picture, tick.label, x, top + 1.8 * letter, letter, 0.5);
    }
    top += 3 * letter;
  }

  void keys(const std::vector<MapKey> &keys)
  {
    const auto width_of = [&](const MapKey &key)
    { return 3.5 * letter + lettering_width(key.meaning, letter); };
    for (auto key = keys.begin(); key != keys.end(); top += 2 * letter)
    {
      double width = width_of(*key);
      auto end = key + 1;
      for (; end != keys.end() && width + width_of(*end) < picture.width; ++end)
        width += width_of(*end);
      for (double x = std::max(0.0, picture.width - width) / 2 + letter; key != end;
           x += width_of(*key++))
      {
        picture.fill(x - 1, top - 1, letter + 2, letter + 2, paint::ink / 2);
        picture.fill(x, top, letter, letter, key->paint);
        write_text(picture, key->meaning, x + 1.5 * letter, top + letter, letter);
      }
    }
  }

  Picture finished() const
  {
    Picture result(picture.width, top);
    result.paste(0, 0, picture);
    return result;
  }

private:
  Picture picture;
  int letter;
  int top;
};
} // namespace

std::string to_png(const Map &map)
{
  const Picture &first = map.panels.front().picture;
  const std::size_t n_columns =
      first.width > 2 * first.height
          ? 1
          : std::min<std::size_t>(map.panels.size() == 4 ? 2 : 3, map.panels.size());
  int row_width = 0;
  int summed_heights = 0;
  for (std::size_t i = 0; i < map.panels.size(); ++i)
  {
    row_width += i < n_columns ? map.panels[i].picture.width : 0;
    summed_heights += map.panels[i].picture.height;
  }
  const int letter = std::clamp(static_cast<int>(std::sqrt(row_width) / 1.9), 11, 24);

  Sheet sheet(std::max<int>(least_width, row_width + 6 * letter * n_columns),
              summed_heights + letter * (12 + 7 * map.panels.size() + 2 * map.keys.size()), letter);
  sheet.line(map.title, 1.25 * letter);
  for (std::size_t i = 0; i < map.panels.size(); i += n_columns)
    sheet.panels(&map.panels[i], map.panels.data() + std::min(i + n_columns, map.panels.size()));
  if (map.bar)
    sheet.bar(*map.bar);
  sheet.keys(map.keys);
  return to_png(sheet.finished(), map.palette);
}
} // namespace polyfk
