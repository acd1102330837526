#include "output/report/maps/map_view.h"

#include "input/units.h"
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// Only an image says which way the subject faces.
Panel blank_panel(const Section &section, const PolytopalMesh &mesh)
{
  using Names = std::array<std::string, 3>;
  const bool is_anatomical = mesh.fine().data.image.has_value();
  const Names backward = is_anatomical ? Names{"L", "P", "I"} : Names{};
  const Names forward = is_anatomical ? Names{"R", "A", "S"} : Names{"x", "y", "z"};
  const Plane &plane = section.plane;
  const auto [across, upwards] = axes_across(plane.axis);
  Panel panel{Picture(section.width, section.height),
              "",
              {backward[across], forward[across], forward[upwards], backward[upwards]}};

  const Point middle = plane.top_left + plane.width / 2 * plane.right - plane.height / 2 * plane.up;
  const std::string level = concat("xyz"[plane.axis], " = ", significant(middle[plane.axis], 4));
  const bool is_oblique = std::abs(cross(plane.right, plane.up)[plane.axis]) < 1 - 1e-6;
  if (is_anatomical)
    panel.caption = concat(
        is_oblique ? "oblique" : Names{"sagittal", "coronal", "axial"}[plane.axis], ", ", level,
        " ", length_symbol(mesh.fine().data.image.value_or(VoxelLattice()).millimetres_per_unit));
  else if (mesh.dimension() == 3)
    panel.caption = level;
  return panel;
}

constexpr std::array<Colour, 8> tissue_colours{{{178, 190, 207},
                                                {250, 235, 200},
                                                {170, 216, 190},
                                                {238, 184, 170},
                                                {204, 186, 226},
                                                {165, 214, 236},
                                                {222, 222, 150},
                                                {236, 190, 216}}};
constexpr unsigned n_shades = 7;

/// For each tissue its shades, from light to dark.
std::vector<Colour> tissue_shades()
{
  std::vector<Colour> shades;
  for (const Colour &colour : tissue_colours)
    for (unsigned shade = 0; shade < n_shades; ++shade)
    {
      shades.push_back(colour);
      for (std::uint8_t &channel : shades.back())
        channel = std::lround(channel * (1 - 0.02 * shade));
    }
  return shades;
}

/// Darkens the pixels whose right or lower neighbour belongs to another polytope, unless that would
/// hide most of the picture.
void outline(Picture &picture, const std::vector<float> &polytope_of_pixel)
{
  constexpr Paint line = paint::ink * 3 / 4;
  const std::size_t width = picture.width;
  std::vector<std::size_t> edges;
  for (std::size_t pixel = 0; pixel < polytope_of_pixel.size(); ++pixel)
  {
    const float own = polytope_of_pixel[pixel];
    const bool is_on_frame = pixel < width || pixel + width >= polytope_of_pixel.size() ||
                             pixel % width == 0 || pixel % width == width - 1;
    if (is_on_frame
            ? own >= 0
            : own != polytope_of_pixel[pixel + 1] || own != polytope_of_pixel[pixel + width])
      edges.push_back(pixel);
  }
  const auto n_inside = std::count_if(polytope_of_pixel.begin(), polytope_of_pixel.end(),
                                      [](const float polytope) { return polytope >= 0; });
  if (edges.size() < 0.45 * n_inside)
    for (const std::size_t pixel : edges)
      picture.pixels[pixel] = line;
}
} // namespace

void ValueRange::include(const Samples &samples)
{
  for (const std::vector<float> &plane : samples)
    for (const double value : plane)
      if (std::isfinite(value))
      {
        low = std::min(low, value);
        high = std::max(high, value);
      }
}

MapView::MapView(const PolytopalMesh &mesh, const std::vector<Plane> &planes, const double n_pixels)
    : mesh(mesh), sections(make_sections(mesh, planes, n_pixels))
{
}

Samples MapView::sample(const Space &space, const Field &field) const
{
  Samples samples;
  for (const Section &section : sections)
    samples.push_back(section.sample(space, field));
  return samples;
}

Samples MapView::sample(const std::function<double(CellIndex)> &value_of_cell) const
{
  Samples samples;
  for (const Section &section : sections)
    samples.push_back(section.sample(value_of_cell));
  return samples;
}

Map MapView::blank(const std::string &title) const
{
  Map map;
  map.title = title;
  map.shows_voxels = mesh.fine().data.image.has_value();
  for (const Section &section : sections)
    map.panels.push_back(blank_panel(section, mesh));
  return map;
}

