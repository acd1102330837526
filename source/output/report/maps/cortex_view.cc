#include "output/report/maps/cortex_view.h"

#include "imaging/names/sided_name.h"
#include "output/report/maps/relief.h"

#include <algorithm>
#include <unordered_map>

namespace polyfk
{
namespace
{
/// Along the brain: the most pixels that are sampled, and about how many are drawn.
constexpr double most_sampled_pixels = 256;
constexpr double drawn_pixels = 420;

/// An atlas that labels less of the tissue is not one of the cortex.
constexpr double least_labelled_share = 0.2;

struct RegionLook
{
  char side = ' ';

  /// It would hide the temporal lobe.
  bool is_hindbrain = false;
};

std::unordered_map<int, RegionLook> looks_of(const Atlas &atlas)
{
  std::unordered_map<int, RegionLook> looks;
  for (const int label : atlas.labels())
  {
    const SidedName name(atlas.name(label));
    looks[label].side = name.side;
    for (const char *part : {"cerebel", "vermis", "brainstem"})
      looks[label].is_hindbrain |= name.rest().find(part) != std::string::npos;
  }
  return looks;
}

/// Half the extent of a cell along each axis, enough to leave no gap between neighbours.
Point reach_of(const FineMesh &fine, const CellIndex cell)
{
  if (!fine.data.image)
    return 1.1 * std::cbrt(fine.measure(cell)) * Point(1, 1, 1);
  Point reach;
  for (const Point &edge : fine.data.image->to_world.axes)
    reach += 0.501 * Point(std::abs(edge[0]), std::abs(edge[1]), std::abs(edge[2]));
  return reach;
}

/// The nearest cell at each pixel of the four views. Anterior is to the left in views 0 and 3.
struct Nearest
{
  explicit Nearest(const std::size_t n_pixels) : keys(n_pixels, -HUGE_VAL), cells(n_pixels, no_cell)
  {
  }

  void offer(const std::size_t pixel, const double key, const CellIndex cell)
  {
    if (key > keys[pixel])
    {
      keys[pixel] = key;
      cells[pixel] = cell;
    }
  }

  /// Leaves each pixel to one rank.
  void combine(const Communicator &communicator)
  {
    const std::vector<double> own = keys;
    communicator.max_each(keys);
    for (std::size_t pixel = 0; pixel < own.size(); ++pixel)
      cells[pixel] = own[pixel] == keys[pixel] ? cells[pixel] : no_cell;
  }

  /// The nearness in eighths of a pixel. The fraction settles ties alike on any number of ranks.
  std::vector<double> keys;
  std::vector<CellIndex> cells;
};

/// Of the cells that are drawn.
struct Outline
{
  Outline(const PolytopalMesh &mesh, const Atlas *atlas) : shown(mesh.n_owned_cells(), 'u')
  {
    const FineMesh &fine = mesh.fine();
    const auto looks = atlas != nullptr ? looks_of(*atlas) : std::unordered_map<int, RegionLook>();
    std::array<double, 6> ends;
    ends.fill(-HUGE_VAL);
    double n_labelled = 0;
    for (CellIndex cell = 0; cell < shown.size(); ++cell)
    {
      const Point centre = fine.centroid(cell);
      if (const int label = atlas != nullptr ? atlas->label_at(centre) : 0; label != 0)
      {
        const RegionLook &look = looks.at(label);
        shown[cell] = look.is_hindbrain ? 'h' : look.side;
        n_labelled += look.is_hindbrain ? 0 : 1;
      }
      for (unsigned d = 0; d < 3; ++d)
      {
        ends[d] = std::max(ends[d], centre[d]);
        ends[3 + d] = std::max(ends[3 + d], -centre[d]);
      }
    }
    const Communicator &ranks = mesh.communicator();
    ranks.max_each({ends.data(), ends.size()});
    high = {ends[0], ends[1], ends[2]};
    low = {-ends[3], -ends[4], -ends[5]};
    const double n_cells = ranks.sum(shown.size());
    if (ranks.sum(n_labelled) < least_labelled_share * n_cells)
      std::fill(shown.begin(), shown.end(), ' ');
    const double cell_size = std::cbrt(mesh.measure() / n_cells);
    pixel = std::max({fine.data.image ? cell_size : cell_size / 2,
                      (high[1] - low[1]) / most_sampled_pixels,
                      (high[2] - low[2]) / most_sampled_pixels});
  }

  /// By cell: its side or a space, or else 'u' if it is unlabelled and 'h' in the hindbrain.
  std::vector<char> shown;

  /// Of the centroids.
  Point low;
  Point high;

