#include "output/report/maps/picture.h"

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <png.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace polyfk
{
Palette make_palette(const std::vector<Colour> &levels)
{
  constexpr Colour ink{28, 36, 48};
  Palette palette{};
  for (Paint grey = paint::paper; grey <= paint::ink; ++grey)
    for (unsigned channel = 0; channel < 3; ++channel)
      palette[grey][channel] = 255 - (255 - ink[channel]) * grey / paint::ink;
  palette[paint::no_value] = {205, 208, 213};
  palette[paint::too_low] = {86, 180, 233};
  palette[paint::too_high] = {0, 158, 115};
  palette[paint::mark] = {0, 0, 0};
  std::copy(levels.begin(), levels.end(), palette.begin() + paint::first_level);
  return palette;
}

Palette two_sided_palette()
{
  constexpr unsigned half = paint::n_levels / 2;
  const Colour middle{246, 242, 234};
  const std::array<Colour, 2> ends{{{24, 76, 150}, {170, 28, 32}}};
  std::vector<Colour> levels(paint::n_levels);
  for (unsigned level = 0; level < levels.size(); ++level)
    for (unsigned channel = 0; channel < 3; ++channel)
      levels[level][channel] =
          std::lround(middle[channel] + std::abs(level + 0.5 - half) / half *
                                            (ends[level / half][channel] - middle[channel]));
  return make_palette(levels);
}

void Picture::fill(const int left, const int top, const int n_columns, const int n_rows,
                   const Paint paint)
{
  Picture block(n_columns, n_rows);
  std::fill(block.pixels.begin(), block.pixels.end(), paint);
  paste(left, top, block);
}

void Picture::paste(const int left, const int top, const Picture &other)
{
  const int first = std::max(0, -left);
  const int count = std::min(other.width, width - left) - first;
  if (!other.shades.empty())
    shades.resize(pixels.size());
  for (int y = std::max(0, -top); count > 0 && y < std::min(other.height, height - top); ++y)
  {
    const std::size_t from = std::size_t(y) * other.width + first;
    const std::size_t to = std::size_t(top + y) * width + left + first;
    std::copy_n(&other.pixels[from], count, &pixels[to]);
    if (!other.shades.empty())
      std::copy_n(&other.shades[from], count, &shades[to]);
  }
}

std::string to_png(const Picture &picture, const Palette &palette)
{
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = picture.width;
  image.height = picture.height;
  image.format = picture.shades.empty() ? PNG_FORMAT_RGB_COLORMAP : PNG_FORMAT_RGB;
  image.flags = PNG_IMAGE_FLAG_FAST;
  image.colormap_entries = palette.size();

  std::vector<std::uint8_t> shaded;
  shaded.reserve(3 * picture.shades.size());
  for (std::size_t k = 0; k < picture.shades.size(); ++k)
    for (const std::uint8_t channel : palette[picture.pixels[k]])
      shaded.push_back(channel * (255 - picture.shades[k]) / 255);

  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0,
                                (shaded.empty() ? picture.pixels : shaded).data(), 0,
                                palette.data()) == 0)
    throw std::runtime_error(std::string("Cannot make a PNG picture: ") + image.message);
  bytes.resize(size);
  return bytes;
}

std::string to_data_url(const std::string &png)
{
  namespace iterators = boost::archive::iterators;
  using Base64 = iterators::base64_from_binary<iterators::transform_width<const char *, 6, 8>>;
  return "data:image/png;base64," +
         std::string(Base64(png.data()), Base64(png.data() + png.size())) +
         std::string((3 - png.size() % 3) % 3, '=');
}
} // namespace polyfk