void paint_samples(Map &map, const std::vector<const std::vector<unsigned> *> &pixels,
                   const Samples &samples, const ColourMap colours, ColourBar bar,
                   const std::string &no_value)
{
  constexpr double tolerance = 0.02;
  if (bar.low > bar.high)
    bar.low = bar.high = 0;
  // Differences that single precision cannot hold would show as noise.
  if (const double size = std::abs(bar.high); bar.high - bar.low <= 1e-4 * size)
  {
    bar.low -= 0.05 * size;
    bar.high += size > 0 ? 0.05 * size : 1;
  }

  map.palette = make_palette(colours_of(colours, paint::n_levels));
  std::array<bool, 256> is_used{};
  for (std::size_t plane = 0; plane < pixels.size(); ++plane)
    for (std::size_t i = 0; i < samples[plane].size(); ++i)
    {
      const double share = (samples[plane][i] - bar.low) / (bar.high - bar.low);
      Paint &pixel = map.panels[plane].picture.pixels[(*pixels[plane])[i]];
      if (std::isnan(share))
        pixel = paint::no_value;
      else if (share < -tolerance || share > 1 + tolerance)
        pixel = share < 0 ? paint::too_low : paint::too_high;
      else
        pixel =
            paint::first_level + std::clamp<int>(share * paint::n_levels, 0, paint::n_levels - 1);
      is_used[pixel] = true;
    }

  const double margin = tolerance * (bar.high - bar.low);
  for (const MapKey &key : {MapKey{paint::too_low, "below " + significant(bar.low - margin, 3)},
                            MapKey{paint::too_high, "above " + significant(bar.high + margin, 3)},
                            MapKey{paint::no_value, no_value}})
    if (is_used[key.paint])
      map.keys.push_back(key);
  map.bar = std::move(bar);
}

Map MapView::draw(const std::string &title, const Samples &samples, const ColourMap colours,
                  const ColourBar &bar, const std::string &no_value) const
{
  Map map = blank(title);
  std::vector<const std::vector<unsigned> *> pixels;
  for (const Section &section : sections)
    pixels.push_back(&section.pixels());
  paint_samples(map, pixels, samples, colours, bar, no_value);
  return map;
}

Map MapView::draw_mesh(const Samples &polytopes, const Samples &tissues) const
{
  const auto lightest = [](const unsigned tissue) -> Paint
  { return paint::first_level + tissue % tissue_colours.size() * n_shades; };

  Map map = blank(concat(mesh.n_global_polytopes(),
                         mesh.n_global_polytopes() == 1 ? " polytope" : " polytopes"));
  map.shows_voxels = false;
  map.palette = make_palette(tissue_shades());
  for (std::size_t plane = 0; plane < sections.size(); ++plane)
  {
    Picture &picture = map.panels[plane].picture;
    std::vector<float> polytope_of_pixel(picture.pixels.size(), -1);
    for (std::size_t i = 0; i < polytopes[plane].size(); ++i)
    {
      const unsigned pixel = sections[plane].pixels()[i];
      polytope_of_pixel[pixel] = polytopes[plane][i];
      picture.pixels[pixel] =
          lightest(tissues[plane][i]) + 3 * static_cast<unsigned>(polytopes[plane][i]) % n_shades;
    }
    outline(picture, polytope_of_pixel);
  }

  const std::vector<std::string> &names = mesh.fine().data.tissue_names;
  if (names.size() > 1 && names.size() <= tissue_colours.size())
    for (unsigned tissue = 0; tissue < names.size(); ++tissue)
      map.keys.push_back({static_cast<Paint>(lightest(tissue) + n_shades / 2), names[tissue]});
  return map;
}

void MapView::mark(Map &map, const Point &point, const std::string &meaning) const
{
  constexpr double radius = 20;
  for (std::size_t i = 0; i < sections.size(); ++i)
  {
    const Plane &plane = sections[i].plane;
    Picture &picture = map.panels[i].picture;
    const double column = dot(point - plane.top_left, plane.right) / plane.width * picture.width;
    const double row = dot(plane.top_left - point, plane.up) / plane.height * picture.height;
    for (int y = 0; y < picture.height; ++y)
      for (int x = 0; x < picture.width; ++x)
        // A pale rim keeps the ring visible on dark colours.
        if (const double off = std::abs(norm({x + 0.5 - column, y + 0.5 - row}) - radius);
            off < 3.5)
          picture.at(x, y) = off < 2 ? paint::mark : paint::paper;
  }
  map.keys.push_back({paint::mark, meaning});
}
} // namespace polyfk
