#include "input/text.h"
#include "output/observers/observers.h"
#include "output/observers/point_values.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter profile_lines("Output/Profiles", "", Pattern::text(), "mm",
                              "Lines along which each snapshot is sampled, with \";\" between "
                              "them: \"0, 0.5 to 5, 0.5\".",
                              Role::run);

constexpr std::size_t points_per_line = 501;

std::vector<std::string> columns(const bool has_exact_solution)
{
  std::vector<std::string> names{"time", "profile", "distance", "x", "y", "z", "concentration"};
  if (has_exact_solution)
    names.emplace_back("exact");
  return names;
}

class Profiles final : public TableObserver
{
public:
  Profiles(const ObserverContext &context, const std::vector<Point> &points)
      : TableObserver(context, "profiles.csv", columns(context.model.exact_solution.has_value())),
        samples(context.space, points), exact(context.model.exact_solution)
  {
    for (std::size_t first = 0; first < points.size(); first += points_per_line)
    {
      bool meets_domain = false;
      for (std::size_t k = first; k < first + points_per_line; ++k)
        meets_domain |= samples.is_inside(k);
      if (!meets_domain)
        context.parameters.refuse(profile_lines,
                                  concat("has a line from ", to_string(points[first]),
                                         " that misses the domain. Move its ends."));
    }
  }

  void observe(const TimeLevel &level) override
  {
    if (!level.is_snapshot)
      return;
    const std::vector<double> values = samples.of(level.concentration);
    for (std::size_t k = 0; k < values.size(); ++k)
    {
      const std::size_t line = k / points_per_line;
      const Point &x = samples.points()[k];
      const double distance = norm(x - samples.points()[line * points_per_line]);
      std::vector<double> row{level.time, static_cast<double>(line + 1), distance, x[0], x[1], x[2],
                              values[k]};
      if (exact)
        row.push_back(samples.is_inside(k) ? exact->value(x, level.time) : values[k]);
      add_row(row);
    }
  }

private:
  PointValues samples;
  const std::optional<ExactSolution> &exact;
};
} // namespace

std::unique_ptr<Observer> make_profiles(const ObserverContext &context)
{
  const Parameters &parameters = context.parameters;
  std::vector<Point> points;
  for (const std::string &line : split(parameters.text(profile_lines), ";"))
  {
    if (line.empty())
      continue;
    const std::vector<std::string> ends = split(lower_case(line), "to");
    if (ends.size() != 2)
      parameters.refuse(profile_lines,
                        "has " + in_quotes(line) + ", but a line is written \"0, 0.5 to 5, 0.5\".");
    const Point start = read_point(ends[0], context.space.mesh(), parameters, profile_lines);
    const Point end = read_point(ends[1], context.space.mesh(), parameters, profile_lines);
    for (std::size_t k = 0; k < points_per_line; ++k)
      points.push_back(start + static_cast<double>(k) / (points_per_line - 1) * (end - start));
  }
  if (points.empty())
    return nullptr;
  return std::make_unique<Profiles>(context, points);
}
} // namespace polyfk
