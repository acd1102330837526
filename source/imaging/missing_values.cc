#include "imaging/missing_values.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// An SUVR keeps clear of 0: nine in ten of its regions exceed this share of their median.
constexpr double clear_of_zero = 0.4;

/// At the edge of a mask, at least `edge_share` of the voxels exceed `step_height` times the
/// scan's high values. The rest may be air, where the field of view cuts through a head.
constexpr double edge_share = 0.1;
constexpr double step_height = 0.2;

bool could_be_code(const double value)
{
  return value == std::floor(value) &&
         (value <= 0 || value == 99 || value == 999 || value == 9999 || value == 99999);
}

double quantile_of(std::vector<double> &values, const double share)
{
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * values.size());
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// Some programs fill what lies outside with -1 or -9999. Noise does not pile up at its least
/// value.
void mask_negative_fill(Image &image, const std::string &where, Log &log)
{
  double least = 0;
  for (const double value : image.values)
    least = std::min(least, value);
  const std::size_t count = std::count(image.values.begin(), image.values.end(), least);
  if (least == 0 || !std::isfinite(least) || !could_be_code(least) ||
      100 * count < image.values.size() ||
      std::any_of(image.values.begin(), image.values.end(),
                  [&](const double value) { return value > least && value < least / 2; }))
    return;
  for (auto &value : image.values)
    value = value == least ? NAN : value;
  log.warn(explain_codes(where, {least}));
}
} // namespace

std::set<double> missing_codes(const std::vector<double> &values)
{
  std::vector<double> measured;
  std::multiset<double> suspects;
  for (const double value : values)
    if (could_be_code(value))
      suspects.insert(value);
    else if (std::isfinite(value))
      measured.push_back(value);
  if (measured.empty() || suspects.empty())
    return {};
  const double low = *std::min_element(measured.begin(), measured.end());
  const double high = *std::max_element(measured.begin(), measured.end());
  const double far = 3 * std::max({high - low, std::abs(low), std::abs(high)});
  // Among scores such as 1, 2 and 3, small whole numbers are scores too.
  const bool are_scores =
      high < 100 && std::all_of(measured.begin(), measured.end(),
                                [](const double value) { return value == std::floor(value); });
  const bool keeps_clear = low > 0 && !are_scores && 2 * measured.size() >= suspects.count(0) &&
                           std::set<double>(measured.begin(), measured.end()).size() > 3 &&
                           quantile_of(measured, 0.1) > clear_of_zero * quantile_of(measured, 0.5);
  std::set<double> codes;
  for (const double value : suspects)
    if (value == 0  ? keeps_clear
        : value < 0 ? (low > 0 && !are_scores) || value < low - far
                    : value > high + far)
      codes.insert(value + 0.0);
  return codes;
}

std::string explain_codes(const std::string &where, const std::set<double> &codes)
{
  std::string list;
  for (const double code : codes)
    list += concat(list.empty() ? "" : " and ", code == 0 ? "exactly " : "", code);
  return concat(where, " has values of ", list,
                ", far from its others. They are taken as codes for missing values, and left out. "
                "If one was measured, change it slightly, as to ",
                *codes.begin() == 0 ? "1e-9" : concat(*codes.begin(), ".001"), ".");
}

void mask_zeros(Image &image, const std::string &where, Log &log)
{
  mask_negative_fill(image, where, log);
  const auto &size = image.lattice.size;
  std::vector<double> heights;
  std::vector<double> edge;
  for (std::size_t voxel = 0; voxel < image.lattice.n_voxels(); ++voxel)
  {
    const double height = std::abs(image.values[voxel]);
    if (height == 0 || !std::isfinite(height))
      continue;
    heights.push_back(height);
    bool touches_zero = false;
    for (std::size_t axis = 0, stride = 1; axis < 3; stride *= size[axis++])
    {
      const std::size_t index = voxel / stride % size[axis];
      touches_zero |= (index > 0 && image.values[voxel - stride] == 0) ||
                      (index + 1 < size[axis] && image.values[voxel + stride] == 0);
    }
    if (touches_zero)
      edge.push_back(height);
  }
  // An image of one value and 0 is no scan, but a drawing.
  if (edge.empty() || quantile_of(heights, 0) == quantile_of(heights, 0.99) ||
      quantile_of(edge, 1 - edge_share) < step_height * quantile_of(heights, 0.99))
    return;
  for (auto &value : image.values)
    value = value == 0 ? NAN : value;
  log.warn(where + " has voxels of exactly 0 right beside high values. They are taken to lie "
                   "outside a mask or the field of view, and are left out. If they were measured, "
                   "add 1e-9 to the image.");
}
} // namespace polyfk
