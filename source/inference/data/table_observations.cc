// `Fit/Table`.
#include "imaging/missing_values.h"
#include "imaging/tables/region_values.h"
#include "inference/data/observations.h"
#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// One column of the table, or one of its rows. Codes for missing values become NaN.
RegionValues measured_values(const std::string &text, const std::string &file_name,
                             const std::string &choice, const Atlas &atlas, Log &log)
{
  RegionValues values = parse_region_values(text, file_name, choice, atlas, log);
  const std::set<double> codes = missing_codes_in(values);
  for (auto &[labels, value] : values)
    value = !std::isnan(value) && codes.count(value) > 0 ? NAN : value;
  if (!codes.empty())
    log.warn(explain_codes(in_quotes(choice) + " in " + file_name, codes));
  return values;
}

/// By parcel. Twins are left out together, and so are all rows that share a region.
std::vector<unsigned> folds_of(const std::vector<Parcel> &parcels, const TissueRegions &regions)
{
  std::vector<unsigned> folds;
  for (unsigned k = 0; k < parcels.size(); ++k)
  {
    folds.push_back(parcels[k].parts.empty() ? std::min(k, regions.twins[k]) : k);
    for (const std::uint32_t part : parcels[k].parts)
      std::replace(folds.begin(), folds.end(), +folds[part], k);
  }
  return folds;
}
} // namespace

void Observations::read_table(const Parameters &parameters, const FitSettings &settings, Log &log)
{
  for (unsigned k = 0; k < regions->labels.size(); ++k)
    parcels.push_back({concat(regions->labels[k]), regions->name(k)});
  parcel_at = [regions = regions](const Point &point) { return regions->at(point); };

  const std::string text = read_table_text(parameters, fit_table, log);
  const auto values_of = [&](const std::string &choice) {
    return measured_values(text, source_name(parameters, fit_table), choice, regions->atlas, log);
  };
  add_source(parameters, fit_table);
  const std::string baseline = parameters.text(fit_baseline);
  const std::optional<double> level = baseline.empty() ? 0 : to_number(baseline);
  RegionValues levels = level ? RegionValues() : values_of(baseline);

  std::set<int> outside;
  for (unsigned column = 0; column < settings.columns.size(); ++column)
    for (const auto &[labels, value] : values_of(settings.columns[column]))
    {
      const double above = value - (level ? *level : levels.emplace(labels, NAN).first->second);
      if (!std::isnan(value))
        std::copy_if(labels.begin(), labels.end(), std::inserter(outside, outside.end()),
                     [&](const int label) { return regions->index_of(label) == no_parcel; });
      const std::uint32_t parcel = parcel_for(labels, *regions, parcels);
      if (parcel != no_parcel && !std::isnan(above))
        data.push_back({parcel, column, above, 1, 0});
      else if (parcel != no_parcel || std::isnan(value))
        ++n_left_out;
    }
  const std::vector<unsigned> folds = folds_of(parcels, *regions);
  for (Datum &datum : data)
    datum.fold = folds[datum.parcel];

  if (n_left_out > 0)
    log.warn(concat(parameters.where(fit_table), " has ", n_left_out,
                    n_left_out == 1 ? " value that is empty or NaN. It is"
                                    : " values that are empty or NaN. They are",
                    " left out."));
  std::vector<std::string> names;
  std::transform(outside.begin(), outside.end(), std::back_inserter(names),
                 [&](const int label) { return regions->atlas.name(label); });
  if (!names.empty())
    log.warn(concat(parameters.where(fit_table),
                    " has regions that do not meet the tissue, and so are left out: ",
                    quoted_list(names), " (", names.size(), " in all)."));
}
} // namespace polyfk
