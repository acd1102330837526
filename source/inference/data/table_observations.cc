// `Fit/Table`.
#include "imaging/tables/region_values.h"
#include "imaging/tables/table_rows.h"
#include "inference/data/observations.h"
#include "input/input_files.h"
#include "input/text.h"
#include <polyfk/engine/observation.h>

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

  std::map<int, double> column(const std::string &heading, std::set<int> &left_out) const
  {
    if (rows_of_run.empty())
      return parse_region_values(text, name, heading, atlas, &left_out);

    return parse_region_row(rows_of_run[0], row_at(heading), name, atlas, left_out);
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
} // namespace

void Observations::read_table(const Parameters &parameters, const FitSettings &settings, Log &log)
{
  for (unsigned k = 0; k < regions->labels.size(); ++k)
    parcels.push_back({regions->labels[k], regions->name(k)});
  parcel_at = [regions = regions](const Point &point) { return regions->at(point); };

  const RegionalTable table(parameters, regions->atlas, log);
  add_source(parameters, fit_table);
  const std::string baseline = parameters.text(fit_baseline);
  const std::optional<double> level = baseline.empty() ? 0 : to_number(baseline);
  std::set<int> ignored;
  const std::map<int, double> levels =
      level ? std::map<int, double>() : table.column(baseline, ignored);

  std::set<int> outside;
  for (unsigned column = 0; column < settings.columns.size(); ++column)
  {
    std::set<int> empty;
    for (const auto &[label, value] : table.column(settings.columns[column], empty))
      if (const std::uint32_t region = regions->index_of(label); region == no_parcel)
        outside.insert(label);
      else if (!level && levels.count(label) == 0)
        empty.insert(label);
      else
        data.push_back({region, column, value - (level ? *level : levels.at(label)), 1,
                        std::min(region, regions->twins[region])});
    n_left_out += empty.size();
  }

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
