#include "inference/results/fit_page.h"

#include "output/report/numerals.h"
#include "output/report/page.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// A plot of more points is a blot, and a large file.
constexpr std::size_t most_points = 1500;

PageTable table_of_unknowns(const FitResult &result)
{
  PageTable table{{"Unknown", "Value", "95 % interval", "Bounds"}, {}};
  const std::vector<Unknown> unknowns = result.objective.unknowns(result.estimate.sites);
  const auto range = [](const double low, const double high)
  { return significant(low, 4) + " to " + significant(high, 4); };
  for (std::size_t k = 0; k < unknowns.size(); ++k)
    table.rows.push_back({unknowns[k].name,
                          significant(unknowns[k].value(result.estimate.positions[k]), 4),
                          range(result.intervals[k].low, result.intervals[k].high),
                          range(unknowns[k].low, unknowns[k].high)});
  return table;
}

void add_seeds(Page &page, const FitResult &result)
{
  const Observations &observations = result.objective.observations;
  const auto rmse = [&](const Contender &one)
  { return rounded(std::sqrt(one.sum_of_squares / observations.data.size())); };
  const auto stage = [](const Contender &one)
  { return one.stage == Stage::finishing ? "given" : "screening"; };
  page.heading("Seeds");
  page.paragraph("The best seeds, and the runners-up. The last column tells how often the search "
                 "chose them when a part of the data was left out. An error on the screening "
                 "discretisation includes that discretisation's own.");
  PageTable table{{"Seeds", "Discretisation", "RMS error", "Chosen"}, {}, 2};
  for (const Contender &one : result.search.tried[result.search.chosen].contenders)
    table.rows.push_back({observations.names_of(one.estimate.sites), stage(one), rmse(one),
                          percentage(one.share_of_folds)});
  page.table(table);
  if (result.search.tried.size() == 1)
    return;

  page.paragraph("The best fit for each number of seeds. A further seed is kept only if it lowers "
                 "the cross-validated error, and gains more than chance would.");
  table = {
      {"Seeds", "Discretisation", "RMS error", "Cross-validated", "Correlation", "Cross-validated"},
      {},
      2};
  std::vector<unsigned> earlier;
  for (const Selection &selection : result.search.tried)
  {
    const Contender &best = selection.contenders[0];
    const Agreement unseen(observations, selection.unseen);
    const std::vector<unsigned> &sites = best.estimate.sites;
    const bool adds = !earlier.empty() && std::equal(earlier.begin(), earlier.end(), sites.begin());
    earlier = sites;
    table.rows.push_back(
        {adds ? "and " + observations.name_of(sites.back()) : observations.names_of(sites),
         stage(best), rmse(best), rounded(unseen.rmse),
         fixed(Agreement(observations, selection.optimum.residuals).correlation, 3),
         fixed(unseen.correlation, 3)});
  }
  page.table(table);
}

PageTable table_of_mechanisms(const FitResult &result)
{
  PageTable table{
      {"Mechanism", "Seeds", "RMS error", "Cross-validated", "Correlation", "Cross-validated"},
      {},
      2};
  for (const Mechanism &one : result.mechanisms)
  {
    const Agreement seen(result.objective.observations, one.seen);
    const Agreement unseen(result.objective.observations, one.unseen);
    table.rows.push_back({one.name == "both" ? one.name : one.name + " alone", one.seeds,
                          rounded(seen.rmse), rounded(unseen.rmse), fixed(seen.correlation, 3),
                          fixed(unseen.correlation, 3)});
  }
  return table;
}

