#include "engine/accuracy/grading.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
constexpr std::size_t most_points = 32;

/// The indicator can be wrong, so no part of the domain gains or loses more than this at once.
constexpr double least_factor = 0.25;
constexpr double greatest_factor = 8;

struct Part
{
  Point place;
  double error;
  double n_polytopes;
  double n_cells;
};

/// Each is the one furthest from those before, in widths of the polytopes that it should have.
std::vector<Point> spread_points(const std::vector<Part> &parts, const unsigned dimension)
{
  double mean = 0;
  for (const Part &part : parts)
    mean += part.error / parts.size();
  std::vector<double> gaps(parts.size(), 1e100);
  std::vector<Point> points;
  while (points.size() < std::min(most_points, parts.size() / 6 + 1))
  {
    const auto need = [&](const std::size_t k)
    {
      return gaps[k] *
             std::pow(std::sqrt(parts[k].error / mean + 0.1) / parts[k].n_cells, 1.0 / dimension);
    };
    std::size_t best = 0;
    for (std::size_t k = 0; k < parts.size(); ++k)
      best = need(k) > need(best) ? k : best;
    points.push_back(parts[best].place);
    for (std::size_t k = 0; k < parts.size(); ++k)
      gaps[k] = std::min(gaps[k], norm(parts[k].place - points.back()));
  }
  return points;
}
} // namespace

Grading grade(const ErrorSources &sources, const PolytopeDensity &present,
              const Communicator &ranks)
{
  std::vector<Part> parts;
  parts.reserve(sources.all.size());
  for (const ErrorSources::Source &source : sources.all)
    parts.push_back(
        {source.place, sources.of(source, 1, sources.degree).total(), 1, source.n_cells});
  parts = ranks.all_gather(parts);
  if (std::none_of(parts.begin(), parts.end(), [](const Part &part) { return part.error > 0; }))
    return {present, 1};

  Grading result{{}, 1};
  for (const Point &point : spread_points(parts, sources.dimension))
    result.density.points.push_back({point, 0});
  std::vector<Part> groups(result.density.points.size(), Part{});
  for (const Part &part : parts)
  {
    const std::size_t k = result.density.nearest(part.place);
    groups[k] = {{},
                 groups[k].error + part.error,
                 groups[k].n_polytopes + 1,
                 groups[k].n_cells + part.n_cells};
    result.density.points[k].second += present.at(part.place);
  }

  // With an error that falls as h², cutting a group's polytopes into m leaves m^−a of it. The sum
  // is least if m goes with the power 1 / (1 + a) of a polytope's error.
  const double a = 2.0 / sources.dimension;
  double error = 0;
  for (const Part &group : groups)
    error += group.error;
  std::vector<double> factors;
  double n_polytopes = 0;
  for (const Part &group : groups)
  {
    const double share = group.error / std::max(group.n_polytopes, 1.0) * parts.size() / error;
    factors.push_back(std::clamp(std::pow(share, 1 / (1 + a)), least_factor, greatest_factor));
    n_polytopes += factors.back() * group.n_polytopes;
  }
  double graded_error = 0;
  for (std::size_t k = 0; k < groups.size(); ++k)
  {
    const double factor = factors[k] * parts.size() / n_polytopes;
    const double count = std::max(groups[k].n_polytopes, 1.0);
    graded_error +=
        groups[k].error * std::pow(std::min(factor, std::max(groups[k].n_cells / count, 1.0)), -a);
    double &density = result.density.points[k].second;
    density = std::clamp(factor * density / count, 0.02, 100.0);
  }
  result.gain = std::pow(error / graded_error, 1 / a);
  return result;
}
} // namespace polyfk
