#include "inference/cohort/report/cohort_plots.h"

#include "output/report/maps/cortex_view.h"
#include "output/report/numerals.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// A plot of more single values is a blot.
constexpr std::size_t most_regional_points = 1200;

/// A gap after each point keeps them from being joined.
void add_point(Curve &curve, const double x, const double y)
{
  curve.x.insert(curve.x.end(), {x, NAN});
  curve.y.insert(curve.y.end(), {y, NAN});
}

void add_bar(Curve &curve, const double x, const CohortResult::Value &value)
{
  curve.x.insert(curve.x.end(), {x, x, NAN});
  curve.y.insert(curve.y.end(), {value.low, value.high, NAN});
}

/// Of the numbers that are not NaN.
struct Mean
{
  void add(const double value)
  {
    sum += std::isnan(value) ? 0 : value;
    count += std::isnan(value) ? 0 : 1;
  }

  double value() const { return count > 0 ? sum / count : NAN; }

  double sum = 0;
  double count = 0;
};

double correlation(const Curve &points)
{
  std::array<Mean, 5> means;
  for (std::size_t k = 0; k < points.x.size(); ++k)
    if (const double x = points.x[k], y = points.y[k]; !std::isnan(x + y))
    {
      const std::array terms{x, y, x * x, y * y, x * y};
      for (std::size_t i = 0; i < terms.size(); ++i)
        means[i].add(terms[i]);
    }
  const double x = means[0].value();
  const double y = means[1].value();
  return means[0].count < 3 ? NAN
                            : (means[4].value() - x * y) / std::sqrt((means[2].value() - x * x) *
                                                                     (means[3].value() - y * y));
}

LinePlot scatter_plot(const std::string &name, const std::string &title, const Curve &points,
                      const bool are_held_out)
{
  Curve shown{"", {}, {}, 0, 0, true};
  double low = 0;
  double high = 0;
  const std::size_t stride = 2 * (1 + points.x.size() / 2 / most_regional_points);
  for (std::size_t k = 0; k < points.x.size(); k += stride)
  {
    add_point(shown, points.x[k], points.y[k]);
    low = std::fmin(low, points.x[k]);
    high = std::fmax(high, points.x[k]);
  }
  return {name,
          title + ": correlation " + fixed(correlation(points), 2),
          {are_held_out ? "predicted change" : "fitted change"},
          {"observed change"},
          {shown, {"equal", {low, high}, {low, high}, n_curve_colours - 1, 1}}};
}

template <typename View>
std::vector<std::pair<std::string, Map>> draw_means(const View &view, const CohortFitting &fit,
                                                    const CohortResult &result,
                                                    const std::vector<Change> &changes)
{
  const CohortData &data = fit.data();
  std::array<std::vector<Mean>, 4> means;
  means.fill(std::vector<Mean>(data.columns.size()));
  for (std::size_t k = 0; k < data.columns.size(); ++k)
  {
    for (const Change &change : changes)
    {
      means[0][k].add(change.observed[k] / change.span);
      means[1][k].add(change.predicted[k] / change.span);
    }
    for (const CohortResult::Subject &subject : result.subjects)
      if (!subject.course.empty())
      {
        const double baseline = data.columns[k].baseline;
        means[2][k].add(subject.ends[0][k] - baseline);
        means[3][k].add((subject.forecasts.empty() ? subject.ends[1][k]
                                                   : subject.forecasts.back().predicted[k].value) -
                        baseline);
      }
  }

  const auto sample = [&](const std::vector<Mean> &by_column)
  {
    // A region without a column of its own shows one that joins it with others.
    std::vector<double> values(data.parcels.size(), NAN);
    for (std::size_t k = 0; k < by_column.size(); ++k)
    {
      values[data.columns[k].parcel] = by_column[k].value();
      for (const std::uint32_t part : result.regions[k].parts)
        values[part] = std::isnan(values[part]) ? by_column[k].value() : values[part];
    }
    return view.sample(
        [&](const CellIndex cell) {
          return data.parcel_of_cell[cell] == no_parcel ? NAN : values[data.parcel_of_cell[cell]];
        });
  };

  const std::string &unit = fit.settings.unit_of_time;
  const std::vector<double> &later = fit.settings.forecast;
  const std::array<std::pair<const char *, std::string>, 4> names{
      {{"observed_change", "Observed change"},
       {"predicted_change", result.score ? "Predicted change" : "Fitted change"},
       {"start", "At the first scan"},
       {"forecast", !later.empty()
                        ? concat("Forecast, ", later.back(), " ", unit, " after the last scan")
                    : result.score ? "Forecast of the held-out scan"
                                   : "At the last scan"}}};
  std::vector<std::pair<std::string, Map>> maps;
  for (std::size_t first = changes.empty() ? 2 : 0; first < means.size(); first += 2)
  {
    const std::array samples{sample(means[first]), sample(means[first + 1])};
    ValueRange range;
    range.include(samples[0]);
    range.include(samples[1]);
    const ColourBar bar{first == 0 ? "change per unit of time (" + unit + ")"
                                   : "above the baseline",
                        range.low, range.high};
    for (std::size_t k = 0; k < 2 && !range.empty(); ++k)
      maps.emplace_back(names[first + k].first, view.draw(names[first + k].second, samples[k],
                                                          ColourMap::heat, bar, "no data"));
  }
  return maps;
}
} // namespace