LinePlot scatter(const FitResult &result, const Residuals &residuals, LinePlot plot)
{
  const Observations &observations = result.objective.observations;
  const std::vector<std::string> &columns = result.objective.settings.columns;
  for (unsigned k = 0; k < columns.size(); ++k)
    plot.curves.push_back({columns[k], {}, {}, k, 0, true});
  const double floor = observations.floor.value_or(0);
  if (observations.floor)
    for (PlotAxis *axis : {&plot.x, &plot.y})
      *axis = {axis->label + " + " + significant(floor, 3), PlotAxis::Scale::logarithmic};
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (std::size_t i = 0; i < residuals.size(); i += 1 + residuals.size() / most_points)
  {
    // A gap after each point keeps them from being joined.
    const Observations::Datum &datum = observations.data[i];
    Curve &curve = plot.curves[datum.column];
    curve.x.insert(curve.x.end(), {observations.fitted(datum, residuals[i]) + floor, NAN});
    curve.y.insert(curve.y.end(), {datum.value + floor, NAN});
    low = std::min(low, datum.value + floor);
    high = std::max(high, datum.value + floor);
  }
  plot.curves.push_back({"equal", {low, high}, {low, high}, n_curve_colours - 1, 1});
  return plot;
}

/// The mean over all parcels with data and, for a table, some regions from the highest to the
/// lowest.
LinePlot forecast_plot(const FitResult &result, const BestRun &run, const bool has_regions)
{
  const Observations &observations = result.objective.observations;
  const std::vector<double> &times = result.values.times;
  const unsigned last = std::max_element(times.begin(), times.end()) - times.begin();
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < observations.data.size(); ++i)
    if (observations.data[i].column == last)
      order.push_back(i);
  std::stable_sort(order.begin(), order.end(),
                   [&](const std::size_t a, const std::size_t b)
                   { return result.fitted(a) > result.fitted(b); });

  LinePlot plot{"forecast",
                "Forecast, with the data as markers",
                {Units{result.objective.settings.unit_of_time}.of_time("time")},
                {"mean, above the baseline"},
                {}};
  const auto add =
      [&](const std::string &label, const std::function<bool(unsigned parcel)> &includes)
  {
    const unsigned colour = plot.curves.size() / 2;
    Curve course{label, run.times, std::vector<double>(run.times.size()), colour};
    Curve data{"", {}, {}, colour, 0, true};
    std::vector<double> sums(times.size());
    std::vector<double> weights(times.size());
    for (const Observations::Datum &datum : observations.data)
      if (includes(datum.parcel))
      {
        const double weight = datum.weight * datum.weight;
        weights[datum.column] += weight;
        sums[datum.column] += weight * datum.value;
        for (std::size_t k = 0; k < course.y.size() && datum.column == last; ++k)
          course.y[k] += weight * result.values.scale * run.means[k][datum.parcel];
      }
    for (double &value : course.y)
      value /= weights[last];
    for (std::size_t column = 0; column < times.size(); ++column)
    {
      data.x.insert(data.x.end(), {times[column], NAN});
      data.y.insert(data.y.end(), {sums[column] / weights[column], NAN});
    }
    plot.curves.insert(plot.curves.end(), {course, data});
  };
  add("mean of all", [](unsigned) { return true; });
  const std::size_t n_shown = has_regions ? std::min<std::size_t>(5, order.size()) : 0;
  for (std::size_t k = 0; k < n_shown; ++k)
  {
    const unsigned shown =
        observations.data[order[k * (order.size() - 1) / std::max<std::size_t>(1, n_shown - 1)]]
            .parcel;
    add(observations.parcels[shown].name, [&](const unsigned parcel) { return parcel == shown; });
  }
  return plot;
}
} // namespace

