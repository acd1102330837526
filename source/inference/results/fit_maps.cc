#include "inference/results/fit_maps.h"

#include "output/report/maps/cortex_view.h"
#include "output/report/maps/frames.h"
#include "output/report/numerals.h"

#include <polyfk/base/format.h>
#include <polyfk/dg/observation.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
constexpr unsigned most_compared = 6;

template <typename View>
std::array<Map, 3> compare(const FitResult &result, const unsigned column,
                           const PolytopalMesh &mesh, const View &view)
{
  const Observations &observations = result.objective.observations;
  const Residuals &residuals = result.residuals;
  std::array<std::vector<double>, 3> values;
  values.fill(std::vector<double>(observations.parcels.size(), NAN));
  for (std::size_t i = 0; i < residuals.size(); ++i)
    if (const Observations::Datum &datum = observations.data[i]; datum.column == column)
    {
      const double observed = observations.compared(datum.value);
      const std::array own{observed, observed + residuals[i] / datum.weight,
                           -residuals[i] / datum.weight};
      for (unsigned k = 0; k < 3; ++k)
      {
        values[k][datum.parcel] = own[k] / (observations.floor ? std::log(10) : 1);

        // A region without a row of its own shows one that joins it with others.
        for (const std::uint32_t part : observations.parcels[datum.parcel].parts)
          if (std::isnan(values[k][part]))
            values[k][part] = values[k][datum.parcel];
      }
    }
  std::array<Samples, 3> samples;
  for (unsigned k = 0; k < 3; ++k)
    samples[k] = view.sample(
        [&](const CellIndex cell)
        {
          const std::uint32_t parcel = observations.parcel_at(mesh.fine().centroid(cell));
          return parcel == no_parcel ? NAN : values[k][parcel];
        });

  std::array<Map, 3> maps;
  mesh.communicator().on_root(
      [&]
      {
        ValueRange range;
        range.include(samples[0]);
        range.include(samples[1]);
        ValueRange errors;
        errors.include(samples[2]);
        const double largest = std::max({0.0, -errors.low, errors.high});
        const std::string of = concat(": ", result.objective.settings.columns[column],
                                      ", at t = ", significant(result.values.times[column], 3));
        const ColourBar bar{observations.floor ? "log10(value + floor)" : "above the baseline",
                            range.low, range.high};
        maps = {view.draw("Data" + of, samples[0], ColourMap::heat, bar, "no data"),
                view.draw("Fit" + of, samples[1], ColourMap::heat, bar, "no data"),
                view.draw(
                    "Residual" + of, samples[2], ColourMap::ocean,
                    {observations.floor ? "log10(data / fit)" : "data less fit", -largest, largest},
                    "no data")};
        maps[2].palette = two_sided_palette();
      });
  return maps;
}

std::vector<Map> draw_frames(const std::vector<std::pair<double, Samples>> &states,
                             const MapView &view, const Units &units)
{
  ValueRange range;
  for (const auto &state : states)
    range.include(state.second);
  const bool is_relative = range.high > 0.25 && range.high < 1.5;
  const ColourBar bar{"concentration", 0, is_relative ? 1 : range.high};
  std::vector<Map> frames(states.size());
  for (std::size_t k = 0; k < frames.size(); ++k)
    frames[k] = view.draw(units.moment(states[k].first), states[k].second, ColourMap::heat, bar,
                          "not a number");
  share_keys(frames);
  return frames;
}
} // namespace

FitMaps::FitMaps(const FitResult &result, const BestRun &run)
{
  const PolytopalMesh &mesh = run.setup->mesh;
  const std::vector<Plane> planes = planes_through(mesh, telling_point(mesh, run.seed));
  const MapView view(mesh, planes, 100e3);
  const auto &regions = result.objective.observations.regions;
  const Atlas *atlas = regions ? &regions->atlas : nullptr;
  const auto cortex =
      CortexView::suits(mesh, atlas) ? std::make_unique<CortexView>(mesh, atlas) : nullptr;
  for (unsigned column = 0;
       column < std::min<std::size_t>(most_compared, result.values.times.size()); ++column)
  {
    comparisons.push_back(compare(result, column, mesh, view));
    if (cortex)
      on_cortex.push_back(compare(result, column, mesh, *cortex));
  }

  const MapView frame_view(mesh, planes, mesh.dimension() == 2 ? 100e3 : 40e3);
  std::vector<std::pair<double, Samples>> states;
  for (const auto &[time, field] : run.states)
    states.emplace_back(time, frame_view.sample(run.setup->space.value(), field));
  mesh.communicator().on_root(
      [&]
      {
        frames = draw_frames(states, frame_view, {result.objective.settings.unit_of_time});
        overview = overview_of(frames, "The best fit and its forecast");
      });
}
} // namespace polyfk
