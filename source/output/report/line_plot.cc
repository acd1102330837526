#include "output/report/line_plot.h"

#include "base/markup.h"
#include "output/report/ticks.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace polyfk
{
namespace
{
constexpr double width = 460;
constexpr double right = width - 20;
constexpr double frame_height = 240;
constexpr double line_height = 19;

/// Okabe and Ito's palette, with grey in place of the yellow that vanishes on white.
constexpr std::array<const char *, n_curve_colours> colours{
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c8c8c"};
constexpr std::array<const char *, 4> dashes{"none", "7 4", "1.5 3.5", "9 3 2 3"};

/// Each goes on from a move to its centre: circle, square, triangle, diamond.
constexpr std::array<const char *, 4> markers{"m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0z",
                                              "m-2.7-2.7h5.4v5.4h-5.4z", "m0-3.6l3.3 6h-6.6z",
                                              "m0-3.7l3.7 3.7-3.7 3.7-3.7-3.7z"};

std::string position(const double x, const double y)
{
  return significant(x, 4) + ' ' + significant(y, 4);
}

/// An estimate for 13-pixel letters, since the reader's browser chooses the font.
double text_width(const std::string &text)
{
  return 7.3 * std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

std::string text_at(const double x, const double y, const std::string &attributes,
                    const std::string &markup)
{
  return concat("<text x='", significant(x, 4), "' y='", significant(y, 4), "' ", attributes, '>',
                markup, "</text>\n");
}

/// Breaks at spaces, and gives up on what does not fit in three lines.
std::vector<std::string> wrapped(const std::string &text, const double room)
{
  std::vector<std::string> lines;
  for (std::size_t start = 0; start < text.size();)
  {
    const std::size_t end = std::min(text.find(' ', start + 1), text.size());
    const std::string word = text.substr(start, end - start);
    if (!lines.empty() && text_width(lines.back() + word) <= room)
      lines.back() += word;
    else if (lines.size() < 3)
      lines.push_back(word);
    else
      return lines.back() += "…", lines;
    start = end;
  }
  return lines;
}

std::string tick_markup(std::string label)
{
  for (std::size_t at = 0; (at = label.find('-')) != std::string::npos;)
    label.replace(at, 1, "−");
  const std::size_t power = label.find('^');
  return power == std::string::npos
             ? label
             : label.replace(power, 1, "<tspan dy='-5' font-size='10'>") + "</tspan>";
}

/// The range and ticks of an axis, and where values lie on it.
class Ruler
{
public:
  explicit Ruler(const PlotAxis::Scale scale) : scale(scale) {}

  bool can_show(const double value) const
  {
    return std::abs(value) < 1e300 && (!is_logarithmic() || value > 1e-300);
  }

  void include(const double value)
  {
    low = std::min(low, straightened(value));
    high = std::max(high, straightened(value));
  }

  /// Fixes the range, with a margin of the fraction @p padding at both ends.
  void close(const double padding)
  {
    if (low > high)
      low = 0, high = 1;
    const double size = std::max(std::abs(low), std::abs(high));
    double margin = padding * (high - low);
    if (high - low <= 1e-9 * size || size < 1e-290)
      margin = is_logarithmic() || size < 1e-290 ? 0.5 : 0.1 * size;
    low -= margin;
    high += margin;
    ticks = is_logarithmic()
                ? logarithmic_ticks(std::pow(10, low), std::pow(10, std::min(high, 308.)))
                : linear_ticks(low, high, 8, scale == PlotAxis::Scale::integer ? 1 : 0);
  }

  double at(const double value) const
  {
    return start + (end - start) * (straightened(value) - low) / (high - low);
  }

  double widest_label() const
  {
    double widest = 0;
    for (const Tick &tick : ticks)
      widest = std::max(widest, text_width(tick.label));
    return widest;
  }

  std::vector<Tick> ticks;
  double start = 0;
  double end = 1;

private:
  bool is_logarithmic() const { return scale == PlotAxis::Scale::logarithmic; }
  double straightened(const double x) const { return is_logarithmic() ? std::log10(x) : x; }

  PlotAxis::Scale scale;
  double low = std::numeric_limits<double>::max();
  double high = std::numeric_limits<double>::lowest();
};

/// Dashed curves have hollow markers, which tells them apart even where the dashes are short.
std::string styled(const Curve &curve, const std::string &line, const std::string &dots)
{
  const char *colour = colours[curve.colour % colours.size()];
  const char *dash = dashes[(curve.dash + curve.colour / colours.size()) % dashes.size()];
  std::string svg = concat("<path d='", line, "' fill='none' stroke='", colour,
                           "' stroke-width='2' stroke-dasharray='", dash, "'/>\n");
  if (!dots.empty())
    svg += concat("<path d='", dots, "' fill='", curve.dash == 0 ? colour : "#fff", "' stroke='",
                  colour, "' stroke-width='1.3'/>\n");
  return svg;
}

std::string marker_at(const Curve &curve, const std::string &place)
{
  return 'M' + place + markers[curve.colour % markers.size()];
}

std::string drawn(const Curve &curve, const Ruler &x, const Ruler &y)
{
  const auto is_shown = [&](const std::size_t i)
  { return i < curve.x.size() && x.can_show(curve.x[i]) && y.can_show(curve.y[i]); };
  std::string line;
  std::string dots;
  std::array<double, 2> pen{};
  for (std::size_t i = 0; i < curve.x.size(); ++i)
  {
    if (!is_shown(i))
      continue;
    const bool is_first = i == 0 || !is_shown(i - 1);
    const bool is_last = !is_shown(i + 1);
    const std::array<double, 2> point{x.at(curve.x[i]), y.at(curve.y[i])};
    if (!is_first && !is_last && std::hypot(point[0] - pen[0], point[1] - pen[1]) < 2)
      continue;
    pen = point;
    line += (is_first ? 'M' : 'L') + position(pen[0], pen[1]);
    if (curve.has_markers || (is_first && is_last))
      dots += marker_at(curve, position(pen[0], pen[1]));
  }
  return styled(curve, line, dots);
}

std::string grid(const Ruler &x, const Ruler &y)
{
  std::string svg;
  const auto rule = [&](const Tick &tick, const std::string &path)
  {
    svg += concat("<path d='M", path, "' stroke='", tick.label.empty() ? "#f1f3f5" : "#dde1e6",
                  "'/>\n");
  };
  double free_from = 0;
  for (const Tick &tick : x.ticks)
  {
    const double place = x.at(tick.value);
    rule(tick, concat(position(place, y.start), 'V', y.end));
    if (tick.label.empty() || place - x.widest_label() / 2 < free_from)
      continue;
    svg += text_at(place, y.start + 19, "text-anchor='middle'", tick_markup(tick.label));
    free_from = place + x.widest_label() / 2 + 4;
  }
  for (const Tick &tick : y.ticks)
  {
    rule(tick, concat(position(x.start, y.at(tick.value)), 'H', x.end));
    if (!tick.label.empty())
      svg += text_at(x.start - 7, y.at(tick.value) + 4.5, "text-anchor='end'",
                     tick_markup(tick.label));
  }
  return svg + concat("<path d='M", position(x.start, y.end), 'V', y.start, 'H', x.end,
                      "' fill='none' stroke='#6b7480'/>\n");
}

/// In columns below the plot, where it hides no data. Moves @p bottom down past it.
std::string legend(const std::vector<Curve> &curves, double &bottom)
{
  constexpr double room = width - 20;
  constexpr double sample = 34;
  double column_width = 0;
  double n_entries = 0;
  for (const Curve &curve : curves)
    if (!curve.label.empty())
    {
      column_width = std::clamp(sample + text_width(curve.label) + 18, column_width, room);
      ++n_entries;
    }
  if (n_entries == 0)
    return "";
  const double n_rows = std::ceil(n_entries / std::floor(room / column_width));
  const unsigned n_columns = std::ceil(n_entries / n_rows);

  std::string svg;
  unsigned entry = 0;
  for (const Curve &curve : curves)
  {
    if (curve.label.empty())
      continue;
    const unsigned column = entry++ % n_columns;
    const double x = (width - n_columns * column_width) / 2 + column * column_width + 4;
    bottom += column == 0 ? line_height : 0;
    svg += styled(curve, 'M' + position(x, bottom - 4.5) + "h28",
                  curve.has_markers ? marker_at(curve, position(x + 14, bottom - 4.5)) : "");
    const std::vector<std::string> lines = wrapped(curve.label, room - sample - 8);
    for (std::size_t i = 0; i < lines.size(); ++i)
      svg += text_at(x + sample, bottom += i == 0 ? 0 : 15, "", escape_markup(lines[i]));
  }
  return svg;
}
} // namespace

std::string to_svg(const LinePlot &plot)
{
  Ruler x(plot.x.scale);
  Ruler y(plot.y.scale);
  bool has_markers = false;
  for (const Curve &curve : plot.curves)
    for (std::size_t i = 0; i < curve.x.size(); ++i)
      if (x.can_show(curve.x[i]) && y.can_show(curve.y[i]))
      {
        x.include(curve.x[i]);
        y.include(curve.y[i]);
        has_markers |= curve.has_markers;
      }
  x.close(has_markers ? 0.05 : 0);
  y.close(0.04);

  std::string body;
  double top = 4;
  for (const std::string &line : wrapped(plot.title, 0.85 * width))
    body += text_at(width / 2, top += line_height,
                    "text-anchor='middle' font-size='14' font-weight='bold'", escape_markup(line));
  y.end = top + 12;
  y.start = y.end + frame_height;
  x.start = 36 + y.widest_label();
  x.end = right;

  body += grid(x, y);
  for (const Curve &curve : plot.curves)
    body += drawn(curve, x, y);
  body += text_at((x.start + x.end) / 2, y.start + 39, "text-anchor='middle'",
                  escape_markup(plot.x.label));
  body += text_at(-(y.start + y.end) / 2, 18, "text-anchor='middle' transform='rotate(-90)'",
                  escape_markup(plot.y.label));
  double bottom = y.start + 44;
  body += legend(plot.curves, bottom);

  return concat("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 ", width, ' ', bottom + 10,
                "' width='", width, "' height='", bottom + 10,
                "' role='img' font-family='Helvetica, Arial, sans-serif' font-size='13' "
                "fill='#1c2430' stroke-linejoin='round'>\n<title>",
                escape_markup(plot.title),
                "</title>\n<rect width='100%' height='100%' fill='#fff'/>\n", body, "</svg>\n");
}
} // namespace polyfk