void log_findings(const FitResult &result, Log &log)
{
  const Observations &observations = result.objective.observations;
  const Agreement seen(observations, result.residuals);
  const Agreement unseen(observations, result.unseen());
  log.info(concat("The best fit, after ", result.objective.pool.n_runs(),
                  " runs, with 95 % intervals:"));
  for (const std::vector<std::string> &row : table_of_unknowns(result).rows)
    log.info(concat("  ", row[0], " = ", row[1], " (", row[2], ")"));
  log.info(concat("  correlation ", fixed(seen.correlation, 3), ", cross-validated ",
                  fixed(unseen.correlation, 3), "; RMS error ", rounded(seen.rmse),
                  ", cross-validated ", rounded(unseen.rmse),
                  observations.floor ? "; all of logarithms" : ""));
  if (!result.mechanisms.empty())
    log.info(result.verdict);
  for (const std::vector<std::string> &row : table_of_mechanisms(result).rows)
    log.info(concat("  ", row[0], ": cross-validated RMS error ", row[3], ", correlation ", row[5],
                    row[1].empty() ? "" : ", from ", row[1]));
}

Files fit_page(const FitResult &result, const BestRun &run, const FitMaps &maps,
               const std::vector<std::string> &warnings, const std::string &parameters)
{
  const Observations &observations = result.objective.observations;
  const Agreement seen(observations, result.residuals);
  const Agreement unseen(observations, result.unseen());
  const std::size_t n_unknowns = result.estimate.positions.size();
  Page page("polyfk",
            concat("A fit of ", n_unknowns, n_unknowns == 1 ? " unknown to " : " unknowns to ",
                   rounded(observations.data.size()), " values"));
  for (const std::string &warning : warnings)
    page.warning(warning);
  page.facts({{fixed(seen.correlation, 3), "correlation with the data"},
              {fixed(unseen.correlation, 3), "cross-validated"},
              {rounded(seen.rmse), "RMS error"},
              {concat(result.objective.pool.n_runs()), "trial runs"}});
  page.paragraph("This is a research tool, not a clinical one. A good fit does not prove the "
                 "model, and the intervals hold only if the model is right.");
  if (observations.floor)
    page.paragraph("Errors and correlations are those of the natural logarithm of the value plus " +
                   significant(*observations.floor, 3) + ".");
  if (!result.mechanisms.empty())
  {
    page.heading("Mechanism");
    page.paragraph(result.verdict + " The rest of this page is about the fit with both.");
    page.table(table_of_mechanisms(result));
  }
  page.heading("Unknowns");
  page.table(table_of_unknowns(result));
  if (!result.estimate.sites.empty())
    add_seeds(page, result);

  page.heading("Observed against fitted");
  std::vector<LinePlot> plots{
      scatter(result, result.residuals,
              {"observed_fitted", "The fit to all data", {"fitted"}, {"observed"}, {}})};
  if (!result.unseen().empty())
    plots.push_back(scatter(result, result.unseen(),
                            {"observed_predicted",
                             "Each value from a fit that has not seen it",
                             {"predicted"},
                             {"observed"},
                             {}}));
  page.plots(plots);

  page.heading("Maps");
  for (std::size_t column = 0; column < maps.comparisons.size(); ++column)
  {
    const bool is_flat = maps.comparisons[column][0].panels.size() == 1;
    page.markup(is_flat ? "<div class='grid small'>" : "<div>");
    for (unsigned k = 0; k < 3; ++k)
    {
      const Map &map = maps.comparisons[column][k];
      page.markup("<div>");
      page.paragraph(map.title);
      const std::string name = concat(std::array{"data", "fit", "residual"}[k], "_", column + 1);
      if (!maps.on_cortex.empty())
      {
        page.markup(to_markup(maps.on_cortex[column][k]));
        page.save_picture(name + "_cortex.png", to_png(maps.on_cortex[column][k]));
      }
      page.markup(to_markup(map) + "</div>");
      page.save_picture(name + ".png", to_png(map));
    }
    page.markup("</div>\n");
  }

  page.heading("Forecast");
  page.paragraph("The best fit, from its seeding to beyond the data. The forecast is no more "
                 "certain than the unknowns above.");
  page.plots({forecast_plot(result, run, observations.has_table)});
  page.markup(to_slider_markup(maps.frames));
  page.save_picture("forecast.png", to_png(maps.overview));
  page.parameters(parameters);
  return page.files();
}
} // namespace polyfk