  double pixel = 0;
};
} // namespace

bool CortexView::suits(const PolytopalMesh &mesh, const Atlas *atlas)
{
  return mesh.dimension() == 3 && (mesh.fine().data.image || atlas != nullptr);
}

CortexView::CortexView(const PolytopalMesh &mesh, const Atlas *atlas) : mesh(mesh)
{
  constexpr int margin = 2;
  const FineMesh &fine = mesh.fine();
  const Outline outline(mesh, atlas);
  const double pixel = outline.pixel;
  const double middle = (outline.low[0] + outline.high[0]) / 2;
  width = std::lround((outline.high[1] - outline.low[1]) / pixel) + 1 + 2 * margin;
  height = std::lround((outline.high[2] - outline.low[2]) / pixel) + 1 + 2 * margin;
  const std::size_t area = std::size_t(width) * height;

  Nearest cortex(n_views * area);
  Nearest unlabelled(n_views * area);
  Point reach;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
  {
    const char kind = outline.shown[cell];
    if (kind == 'h')
      continue;
    const Point centre = fine.centroid(cell);
    if (!fine.data.image || norm(reach) == 0)
      reach = (1 / pixel) * reach_of(fine, cell);
    const unsigned side = kind == 'l' || (kind != 'r' && centre[0] < middle) ? 0 : 1;
    const double outward = std::round(8 * (side == 0 ? -1 : 1) * (centre[0] - middle) / pixel);
    const double tie = 0x1p-36 * fine.data.input_index[cell];
    const double y = margin + (centre[1] - outline.low[1]) / pixel;
    const double z = margin + (outline.high[2] - centre[2]) / pixel;
    Nearest &nearest = kind == 'u' ? unlabelled : cortex;
    for (int row = std::max(0.0, std::ceil(z - reach[2])); row <= z + reach[2] && row < height;
         ++row)
      for (int k = std::max(0.0, std::ceil(y - reach[1])); k <= y + reach[1] && k < width; ++k)
      {
        const std::size_t start = std::size_t(row) * width;
        nearest.offer(side * area + start + (side == 0 ? width - 1 - k : k), outward + tie, cell);
        nearest.offer((2 + side) * area + start + (side == 0 ? k : width - 1 - k), tie - outward,
                      cell);
      }
  }
  cortex.combine(mesh.communicator());
  mesh.communicator().max_each(unlabelled.keys);

  const double thickness = 8 * (outline.high[0] - middle) / pixel;
  for (unsigned view = 0; view < n_views; ++view)
  {
    std::vector<unsigned> own;
    depths[view].assign(area, NAN);
    for (std::size_t k = 0; k < area; ++k)
    {
      const double key = std::floor(cortex.keys[view * area + k]);
      if (!std::isfinite(key))
        continue;
      // From the middle, a ray through the white matter would show the lateral cortex from within.
      const double front = std::floor(unlabelled.keys[view * area + k]);
      const std::size_t mirrored = k - k % width + (width - 1 - k % width);
      const bool is_wall = view >= 2 && front - key > 0.25 * thickness &&
                           -key > 0.55 * cortex.keys[(view - 2) * area + mirrored];
      depths[view][k] = -(is_wall ? front : key) / 8;
      if (const CellIndex cell = cortex.cells[view * area + k]; cell != no_cell && !is_wall)
      {
        own.push_back(k);
        cells[view].push_back(cell);
      }
    }
    pixels[view] = mesh.communicator().gather(own);
  }
}

Samples CortexView::sample(const std::function<double(CellIndex)> &value_of_cell) const
{
  Samples samples;
  for (const std::vector<CellIndex> &own : cells)
  {
    std::vector<float> values(own.size());
    std::transform(own.begin(), own.end(), values.begin(), value_of_cell);
    samples.push_back(mesh.communicator().gather(values));
  }
  return samples;
}

Samples CortexView::sample(const Space &space, const Field &field) const
{
  return sample(
      [&](const CellIndex cell)
      {
        const Point centre = mesh.fine().centroid(cell);
        double value = 0;
        space.evaluate(field, mesh.polytope_of(cell), {&centre, 1}, {&value, 1});
        return value;
      });
}

Map CortexView::draw(const std::string &title, const Samples &samples, const ColourMap colours,
                     const ColourBar &bar, const std::string &no_value) const
{
  constexpr Paint wall = 2;
  Map map;
  map.title = title;
  std::vector<const std::vector<unsigned> *> places;
  for (unsigned view = 0; view < n_views; ++view)
  {
    const bool faces_left = view == 0 || view == 3;
    map.panels.push_back(
        {Picture(width, height),
         std::string(view % 2 == 0 ? "left" : "right") + (view < 2 ? ", lateral" : ", medial"),
         {faces_left ? "A" : "P", faces_left ? "P" : "A", "", ""}});
    std::transform(depths[view].begin(), depths[view].end(),
                   map.panels.back().picture.pixels.begin(),
                   [&](const float depth) { return std::isnan(depth) ? paint::paper : wall; });
    places.push_back(&pixels[view]);
  }
  paint_samples(map, places, samples, colours, bar, no_value);
  const int zoom = std::max(1L, std::lround(drawn_pixels / std::max(width, height)));
  for (unsigned view = 0; view < n_views; ++view)
    map.panels[view].picture = in_relief(map.panels[view].picture, depths[view], zoom);
  return map;
}
} // namespace polyfk
