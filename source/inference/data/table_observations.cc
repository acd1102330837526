// `Fit/Table`.
#include "imaging/tables/region_values.h"
#include "imaging/tables/table_rows.h"
#include "inference/data/observations.h"
#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// A table, by region or as a run writes it: with a column for each region and a row for each time.
class RegionalTable
{
public:
  RegionalTable(const Parameters &parameters, const Atlas &atlas, Log &log)
      : name(source_name(parameters, fit_table)), text(read_table_text(parameters, fit_table, log)),
        atlas(atlas)
  {
    for (const char separator : {'\t', ';', ','})
    {
      const std::vector<TableRow> rows = split_rows(text, separator);
      const auto header = std::find_if(rows.begin(), rows.end(),
                                       [&](const TableRow &row) {
                                         return same_name(row.field(0), "time") &&
                                                !atlas.matches(row.field(1)).empty();
                                       });
      if (rows_of_run.empty())
        rows_of_run.assign(header, rows.end());
    }
  }

  /// By the labels of each row; NaN where it says nothing.
  JoinedValues column(const std::string &heading) const
  {
    JoinedValues values;
    std::set<int> left_out;
    for (const auto &[label, value] :
         rows_of_run.empty()
             ? parse_region_values(text, name, heading, atlas, &left_out, &values)
             : parse_region_row(rows_of_run[0], row_at(heading), name, atlas, left_out))
      values[{label}] = value;
    for (const int label : left_out)
      values.emplace(std::vector{label}, NAN);
    return values;
  }

private:
  const TableRow &row_at(const std::string &heading) const
  {
    const double wanted = to_number(heading).value_or(NAN);
    std::vector<std::string> times;
    for (auto row = rows_of_run.begin() + 1; row != rows_of_run.end(); ++row)
      if (std::abs(
              to_number(replace_all(times.emplace_back(row->field(0)), ",", ".")).value_or(NAN) -
              wanted) <= 1e-9 * wanted)
        return *row;
    throw InputError(concat(name, " has a row for each time, but none for ", in_quotes(heading),
                            ". In Fit/Columns, name some of its times: ", quoted_list(times), "."));
  }

  const std::string name;
  const std::string text;
  const Atlas &atlas;
  std::vector<TableRow> rows_of_run;
};

/// The position among the @p parcels of the one for a row with these @p labels, which is appended
/// if it joins several. It is no_parcel if none of them meets the tissue.
std::uint32_t parcel_for(const std::vector<int> &labels, const TissueRegions &regions,
                         std::vector<Observations::Parcel> &parcels)
{
  if (labels.size() == 1)
    return regions.index_of(labels[0]);
  Observations::Parcel joined;
  for (const int label : labels)
  {
    joined.label += concat(label == labels[0] ? "" : " + ", label);
    joined.name += concat(label == labels[0] ? "" : " + ", regions.atlas.name(label));
    if (regions.index_of(label) != no_parcel)
      joined.parts.push_back(regions.index_of(label));
  }
  if (joined.parts.empty())
    return no_parcel;
  const std::size_t position = std::find_if(parcels.begin(), parcels.end(),
                                            [&](const Observations::Parcel &parcel)
                                            { return parcel.label == joined.label; }) -
                               parcels.begin();
  if (position == parcels.size())
    parcels.push_back(joined);
  return position;
}

/// By parcel. Twins are left out together, and so are all rows that share a region.
std::vector<unsigned> folds_of(const std::vector<Observations::Parcel> &parcels,
                               const TissueRegions &regions)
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

  const RegionalTable table(parameters, regions->atlas, log);
  add_source(parameters, fit_table);
  const std::string baseline = parameters.text(fit_baseline);
  const std::optional<double> level = baseline.empty() ? 0 : to_number(baseline);
  JoinedValues levels = level ? JoinedValues() : table.column(baseline);

  std::set<int> outside;
  for (unsigned column = 0; column < settings.columns.size(); ++column)
    for (const auto &[labels, value] : table.column(settings.columns[column]))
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
