// Pictures of at most 256 colours, which are small and quick to compress. Some have shades too.
#pragma once

#include "output/report/maps/colour_map.h"

namespace polyfk
{
/// What a pixel shows, as a position in the palette.
using Paint = std::uint8_t;

namespace paint
{
/// Outside the mesh. The paints from here to `ink` are ever darker greys, for smooth letters.
constexpr Paint paper = 0;
constexpr Paint ink = 23;

constexpr Paint no_value = 24;
constexpr Paint too_low = 25;
constexpr Paint too_high = 26;
constexpr Paint mark = 27;

/// The rest belongs to the map's own colours.
constexpr Paint first_level = 32;
constexpr unsigned n_levels = 256 - first_level;
} // namespace paint

using Palette = std::array<Colour, 256>;

/// The fixed paints, and then @p levels.
Palette make_palette(const std::vector<Colour> &levels);

/// Pale for 0, and ever darker towards both ends: blue below and red above.
Palette two_sided_palette();

/// Rows from top to bottom.
struct Picture
{
  Picture(const int width, const int height)
      : width(width), height(height), pixels(std::size_t(width) * height, paint::paper)
  {
  }

  bool contains(const int x, const int y) const
  {
    return x >= 0 && x < width && y >= 0 && y < height;
  }

  Paint &at(const int x, const int y) { return pixels[std::size_t(y) * width + x]; }

  /// What lies outside the picture is left out, here and in paste().
  void fill(int left, int top, int n_columns, int n_rows, Paint paint);

  void paste(int left, int top, const Picture &other);

  int width;
  int height;
  std::vector<Paint> pixels;

  /// For each pixel, how much darker than its paint it is, in 255ths. Most pictures have none.
  std::vector<std::uint8_t> shades{};
};

/// The bytes of a PNG file.
std::string to_png(const Picture &picture, const Palette &palette);

/// The bytes of a PNG file as the `src` of an HTML image.
std::string to_data_url(const std::string &png);
} // namespace polyfk
