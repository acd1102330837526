#include "output/report/maps/run_maps.h"

#include "output/report/maps/cortex_view.h"
#include "output/report/maps/frames.h"
#include "output/report/numerals.h"
#include "output/report/summary_view.h"

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr const char *not_finite = "not a number";

Field field_of(const Space &space, const KeptState &state)
{
  Field field = space.zero();
  std::copy(state.coefficients.begin(), state.coefficients.end(), field.data());
  return field;
}

/// In 3D, where the initial state has its peak, unless it is about the same everywhere.
std::optional<Point> seed_of(const Space &space, const KeptState &initial)
{
  if (space.mesh().dimension() == 2)
    return std::nullopt;
  const Field field = field_of(space, initial);
  const Space::Extremes extremes = space.extremes(field);
  return extremes.max > 4 * std::abs(space.mean(field)) ? std::optional(extremes.max_at)
                                                        : std::nullopt;
}

/// From 0 to 1 for anything like a relative concentration, so that runs can be compared and
/// undershoots stand out. A diverged run is judged by its start.
ColourBar concentration_bar(const std::vector<Samples> &frames, const bool has_diverged)
{
  ValueRange range;
  for (std::size_t i = 0; i < (has_diverged ? 1 : frames.size()); ++i)
    range.include(frames[i]);
  const bool is_relative =
      range.low > -0.5 && range.high < 1.5 && (has_diverged || range.high > 0.25);
  return {"concentration", is_relative ? 0 : range.low, is_relative ? 1 : range.high};
}

/// Collective. The root gets a map, unless every value is NaN.
template <typename View>
std::optional<Map> map_of_cells(const View &view, const Communicator &communicator,
                                const Span<const double> values, const std::string &title,
                                const std::string &label, const ColourMap colours,
                                const std::string &no_value)
{
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double value : values)
    if (std::isfinite(value))
    {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  const ColourBar bar{label, communicator.min(low), communicator.max(high)};
  if (bar.low > bar.high)
    return std::nullopt;
  const Samples samples = view.sample([&](const CellIndex cell) { return values[cell]; });
  if (!communicator.is_root())
    return std::nullopt;
  return view.draw(title, samples, colours, bar, no_value);
}
} // namespace

RunMaps draw_run_maps(const Space &space, const std::vector<KeptState> &states,
                      const RunFindings &findings)
{
  const PolytopalMesh &mesh = space.mesh();
  const Communicator &communicator = mesh.communicator();
  const SummaryView summary(findings.summary);
  const bool is_flat = mesh.dimension() == 2;
  const Units units = summary.units();

  // The frames decide the cost and the size of the page, and few unknowns need few pixels.
  const double n_pixels = is_flat ? 400e3 : 200e3;
  const double n_frame_pixels = is_flat ? std::clamp(25.0 * space.n_unknowns(), 20e3, 150e3)
                                        : std::clamp(2.0 * space.n_unknowns(), 8e3, 40e3);
  const std::vector<Plane> planes =
      planes_through(mesh, telling_point(mesh, seed_of(space, states.front())));
  const MapView view(mesh, planes, n_pixels);
  const MapView frame_view(mesh, planes, n_frame_pixels);

  const double end = summary.number("/time");
  std::vector<Samples> frames;
  std::vector<double> times;
  for (const KeptState &state : states)
    if (state.time < end * (1 - 1e-9))
    {
      frames.push_back(frame_view.sample(space, field_of(space, state)));
      times.push_back(state.time);
    }
  frames.push_back(frame_view.sample(space, findings.last));
  times.push_back(end);

  const std::optional<Point> failure = summary.point("/diverged_at/point");
  std::optional<MapView> failure_view;
  if (failure && !is_flat)
    failure_view.emplace(mesh, planes_through(mesh, *failure), n_pixels);
  const MapView &last_view = failure_view ? *failure_view : view;
  const Samples last = last_view.sample(space, findings.last);

  const Samples polytopes = view.sample(
      [&](const CellIndex cell) { return mesh.first_global_polytope() + mesh.polytope_of(cell); });
  const Samples tissues =
      view.sample([&](const CellIndex cell) { return mesh.fine().data.tissue[cell]; });

  RunMaps maps;
  maps.activation = map_of_cells(view, communicator, findings.activation_time, "Activation time",
                                 units.of_time("time"), ColourMap::ocean, "not reached");
  std::optional<CortexView> cortex;
  Samples last_on_cortex;
  if (CortexView::suits(mesh, findings.atlas) && !failure)
  {
    cortex.emplace(mesh, findings.atlas);
    last_on_cortex = cortex->sample(space, findings.last);
    maps.activation_on_cortex =
        map_of_cells(*cortex, communicator, findings.activation_time, "Activation time",
                     units.of_time("time"), ColourMap::ocean, "not reached");
  }
  if (!std::isnan(summary.number("/activation/error_indicator")))
    maps.error_sources =
        map_of_cells(view, communicator, findings.error_sources, "Where the error arises",
                     units.of_time("error"), ColourMap::heat, "not reached");
  if (findings.has_error_estimate)
    maps.activation_error = map_of_cells(view, communicator, findings.activation_error,
                                         "Estimated error of the activation time",
                                         units.of_time("time"), ColourMap::heat, "no estimate");
  communicator.on_root(
      [&]
      {
        const ColourBar bar = concentration_bar(frames, summary.text("/status") == "diverged");
        for (std::size_t i = 0; i < frames.size(); ++i)
          maps.frames.push_back(
              frame_view.draw(units.moment(times[i]), frames[i], ColourMap::heat, bar, not_finite));
        share_keys(maps.frames);
        maps.overview = overview_of(maps.frames, "Concentration over time");
        maps.last = last_view.draw("Concentration at " + units.moment(end), last, ColourMap::heat,
                                   bar, not_finite);
        if (cortex)
          maps.last_on_cortex =
              cortex->draw(maps.last.title, last_on_cortex, ColourMap::heat, bar, not_finite);
        if (failure)
          last_view.mark(maps.last, *failure, "ring: where it diverged");
        maps.mesh = view.draw_mesh(polytopes, tissues);
      });
  return maps;
}
} // namespace polyfk
