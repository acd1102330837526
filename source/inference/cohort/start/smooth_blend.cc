#include "inference/cohort/start/smooth_blend.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace polyfk
{
namespace
{
/// In standard deviations.
constexpr double farthest = 4.5;

/// The tissue of one piece within a cube that is as wide as the standard deviation.
struct Lump
{
  std::uint32_t piece = 0;
  double measure = 0;
  Point centroid;
};

std::vector<Lump> lumps_of(const PolytopalMesh &mesh,
                           const std::function<std::uint32_t(CellIndex)> &piece_of,
                           const double width)
{
  std::map<std::array<long, 4>, Lump> sums;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (const std::uint32_t piece = piece_of(cell); piece != no_parcel)
    {
      const Point place = mesh.fine().centroid(cell);
      const double measure = mesh.fine().measure(cell);
      Lump &lump = sums[{piece, std::lround(place[0] / width), std::lround(place[1] / width),
                         std::lround(place[2] / width)}];
      lump = {piece, lump.measure + measure, lump.centroid + measure * place};
    }
  std::vector<Lump> lumps;
  lumps.reserve(sums.size());
  for (const auto &[cube, lump] : sums)
    lumps.push_back({lump.piece, lump.measure, (1 / lump.measure) * lump.centroid});
  return lumps;
}
} // namespace

SmoothBlend::SmoothBlend(const Space &space,
                         const std::function<std::uint32_t(CellIndex)> &piece_of,
                         const double reach)
    : space(space)
{
  for (unsigned d = 0; d < 3; ++d)
    coordinates[d] = space.project({[d](CellIndex, const Point &point) { return point[d]; }});

  const std::vector<Lump> lumps = lumps_of(space.mesh(), piece_of, reach);
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    std::vector<Weight> &own = weights.emplace_back();
    double sum = 0;
    Point slope;
    for (const Lump &lump : lumps)
    {
      const Point offset = (1 / reach) * (lump.centroid - polytope.centroid);
      if (dot(offset, offset) > farthest * farthest)
        continue;
      if (own.empty() || own.back().piece != lump.piece)
        own.push_back({lump.piece, 0, {}});
      const double weight = lump.measure * std::exp(-dot(offset, offset) / 2);
      own.back().value += weight;
      own.back().gradient += weight / reach * offset;
      sum += weight;
      slope += weight / reach * offset;
    }
    for (Weight &weight : own)
    {
      weight.value /= sum;
      weight.gradient = (1 / sum) * (weight.gradient - weight.value * slope);
    }
  }
}

Field SmoothBlend::field(const std::vector<double> &values) const
{
  Field result = space.zero();
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    double mean = 0;
    Point gradient;
    for (const Weight &weight : weights[polytope.index])
    {
      mean += values[weight.piece] * weight.value;
      gradient += values[weight.piece] * weight.gradient;
    }

    // A steep tail must not fall below 0 across a wide polytope.
    double fall = 0;
    for (const Point &axis : polytope.box.axes)
      fall += std::abs(dot(gradient, axis)) / 2;
    const double share = mean > 0 ? mean / std::hypot(mean, fall) : 0;
    const Span<double> own = result.on(polytope.index);
    own[0] = mean * std::sqrt(polytope.measure);
    for (unsigned d = 0; d < 3; ++d)
      for (std::size_t k = 1; k < own.size(); ++k)
        own[k] += share * gradient[d] * coordinates[d].on(polytope.index)[k];
  }
  return result;
}
} // namespace polyfk