std::vector<Change> changes_of(const CohortResult &result, const CohortData &data)
{
  std::vector<Change> changes;
  for (std::size_t s = 0; s < result.subjects.size(); ++s)
  {
    const CohortResult::Subject &found = result.subjects[s];
    const CohortData::Subject &subject = data.subjects[s];
    if (found.course.empty() || (result.score ? !subject.held_out : subject.scans.size() < 2))
      continue;
    const CohortData::Scan &from = result.score ? subject.scans.back() : subject.scans[0];
    const CohortData::Scan &to = result.score ? subject.held_out.value() : subject.scans.back();
    Change &change = changes.emplace_back(Change{to.time - from.time, {}, {}});
    for (std::size_t k = 0; k < from.values.size(); ++k)
    {
      const double predicted = result.score
                                   ? found.forecasts[0].predicted[k].value - found.ends[1][k]
                                   : found.ends[1][k] - found.ends[0][k];
      change.observed.push_back(to.values[k] - from.values[k]);
      change.predicted.push_back(std::isnan(change.observed[k]) ? NAN : predicted);
    }
  }
  return changes;
}

std::vector<LinePlot> plot_changes(const std::vector<Change> &changes, const bool are_held_out)
{
  Curve subjects;
  Curve regions;
  for (const Change &change : changes)
  {
    Mean observed;
    Mean predicted;
    for (std::size_t k = 0; k < change.observed.size(); ++k)
    {
      observed.add(change.observed[k]);
      predicted.add(change.predicted[k]);
      add_point(regions, change.predicted[k], change.observed[k]);
    }
    add_point(subjects, predicted.value(), observed.value());
  }
  return {scatter_plot("change_of_subjects", "Each subject's mean", subjects, are_held_out),
          scatter_plot("change_of_regions", "Single regions", regions, are_held_out)};
}

LinePlot plot_unknown(const CohortResult &result, const std::size_t position)
{
  std::multimap<double, CohortResult::Value> sorted;
  for (const CohortResult::Subject &subject : result.subjects)
    if (!subject.unknowns.empty())
      sorted.emplace(subject.unknowns[position].value, subject.unknowns[position]);
  Curve bars{"95 % interval", {}, {}, 4};
  Curve points{"estimate", {}, {}, 0, 0, true};
  double rank = 0;
  for (const auto &[value, estimate] : sorted)
  {
    add_bar(bars, ++rank, estimate);
    add_point(points, rank, value);
  }
  const std::string &name = result.population[position].name;
  return {"unknown_" + name,
          "The subjects' " + name,
          {"subjects, in rising order", PlotAxis::Scale::integer},
          {name},
          {bars, points}};
}

LinePlot plot_subject(const CohortFitting &fit, const CohortResult &result, const std::size_t s)
{
  const CohortResult::Subject &found = result.subjects[s];
  const CohortData::Subject &subject = fit.data().subjects[s];
  const std::vector<CohortData::Column> &columns = fit.data().columns;
  Curve mean{"mean of the regions", {}, {}, 0};
  Curve peak{result.regions[found.peak].name, {}, {}, 1};
  for (const auto &[time, values] : found.course)
  {
    mean.x.push_back(peak.x.emplace_back(time));
    mean.y.push_back(values[0]);
    peak.y.push_back(values[1]);
  }
  Curve bars{"", {}, {}, 1};
  for (const CohortResult::Forecast &forecast : found.forecasts)
    add_bar(bars, forecast.time, forecast.predicted[found.peak]);

  // A scan with gaps has no mean that could be compared with that of all regions.
  std::array<Curve, 3> points{
      {{"", {}, {}, 0, 0, true}, {"", {}, {}, 1, 0, true}, {"held out", {}, {}, 2, 0, true}}};
  const auto add_scan = [&](const CohortData::Scan &scan, Curve &of_mean, Curve &of_peak)
  {
    add_point(of_mean, scan.time,
              std::accumulate(scan.values.begin(), scan.values.end(), 0.0) / columns.size());
    add_point(of_peak, scan.time, scan.values[found.peak]);
  };
  for (const CohortData::Scan &scan : subject.scans)
    add_scan(scan, points[0], points[1]);
  LinePlot plot{"",
                found.name,
                {Units{fit.settings.unit_of_time}.of_time("time")},
                {"value"},
                {mean, peak, bars, points[0], points[1]}};
  if (subject.held_out)
  {
    add_scan(*subject.held_out, points[2], points[2]);
    plot.curves.push_back(points[2]);
  }
  return plot;
}

std::vector<std::pair<std::string, Map>>
draw_maps(const CohortFitting &fit, const CohortResult &result, const std::vector<Change> &changes)
{
  const PolytopalMesh &mesh = fit.mesh();
  if (const Atlas *atlas = fit.data().atlas.get(); CortexView::suits(mesh, atlas))
    return draw_means(CortexView(mesh, atlas), fit, result, changes);
  return draw_means(MapView(mesh, planes_through(mesh, telling_point(mesh, std::nullopt)), 100e3),
                    fit, result, changes);
}
} // namespace polyfk
