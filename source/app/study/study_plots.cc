#include "app/study/study_plots.h"

#include "output/report/numerals.h"
#include "output/report/run_plots.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <map>

namespace polyfk
{
namespace
{
using Kind = SweepAxis::Kind;
using Scale = PlotAxis::Scale;

/// Shares curves out among plots. Of the axes in which curves differ, the last chooses the colour,
/// the one before it the dashes if that stays legible, and the others the plot.
class PlotFamily
{
public:
  PlotFamily(const Sweep &sweep, std::vector<std::size_t> axes, LinePlot model)
      : sweep(sweep), plot_axes(std::move(axes)), model(std::move(model))
  {
    const auto size_of = [&](const std::size_t axis) { return sweep.axes[axis].settings.size(); };
    plot_axes.erase(std::remove_if(plot_axes.begin(), plot_axes.end(),
                                   [&](const std::size_t axis) { return size_of(axis) == 1; }),
                    plot_axes.end());
    const auto take_last = [&]
    {
      curve_axes.insert(curve_axes.begin(), plot_axes.back());
      plot_axes.pop_back();
    };
    if (!plot_axes.empty())
      take_last();
    if (!plot_axes.empty() && size_of(plot_axes.back()) <= 4 &&
        size_of(plot_axes.back()) * size_of(curve_axes.back()) <= 12)
      take_last();
  }

  /// A curve in the style of @p run. The reference holds until the next call.
  Curve &add(const std::size_t run)
  {
    Curve curve;
    curve.label = sweep.describe(run, curve_axes);
    if (!curve_axes.empty())
      curve.colour = sweep.position(run, curve_axes.back());
    if (curve_axes.size() > 1)
      curve.dash = sweep.position(run, curve_axes.front());

    const std::string subject = sweep.describe(run, plot_axes);
    const auto [entry, is_new] = plot_of_subject.emplace(subject, plots.size());
    if (is_new)
    {
      plots.push_back(model);
      if (!subject.empty())
      {
        plots.back().name += concat('_', plots.size());
        plots.back().title += ": " + subject;
      }
    }
    return plots[entry->second].curves.emplace_back(curve);
  }

