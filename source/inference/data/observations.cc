#include "inference/data/observations.h"

#include "inference/data/data_checks.h"
#include "input/input_files.h"
#include "mesh/sources/file_coordinates.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
std::shared_ptr<const TissueRegions> read_regions(const Parameters &parameters,
                                                  const Parameter &user, const PolytopalMesh &mesh,
                                                  Log &log)
{
  const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
  if (!atlas)
    parameters.refuse(user,
                      "needs regions, but there is no atlas. Set Atlas/File and Atlas/Names.");
  auto regions = std::make_shared<const TissueRegions>(atlas, mesh);
  const Parameter &file = Parameters::find("Atlas/File");
  const std::string hint = suggest_coordinates(
      parameters, file, mesh, [&](const Point &x) { return regions->atlas.label_at(x) != 0; });
  if (regions->labels.empty())
    parameters.refuse(
        file, "has no region in the tissue. Check that the atlas is in the mesh's space." + hint);
  if (!hint.empty())
    log.warn(parameters.where(file) + " labels little of the tissue." + hint);
  return regions;
}

std::uint32_t parcel_for(const std::vector<int> &labels, const TissueRegions &regions,
                         std::vector<Parcel> &parcels)
{
  if (labels.size() == 1)
    return regions.index_of(labels[0]);
  Parcel joined;
  for (const int label : labels)
  {
    joined.label += concat(label == labels[0] ? "" : " + ", label);
    joined.name += concat(label == labels[0] ? "" : " + ", regions.atlas.name(label));
    if (regions.index_of(label) != no_parcel)
      joined.parts.push_back(regions.index_of(label));
  }
  if (joined.parts.empty())
    return no_parcel;
  const std::size_t position =
      std::find_if(parcels.begin(), parcels.end(),
                   [&](const Parcel &parcel) { return parcel.label == joined.label; }) -
      parcels.begin();
  if (position == parcels.size())
    parcels.push_back(joined);
  return position;
}

Observations::Observations(const Parameters &parameters, const FitSettings &settings,
                           const PolytopalMesh &mesh, Log &log)
    : has_table(!parameters.text(fit_table).empty()), tracer(parameters, mesh, log)
{
  if (has_table || settings.most_seeds > 0)
    regions = read_regions(parameters, has_table ? fit_table : fit_seeds, mesh, log);
  if (settings.most_seeds > 0)
  {
    sites = regions->sites(settings.mirrors_seeds);
    if (settings.mirrors_seeds && sites.size() == regions->labels.size())
      log.warn(parameters.where(fit_mirror_seeds) +
               " has no effect, because no region has a twin in the tissue.");
  }
  read_data(parameters, settings, mesh, log);

  const Parameter &source = has_table ? fit_table : fit_images;
  std::map<unsigned, unsigned> folds;
  std::vector<bool> has_data(settings.columns.size());
  double squared_weights = 0;
  double largest = 0;
  for (Datum &datum : data)
  {
    datum.fold = folds.emplace(datum.fold, folds.size()).first->second;
    has_data[datum.column] = true;
    squared_weights += datum.weight * datum.weight;
    largest = std::max(largest, std::abs(datum.value));
  }
  for (Datum &datum : data)
    datum.weight *= std::sqrt(data.size() / squared_weights);
  n_folds = folds.size();

  for (std::size_t k = 0; k < has_data.size(); ++k)
    if (!has_data[k])
      parameters.refuse(source, concat("has no number for the tissue in \"", settings.columns[k],
                                       "\". Check it and the baseline, or leave it out."));
  if (!(largest > 1e-30 && largest < 1e30))
    parameters.refuse(
        source,
        largest < 1
            ? "has only zeros once the baseline is taken off, so there is nothing to fit. Check "
              "the data and Fit/Baseline."
            : "has a value above 1e30. Replace it with NaN if it stands for a missing one.");
  if (settings.scale)
    check_scale(parameters, largest / std::abs(*settings.scale * tracer.usual_scale), log);
  if (!settings.is_logarithmic)
    return;

  floor = settings.floor.value_or(largest / 1000);
  for (const Datum &datum : data)
    if (datum.value < 0 && datum.value + *floor <= 0)
      parameters.refuse(source,
                        concat("has the value ", datum.value, " for \"", parcels[datum.parcel].name,
                               "\" once the baseline is taken off, which has no logarithm. Raise ",
                               fit_floor.path, " above its size, or use linear residuals."));
  log.info(concat("The fit compares logarithms, with a floor of ", significant(*floor, 3),
                  ". Values below 0 count as 0."));
}

void Observations::read_data(const Parameters &parameters, const FitSettings &settings,
                             const PolytopalMesh &mesh, Log &log)
{
  Parameters plain = parameters;
  bool takes_constant = static_cast<bool>(tracer.baseline);
  if (takes_constant && has_table)
    try
    {
      Log unheard;
      Observations(*this).read_table(parameters, settings, unheard);
      takes_constant = false;
    }
    catch (const InputError &)
    {
      // There is no such column. Any other fault shows again below.
    }
  if (takes_constant)
    plain.set(fit_baseline.path, "");
  has_table ? read_table(plain, settings, log) : read_images(plain, settings, mesh, log);

  for (const bool is_baseline : {true, false})
  {
    if (is_baseline ? !takes_constant : !tracer.scale)
      continue;
    const std::vector<double> means = means_over(
        parcels, [&](const CellIndex cell) { return parcel_at(mesh.fine().centroid(cell)); },
        is_baseline ? tracer.baseline : tracer.scale, mesh);
    const auto end =
        std::remove_if(data.begin(), data.end(),
                       [&](const Datum &datum) { return std::isnan(means[datum.parcel]); });
    if (end != data.end())
      log.warn(concat(parameters.where(is_baseline ? fit_baseline : fit_scale),
                      " says nothing for ", data.end() - end, " of the data, which are left out."));
    n_left_out += data.end() - end;
    data.erase(end, data.end());
    for (Datum &datum : data)
      datum.value -= is_baseline ? means[datum.parcel] : 0;
  }
}

double Observations::fitted(const Datum &datum, const double residual) const
{
  const double value = compared(datum.value) + residual / datum.weight;
  return floor ? std::exp(value) - *floor : value;
}

Observation Observations::on(const Space &space) const
{
  return tracer.on(space, parcels,
                   [&](const CellIndex cell)
                   { return parcel_at(space.mesh().fine().centroid(cell)); });
}

Residuals Observations::residuals(const std::function<double(const Datum &)> &mean_of,
                                  const double scale) const
{
  Residuals all(data.size());
  std::transform(data.begin(), data.end(), all.begin(),
                 [&](const Datum &datum) {
                   return datum.weight * (compared(scale * mean_of(datum)) - compared(datum.value));
                 });
  return all;
}

void Observations::add_source(const Parameters &parameters, const Parameter &parameter)
{
  files.emplace_back(source_name(parameters, parameter));
  checksums += ", " + describe_source(parameters, parameter);
}

std::string Observations::name_of(const unsigned site) const
{
  if (site == everywhere())
    return "the background";
  return regions->name(sites[site][0]) + (sites[site].size() > 1 ? " (mirrored)" : "");
}

std::string Observations::names_of(const std::vector<unsigned> &some_sites) const
{
  std::string names;
  for (const unsigned site : some_sites)
    if (site != everywhere())
      names += (names.empty() ? "" : "; ") + name_of(site);
  return names;
}
} // namespace polyfk
