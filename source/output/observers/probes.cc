#include "engine/observing/crossing.h"
#include "input/text.h"
#include "output/observers/observers.h"
#include "output/observers/point_values.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter probe_points("Output/Probes", "", Pattern::text(), "mm",
                             "Points in world coordinates at which the concentration is recorded "
                             "in every step: \"4, -20, 10; 4, 30, 20\".",
                             Role::run);

std::vector<std::string> columns(const std::size_t n_probes)
{
  std::vector<std::string> names{"time"};
  for (std::size_t k = 1; k <= n_probes; ++k)
    names.push_back(concat("probe_", k));
  return names;
}

class Probes final : public TableObserver
{
public:
  Probes(const ObserverContext &context, const std::vector<Point> &points, const double threshold)
      : TableObserver(context, "probes.csv", columns(points.size())), probes(context.space, points),
        threshold(threshold), row(points.size() + 1),
        times(points.size(), std::numeric_limits<double>::quiet_NaN())
  {
    for (std::size_t k = 0; k < points.size(); ++k)
      if (!probes.is_inside(k))
        context.parameters.refuse(
            probe_points,
            concat("has the point ", to_string(points[k]),
                   ", which lies outside the domain. Move it into the tissue",
                   context.space.mesh().dimension() == 2 ? ", in the mesh's plane." : "."));
  }

  void observe(const TimeLevel &level) override
  {
    const std::vector<double> values = probes.of(level.concentration);
    for (std::size_t k = 0; k < values.size(); ++k)
    {
      if (std::isnan(times[k]) && values[k] >= threshold)
      {
        std::vector<double> recent;
        for (const auto &[time, field] : level.recent)
          recent.push_back(probes.of(*field)[k]);
        times[k] = Crossing(threshold, row[0], level).time(row[k + 1], values[k], recent.data(), 1);
      }
      row[k + 1] = values[k];
    }
    row[0] = level.time;
    add_row(row);
  }

  void finish(Summary &summary) override
  {
    TableObserver::finish(summary);
    for (std::size_t k = 0; k < times.size(); ++k)
    {
      summary.set(concat("probes/", k, "/point"), probes.points()[k]);
      summary.set(concat("probes/", k, "/value"), row[k + 1]);
      summary.set(concat("probes/", k, "/activation_time"), times[k]);
    }
  }

  void save(Archive &archive) const override
  {
    TableObserver::save(archive);
    archive.put("probes/row", row);
    archive.put("probes/times", times);
  }

  void load(const Archive &archive) override
  {
    TableObserver::load(archive);
    row = archive.get<double>("probes/row", row.size());
    times = archive.get<double>("probes/times", times.size());
  }

private:
  PointValues probes;
  double threshold;

  /// The latest time, and the values then.
  std::vector<double> row;
  std::vector<double> times;
};
} // namespace

std::unique_ptr<Observer> make_probes(const ObserverContext &context, const Activation &activation)
{
  std::vector<Point> points;
  for (const std::string &entry : split(context.parameters.text(probe_points), ";"))
    if (!entry.empty())
      points.push_back(read_point(entry, context.space.mesh(), context.parameters, probe_points));
  if (points.empty())
    return nullptr;
  return std::make_unique<Probes>(context, points, activation.threshold());
}
} // namespace polyfk
