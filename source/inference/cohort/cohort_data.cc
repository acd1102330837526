#include "inference/cohort/cohort_data.h"

#include "inference/cohort/median.h"
#include "inference/data/observations.h"
#include "inference/data/scan_image.h"
#include "input/input_files.h"
#include "input/text.h"
#include "input/units.h"
#include "model/coefficients.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace polyfk
{
namespace
{
/// So many whole cubes would fill the tissue. One with less than this share of tissue is no parcel.
constexpr double n_cubes = 100;
constexpr double least_share_of_cube = 0.2;

/// A concentration, or a subject's span of time, that is so many times the usual one is a slip.
constexpr double absurd_concentration = 5;
constexpr double absurd_span = 20;

double largest_concentration(const std::vector<CohortData::Column> &columns,
                             const CohortData::Scan &scan)
{
  double largest = 0;
  for (std::size_t k = 0; k < columns.size(); ++k)
    largest = std::fmax(largest, std::abs(columns[k].concentration(scan.values[k])));
  return largest;
}

bool is_empty(const CohortData::Scan &scan)
{
  return std::all_of(scan.values.begin(), scan.values.end(),
                     [](const double value) { return std::isnan(value); });
}
} // namespace

std::vector<double> CohortData::Subject::times() const
{
  std::vector<double> all(scans.size());
  std::transform(scans.begin(), scans.end(), all.begin(),
                 [&](const Scan &scan) { return scan.time - scans[0].time; });
  return all;
}

void CohortData::add_cubes(const PolytopalMesh &mesh)
{
  const double width = std::pow(mesh.measure() / n_cubes, 1.0 / mesh.dimension());
  const Point centre = centre_of(mesh);
  std::map<Cube, std::vector<CellIndex>> cubes;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (parcel_of_cell[cell] == no_parcel)
      cubes[cube_at(mesh.fine().centroid(cell) - centre, width)].push_back(cell);
  unsigned n_added = 0;
  for (const auto &[cube, cells] : cubes)
  {
    double measure = 0;
    Point place;
    for (const CellIndex cell : cells)
    {
      measure += mesh.fine().measure(cell);
      place += mesh.fine().measure(cell) * mesh.fine().centroid(cell);
    }
    if (measure < least_share_of_cube * mesh.measure() / n_cubes)
      continue;
    for (const CellIndex cell : cells)
      parcel_of_cell[cell] = parcels.size();
    parcels.push_back({concat("cube ", ++n_added), name_of_place((1 / measure) * place)});
  }
}

std::vector<std::uint32_t> CohortData::make_parcels(const Parameters &parameters,
                                                    const CohortTable &table,
                                                    const PolytopalMesh &mesh, Log &log)
{
  parcel_of_cell.assign(mesh.n_owned_cells(), no_parcel);
  std::vector<std::uint32_t> positions;
  if (!table.has_images || atlas)
  {
    const auto regions = read_regions(parameters, cohort_table, mesh, log);
    for (unsigned k = 0; k < regions->labels.size(); ++k)
      parcels.push_back({concat(regions->labels[k]), regions->name(k)});
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      parcel_of_cell[cell] = regions->at(mesh.fine().centroid(cell));
    std::vector<std::string> outside;
    for (const std::vector<int> &labels : table.regions)
      if (positions.emplace_back(parcel_for(labels, *regions, parcels)) == no_parcel)
        outside.push_back(regions->atlas.name(labels[0]));
    if (!outside.empty())
      log.warn(concat(parameters.where(cohort_table),
                      " has regions that do not meet the tissue, and so are left out: ",
                      quoted_list(outside), " (", outside.size(), " in all)."));
  }
  if (table.has_images)
  {
    add_cubes(mesh);
    positions.resize(parcels.size());
    std::iota(positions.begin(), positions.end(), 0);
  }
  return positions;
}

CohortData::CohortData(const Parameters &parameters, const CohortSettings &settings,
                       const CohortTable &table, const PolytopalMesh &mesh, Log &log)
    : tracer(parameters, mesh, log), atlas(Atlas::from(parameters, log))
{
  const std::vector<std::uint32_t> positions = make_parcels(parameters, table, mesh, log);
  const auto means_of = [&](const PointMap &map, const double otherwise)
  {
    return map ? means_over(
                     parcels, [&](const CellIndex cell) { return parcel_of_cell[cell]; }, map, mesh)
               : std::vector<double>(parcels.size(), otherwise);
  };
  const std::vector<double> baselines =
      means_of(tracer.baseline, to_number(parameters.text(fit_baseline)).value_or(0));
  const std::vector<double> scales = means_of(tracer.scale, settings.scale);

  std::vector<std::size_t> kept;
  std::vector<std::string> unknown;
  for (std::size_t k = 0; k < positions.size(); ++k)
    if (const std::uint32_t parcel = positions[k]; parcel == no_parcel)
      continue;
    else if (!std::isnan(baselines[parcel]) && std::isnormal(scales[parcel]))
    {
      columns.push_back({parcel, baselines[parcel], scales[parcel]});
      kept.push_back(k);
    }
    else if (!parcels[parcel].is_cube())
      unknown.push_back(parcels[parcel].name);
  if (!unknown.empty())
    log.warn(concat("Fit/Baseline or Fit/Scale says nothing about these regions, or their scale is "
                    "0, so they are left out: ",
                    quoted_list(unknown), " (", unknown.size(), " in all)."));

  const auto read = [&](const CohortTable::Scan &row)
  {
    std::vector<double> values = row.values;
    if (table.has_images)
    {
      const ScanImage image(parameters, cohort_table, row.image, mesh, log);
      files.emplace_back(source_name(image.source, cohort_table));
      checksums += ", " + describe_source(image.source, cohort_table);
      values = means_of(image.values, NAN);
    }
    Scan scan{row.time, {}};
    for (const std::size_t k : kept)
      scan.values.push_back(values[k]);
    return scan;
  };
  for (const CohortTable::Subject &rows : table.subjects)
  {
    Subject &subject = subjects.emplace_back(Subject{rows.name, {}, {}, 0, rows.problem});
    for (const CohortTable::Scan &row : rows.scans)
    {
      const bool is_held_out =
          settings.holds_out && rows.scans.size() > 1 && &row == &rows.scans.back();
      subject.last_time = row.time;
      try
      {
        if (const Scan scan = read(row); is_held_out)
          subject.held_out = scan;
        else if (!is_empty(scan))
          subject.scans.push_back(scan);
      }
      catch (const InputError &error)
      {
        if (!is_held_out)
          subject.problem = concat("In line ", row.line, " of the table: ", error.what());
        else
        {
          subject.held_out = {row.time, std::vector<double>(columns.size(), NAN)};
          log.warn(concat("The held-out scan of ", in_quotes(rows.name), " is not scored. ",
                          error.what()));
        }
      }
    }
    if (subject.scans.empty() && subject.problem.empty())
      subject.problem = "No scan that is fitted has a value for a region of the tissue.";
  }
  screen(parameters, log);
}

void CohortData::screen(const Parameters &parameters, Log &log)
{
  std::vector<double> peaks;
  std::vector<double> spans;
  for (const Subject &subject : subjects)
  {
    for (const Scan &scan : subject.scans)
      peaks.push_back(largest_concentration(columns, scan));
    if (subject.scans.size() > 1)
      spans.push_back(subject.times().back());
  }

  // Only without a capacity is it known that c ends at 1.
  const double peak = median(peaks);
  const bool ends_at_one = !is_system(parameters) && parameters.text(carrying_capacity) == "1";
  const std::string finding =
      concat("has values that stand for c = ", significant(peak, 3),
             " in a usual scan, but c ends at 1. Set Fit/Baseline to a healthy region's value and "
             "Fit/Scale to the rise from there to the most that it can hold, in the data's units.");
  if (ends_at_one && peak > absurd_concentration)
    parameters.refuse(cohort_table, finding);
  if (ends_at_one && peak > 1.2)
    log.warn(parameters.where(cohort_table) + " " + finding);
  if (parameters.text(time_unit) == "years" && median(spans) > 100)
    parameters.refuse(cohort_table, concat("follows a usual subject for ", median(spans),
                                           " years. Give the times in Units/Time, or as dates."));

  const auto absurdity = [&](const Scan &scan)
  {
    const double largest = largest_concentration(columns, scan);
    return largest <= absurd_concentration * std::max(1.0, peak)
               ? ""
               : concat("The scan at ", scan.time,
                        " has a value that stands for |c| = ", significant(largest, 3),
                        ". Check its units, or leave the value empty.");
  };
  const double longest = spans.size() > 2 ? absurd_span * median(spans) : HUGE_VAL;
  double n_values = 0;
  for (Subject &subject : subjects)
  {
    for (const Scan &scan : subject.scans)
      if (subject.problem.empty())
        subject.problem = absurdity(scan);
    if (subject.problem.empty() && subject.last_time - subject.scans[0].time > longest)
      subject.problem = concat("The scans at ", subject.scans[0].time, " and ", subject.last_time,
                               " are far further apart than those of others. Check their times.");
    if (!subject.problem.empty())
    {
      subject.scans.clear();
      subject.held_out.reset();
    }
    if (subject.held_out && !absurdity(*subject.held_out).empty())
    {
      log.warn(concat("The held-out scan of ", in_quotes(subject.name), " is not scored. ",
                      absurdity(*subject.held_out)));
      subject.held_out->values.assign(columns.size(), NAN);
    }
    for (const Scan &scan : subject.scans)
      for (std::size_t k = 0; k < columns.size(); ++k)
        if (!std::isnan(scan.values[k]))
        {
          usual_concentration += std::pow(columns[k].concentration(scan.values[k]), 2);
          ++n_values;
        }
  }
  if (n_values == 0)
    parameters.refuse(cohort_table,
                      "has no subject that can be fitted." +
                          (subjects.empty() ? ""
                                            : concat(" The first is ", in_quotes(subjects[0].name),
                                                     ". ", subjects[0].problem)));
  usual_concentration = std::sqrt(usual_concentration / n_values);
  if (!(usual_concentration > 1e-15))
    parameters.refuse(cohort_table, "has only zeros once the baseline is taken off, so there is "
                                    "nothing to fit. Check the data and Fit/Baseline.");
}
} // namespace polyfk