  void append_to(std::vector<LinePlot> &all) const
  {
    all.insert(all.end(), plots.begin(), plots.end());
  }

private:
  const Sweep &sweep;
  std::vector<std::size_t> plot_axes;
  std::vector<std::size_t> curve_axes;
  LinePlot model;
  std::map<std::string, std::size_t> plot_of_subject;
  std::vector<LinePlot> plots;
};

/// What the errors along one axis of the sweep are plotted against; nothing if they are not.
std::optional<std::pair<std::string, PlotAxis>> abscissa_of(const SweepAxis &axis)
{
  if (axis.kind == Kind::mesh && axis.settings.size() > 1)
    return {{"h", {"largest diameter h", Scale::logarithmic}}};
  if (axis.kind == Kind::degree && axis.settings.size() > 2)
    return {{"degree", {"degree p", Scale::integer}}};
  if (axis.kind == Kind::step && axis.settings.size() > 1)
    return {{"step", {"time step", Scale::logarithmic}}};
  return std::nullopt;
}

LinePlot error_plot(const ErrorNorm &norm, const std::string &against, const PlotAxis &x)
{
  const std::string error = concat(norm.name, " error");
  return {concat(norm.key, "_against_", against), error, x, {error, Scale::logarithmic}, {}};
}

void add_convergence(std::vector<LinePlot> &plots, const StudyResults &results,
                     const std::size_t axis, const ErrorNorm &norm, const LinePlot &model)
{
  const Sweep &sweep = results.sweep;
  PlotFamily family(sweep, sweep.axes_but(axis), model);
  for (const std::vector<std::size_t> &series : sweep.series_along(axis))
  {
    Curve &curve = family.add(series.front());
    curve.has_markers = true;
    for (const std::size_t run : series)
    {
      curve.x.push_back(results.abscissa(run, axis));
      curve.y.push_back(results.error(run, norm.key));
    }
    const double rate = results.rate(series, axis, norm.key);
    if (sweep.axes[axis].kind != Kind::degree && !std::isnan(rate))
      curve.label += concat(curve.label.empty() ? "" : ": ", "rate ", fixed(rate, 1));
  }
  family.append_to(plots);
}

/// Finer meshes and higher degrees in one plot, to show which buys more. Those that start from the
/// first run stand for all.
LinePlot cost_plot(const StudyResults &results, const ErrorNorm &norm)
{
  const Sweep &sweep = results.sweep;
  LinePlot plot = error_plot(norm, "unknowns", {"unknowns", Scale::logarithmic});
  for (const std::size_t axis : sweep.axes_but())
  {
    const Kind kind = sweep.axes[axis].kind;
    if (kind == Kind::step || !abscissa_of(sweep.axes[axis]))
      continue;
    const std::string rest = sweep.describe(0, sweep.axes_but(axis));
    Curve curve{
        concat(kind == Kind::mesh ? "h" : "p", "-refinement", rest.empty() ? "" : ": ", rest),
        {},
        {},
        static_cast<unsigned>(plot.curves.size()),
        0,
        true};
    const std::vector<std::size_t> series = sweep.series_along(axis).front();
    for (const std::size_t run : series)
    {
      curve.x.push_back(results.number(run, "/unknowns"));
      curve.y.push_back(results.error(run, norm.key));
    }
    plot.curves.push_back(curve);
  }
  return plot;
}

void add_profiles(std::vector<LinePlot> &plots, const StudyResults &results)
{
  PlotFamily family(results.sweep, results.sweep.axes_but(),
                    {"profile",
                     "Last profile along the first line",
                     {"distance along the line"},
                     {"concentration"},
                     {}});
  for (std::size_t run = 0; run < results.summaries.size(); ++run)
    if (const auto lines = read_profiles(results.directory / results.sweep.name_of(run));
        !lines.empty())
    {
      Curve &curve = family.add(run);
      curve.x = lines.front().back().computed.x;
      curve.y = lines.front().back().computed.y;
    }
  family.append_to(plots);
}
} // namespace

std::vector<LinePlot> convergence_plots(const StudyResults &results)
{
  std::vector<LinePlot> plots;
  if (!results.has_errors())
    return plots;
  std::map<std::string, unsigned> n_axes_against;
  for (std::size_t axis = results.sweep.axes.size(); axis-- > 0;)
    if (const auto abscissa = abscissa_of(results.sweep.axes[axis]))
    {
      const unsigned count = ++n_axes_against[abscissa->first];
      const std::string against = abscissa->first + (count == 1 ? "" : concat(count));
      for (const ErrorNorm &norm : error_norms)
        add_convergence(plots, results, axis, norm, error_plot(norm, against, abscissa->second));
    }
  for (const ErrorNorm &norm : error_norms)
    if (const LinePlot plot = cost_plot(results, norm); !plot.curves.empty())
      plots.push_back(plot);
  return plots;
}

std::vector<LinePlot> history_plots(const StudyResults &results)
{
  constexpr std::size_t most_runs = 24;
  const Sweep &sweep = results.sweep;
  std::vector<LinePlot> plots;
  if (sweep.n_runs() > most_runs || results.count("checked") > 0)
    return plots;

  std::vector<CsvTable> histories;
  for (std::size_t run = 0; run < results.summaries.size(); ++run)
    histories.push_back(read_history(results.directory / sweep.name_of(run) / "statistics.csv"));
  const auto add = [&](const std::string &column, const std::string &title, const Scale scale)
  {
    PlotFamily family(
        sweep, sweep.axes_but(),
        {column + "_against_time",
         title,
         {(results.summaries.empty() ? Units() : results.summaries[0].units()).of_time("time")},
         {title, scale},
         {}});
    for (std::size_t run = 0; run < histories.size(); ++run)
      if (histories[run].has_column(column))
      {
        Curve &curve = family.add(run);
        curve.x = histories[run].column("time");
        curve.y = histories[run].column(column);
      }
    family.append_to(plots);
  };

  if (results.has_errors())
    for (const ErrorNorm &norm : error_norms)
      add(norm.key, concat(norm.name, " error"), Scale::logarithmic);
  else
  {
    add("mean", "Mean concentration", Scale::linear);
    add("activated_fraction", "Activated fraction", Scale::linear);
  }
  add("min", "Lowest concentration", Scale::linear);
  add_profiles(plots, results);
  return plots;
}
} // namespace polyfk
