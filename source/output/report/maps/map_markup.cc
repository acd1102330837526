#include "base/markup.h"
#include "output/report/maps/map.h"
#include "output/report/ticks.h"

#include <polyfk/base/format.h>
#include <polyfk/base/span.h>

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
constexpr const char *slider_script = R"(<script>
const slider = document.getElementById('time');
const button = document.getElementById('play');
let timer = null;
function show() {
  for (const part of document.querySelectorAll('[data-frame]'))
    part.hidden = part.dataset.frame !== slider.value;
}
function pause() {
  clearInterval(timer);
  timer = null;
  button.textContent = 'Play';
}
function advance() {
  slider.value = slider.value === slider.max ? 0 : slider.valueAsNumber + 1;
  show();
  if (slider.value === slider.max) pause();
}
slider.addEventListener('input', () => { pause(); show(); });
button.addEventListener('click', () => {
  if (timer !== null) return pause();
  button.textContent = 'Pause';
  timer = setInterval(advance, 200);
  advance();
});
</script>
)";

/// The slider starts in the middle, where a spreading front is at its most telling.
std::size_t first_shown(const std::size_t n_frames)
{
  return n_frames / 2;
}

std::string frame_attributes(const std::size_t frame, const std::size_t n_frames)
{
  if (n_frames == 1)
    return "";
  return concat(" data-frame='", frame, "'", frame == first_shown(n_frames) ? "" : " hidden");
}

std::string panels(const Span<const Map> frames)
{
  // In CSS pixels: what the panels may take together, and what each needs for its letters.
  constexpr double page_width = 980;
  constexpr double most_height = 520;
  constexpr double margins = 44;

  const Map &map = frames[0];
  double width = 0;
  double height = 0;
  for (const Panel &panel : map.panels)
  {
    width += panel.picture.width;
    height = std::max<double>(height, panel.picture.height);
  }
  const double zoom =
      std::min((page_width - margins * map.panels.size()) / width, most_height / height);

  std::string markup = "<div class='panels'>\n";
  for (std::size_t i = 0; i < map.panels.size(); ++i)
  {
    const Panel &panel = map.panels[i];
    markup += concat("<figure style='width:", zoom * panel.picture.width + margins,
                     "px'><div class='panel'>");
    for (std::size_t frame = 0; frame < frames.size(); ++frame)
      markup += concat("<img alt='", escape_markup(frames[frame].title), "'",
                       map.shows_voxels ? " class='voxels'" : "",
                       frame_attributes(frame, frames.size()), " src='",
                       to_data_url(to_png(frames[frame].panels[i].picture, map.palette)), "'>\n");
    for (unsigned side = 0; side < panel.sides.size(); ++side)
      markup +=
          concat("<span class='side", side, "'>", escape_markup(panel.sides[side]), "</span>");
    markup += "</div><figcaption>" + escape_markup(panel.caption) + "</figcaption></figure>\n";
  }
  return markup + "</div>\n";
}

std::string legend(const Map &map)
{
  std::string markup = "<div class='legend'>";
  if (const auto &bar = map.bar)
  {
    Picture levels(paint::n_levels, 1);
    std::iota(levels.pixels.begin(), levels.pixels.end(), paint::first_level);
    markup += concat(escape_markup(bar->label), "<img alt='Colour bar' src='",
                     to_data_url(to_png(levels, map.palette)), "'><div class='ticks'>");
    for (const Tick &tick : colour_bar_ticks(bar->low, bar->high))
      markup += concat("<span style='left:", 100 * (tick.value - bar->low) / (bar->high - bar->low),
                       "%'>", tick.label, "</span>");
    markup += "</div>";
  }
  for (const MapKey &key : map.keys)
    markup += concat("<span class='key'><i style='background:", to_css(map.palette[key.paint]),
                     "'></i>", escape_markup(key.meaning), "</span>");
  return markup + "</div>\n";
}
} // namespace

std::string to_markup(const Map &map)
{
  return panels({&map, 1}) + legend(map);
}

std::string to_slider_markup(const std::vector<Map> &frames)
{
  if (frames.size() == 1)
    return to_markup(frames.front());
  std::string markup =
      concat("<div class='slider'><button id='play'>Play</button><input id='time' "
             "type='range' aria-label='Time' autocomplete='off' min='0' max='",
             frames.size() - 1, "' value='", first_shown(frames.size()), "'><output>");
  for (std::size_t frame = 0; frame < frames.size(); ++frame)
    markup += concat("<span", frame_attributes(frame, frames.size()), '>',
                     escape_markup(frames[frame].title), "</span>");
  return markup + "</output></div>\n" + panels(frames) + legend(frames.back()) + slider_script;
}
} // namespace polyfk
