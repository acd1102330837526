#include "output/report/maps/relief.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// The mean over the square of this @p radius around each value, among those that are not NaN.
std::vector<float> smoothed(std::vector<float> values, const int width, const int radius)
{
  const int height = values.size() / width;
  for (const bool along_rows : {true, false})
  {
    const std::vector<float> before = values;
    const int length = along_rows ? width : height;
    const int stride = along_rows ? 1 : width;
    for (int pixel = 0; pixel < width * height; ++pixel)
    {
      if (std::isnan(before[pixel]))
        continue;
      const int place = along_rows ? pixel % width : pixel / width;
      float sum = 0;
      int count = 0;
      for (int k = std::max(-radius, -place); k <= std::min(radius, length - 1 - place); ++k)
        if (const float value = before[pixel + k * stride]; !std::isnan(value))
        {
          sum += value;
          ++count;
        }
      values[pixel] = sum / count;
    }
  }
  return values;
}
} // namespace

Picture in_relief(const Picture &flat, const std::vector<float> &depths, const int zoom)
{
  const int width = flat.width;
  // The steps of the voxels are no folds.
  const std::vector<float> surface = smoothed(smoothed(depths, width, 1), width, 1);
  const std::vector<float> around = smoothed(surface, width, std::max(2, width / 30));

  Picture picture(zoom * width, zoom * flat.height);
  std::vector<float> light(picture.pixels.size(), NAN);
  for (int y = 0; y < flat.height; ++y)
    for (int x = 0; x < width; ++x)
    {
      const float own = surface[y * width + x];
      if (std::isnan(own))
        continue;
      const auto at = [&](const int column, const int row)
      {
        const float depth = flat.contains(column, row) ? surface[row * width + column] : NAN;
        return std::isnan(depth) ? own + 2 : depth;
      };
      const float across = (at(x + 1, y) - at(x - 1, y)) / 2;
      const float down = (at(x, y + 1) - at(x, y - 1)) / 2;
      // A slope gets less light, and so does the bottom of a sulcus.
      const float facing = 1 / std::sqrt(1 + across * across + down * down);
      const float hollow = std::clamp((own - around[y * width + x]) * 40 / width, 0.f, 1.f);
      for (int k = 0; k < zoom * zoom; ++k)
      {
        const std::size_t pixel = (zoom * y + k / zoom) * picture.width + zoom * x + k % zoom;
        picture.pixels[pixel] = flat.pixels[y * width + x];
        light[pixel] = (0.6f + 0.4f * facing) * (1 - 0.3f * hollow);
      }
    }
  for (const float value : smoothed(light, picture.width, zoom / 2))
    picture.shades.push_back(std::isnan(value) ? 0 : 4 * std::lround(63 * (1 - value)));
  return picture;
}
} // namespace polyfk
