// `Fit/Images`. A fine cell takes the images at its centroid, and the cells are averaged over
// cubes. On a whole brain these are about as wide as the blur of a PET scan.
#include "inference/data/observations.h"
#include "inference/data/scan_image.h"
#include "input/text.h"
#include "input/units.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// How many whole cubes would fill the tissue, and how many of those that make the folds.
constexpr double n_cubes = 3000;
constexpr double n_large_cubes = 40;

/// The images, less the baseline.
class Scans
{
public:
  Scans(const Parameters &parameters, const FitSettings &settings, const PolytopalMesh &mesh,
        Log &log)
  {
    for (const std::string &name : settings.columns)
      images.push_back(read(parameters, fit_images, name, mesh, log));
    const std::string text = parameters.text(fit_baseline);
    level = to_number(text).value_or(0);
    if (!text.empty() && !to_number(text))
      baseline = read(parameters, fit_baseline, text, mesh, log);
  }

  /// NaN where an image or the baseline says nothing.
  std::vector<double> at(const Point &point) const
  {
    const double offset = baseline ? baseline(point) : level;
    std::vector<double> values(images.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = images[k](point) - offset;
    return values;
  }

  /// For each image, parameters whose list names only that.
  std::vector<std::pair<Parameters, const Parameter *>> sources;

  /// The longest edge of any voxel.
  double resolution = 0;

private:
  PointMap read(const Parameters &parameters, const Parameter &list, const std::string &name,
                const PolytopalMesh &mesh, Log &log)
  {
    const ScanImage image(parameters, list, name, mesh, log);
    sources.emplace_back(image.source, &list);
    resolution = std::max(resolution, image.resolution);
    return image.values;
  }

  std::vector<PointMap> images;
  PointMap baseline;
  double level = 0;
};

/// A parcel is the cells of one cube for which the same images have a value.
struct Cubes
{
  using Key = std::pair<Cube, std::vector<bool>>;

  Key key_of(const Point &point, const std::vector<double> &values) const
  {
    Key key{cube_at(point - origin, width), {}};
    for (const double value : values)
      key.second.push_back(std::isfinite(value));
    return key;
  }

  Scans scans;
  Point origin{};
  double width = 0;
  std::map<Key, std::uint32_t> parcels{};
};

struct Sums
{
  double measure = 0;
  Point place;
  std::vector<double> values;
};
} // namespace

void Observations::read_images(const Parameters &parameters, const FitSettings &settings,
                               const PolytopalMesh &mesh, Log &log)
{
  const auto cubes = std::make_shared<Cubes>(Cubes{Scans(parameters, settings, mesh, log)});
  for (const auto &[one, list] : cubes->scans.sources)
    add_source(one, *list);
  const auto width_of = [&](const double count)
  { return std::pow(mesh.measure() / count, 1.0 / mesh.dimension()); };
  cubes->width = std::max(width_of(n_cubes), cubes->scans.resolution);
  const Point centre = centre_of(mesh);
  cubes->origin = centre;

  std::map<Cubes::Key, Sums> all;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
  {
    const Point point = mesh.fine().centroid(cell);
    const double measure = mesh.fine().measure(cell);
    const std::vector<double> values = cubes->scans.at(point);
    Sums &sums = all[cubes->key_of(point, values)];
    sums.measure += measure;
    sums.place += measure * point;
    sums.values.resize(values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
    {
      sums.values[k] += measure * values[k];
      n_left_out += std::isfinite(values[k]) ? 0 : 1;
    }
  }

  std::map<Cube, unsigned> folds;
  for (const auto &[key, sums] : all)
  {
    const Point place = (1 / sums.measure) * sums.place;
    const Point offset = place - centre;
    const Cube large =
        cube_at({std::abs(offset[0]), offset[1], offset[2]}, width_of(n_large_cubes));
    const unsigned fold = folds.emplace(large, folds.size()).first->second;
    const unsigned parcel = cubes->parcels[key] = parcels.size();
    parcels.push_back({concat(parcel + 1), name_of_place(place)});
    for (unsigned column = 0; column < sums.values.size(); ++column)
      if (key.second[column])
        data.push_back(
            {parcel, column, sums.values[column] / sums.measure, std::sqrt(sums.measure), fold});
  }
  std::stable_sort(data.begin(), data.end(),
                   [](const Datum &a, const Datum &b) { return a.column < b.column; });
  parcel_at = [cubes](const Point &point)
  {
    const auto found = cubes->parcels.find(cubes->key_of(point, cubes->scans.at(point)));
    return found != cubes->parcels.end() ? found->second : no_parcel;
  };

  log.info(concat("The images are averaged over cubes of ", significant(cubes->width, 2), " ",
                  parameters.text(length_unit), "."));
  if (n_left_out > 0)
    log.warn(concat(parameters.where(fit_images), " has no value, or NaN, for ", n_left_out, " of ",
                    settings.columns.size() * mesh.n_owned_cells(),
                    " fine cells, counted in each image. They are left out."));
}
} // namespace polyfk
