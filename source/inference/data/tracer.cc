#include "inference/data/tracer.h"

#include "inference/settings.h"
#include "input/text.h"
#include "model/maps.h"

#include <polyfk/input/inputs.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
PointMap map_named_by(const Parameters &parameters, const Parameter &parameter, Log &log)
{
  const Parameter *definition = constant_named_by(parameters, parameter);
  if (definition == nullptr)
    return nullptr;
  load_maps(parameters, log);
  const Expression::Names names(parameters);
  const std::string name = lower_case(parameters.text(parameter));
  if (names.numbers.count(name) > 0)
    return [number = names.numbers.at(name)](const Point &) { return number; };
  return [source = std::static_pointer_cast<const PointMap>(
              parameters.inputs().kept(map_key(parameters, *definition))),
          elsewhere =
              names.elsewhere.count(name) > 0 ? names.elsewhere.at(name) : NAN](const Point &point)
  {
    const double value = (*source)(point);
    return std::isnan(value) ? elsewhere : value;
  };
}
} // namespace

Tracer::Tracer(const Parameters &parameters, const PolytopalMesh &mesh, Log &log)
    : baseline(map_named_by(parameters, fit_baseline, log)), blur(parameters.number(fit_blur))
{
  if (blur > std::pow(mesh.measure(), 1.0 / mesh.dimension()))
    parameters.refuse(fit_blur, "is wider than the tissue. Give the scanner's full width at half "
                                "maximum, in Units/Length.");
  const Parameter *definition = constant_named_by(parameters, fit_scale);
  if (definition == nullptr || !definition->has(Role::file))
    return;
  scale = map_named_by(parameters, fit_scale, log);
  double sum = 0;
  double measure = 0;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (const double value = scale(mesh.fine().centroid(cell)); !std::isnan(value))
    {
      sum += mesh.fine().measure(cell) * value;
      measure += mesh.fine().measure(cell);
    }
  usual_scale = sum / measure;
  if (!std::isnormal(usual_scale))
    parameters.refuse(fit_scale, "names " + in_quotes(parameters.text(fit_scale)) +
                                     ", which has no value but 0 in the tissue. Check its source.");
}

Observation Tracer::on(const Space &space, const std::vector<Parcel> &parcels,
                       const std::function<std::uint32_t(CellIndex)> &parcel_of) const
{
  const auto factor_of = [&](const CellIndex cell)
  {
    const double factor = scale ? scale(space.mesh().fine().centroid(cell)) : 1;
    return std::isnan(factor) ? usual_scale : factor;
  };
  Observation means(space,
                    std::count_if(parcels.begin(), parcels.end(),
                                  [](const Parcel &parcel) { return parcel.parts.empty(); }),
                    parcel_of, factor_of, blur);
  while (means.size() < parcels.size())
    means.join(parcels[means.size()].parts);
  return means;
}

std::vector<double> means_over(const std::vector<Parcel> &parcels,
                               const std::function<std::uint32_t(CellIndex)> &parcel_of,
                               const PointMap &map, const PolytopalMesh &mesh)
{
  struct Sums
  {
    double values = 0;
    double covered = 0;
    double whole = 0;
  };
  std::vector<Sums> sums(parcels.size());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    if (const std::uint32_t parcel = parcel_of(cell); parcel != no_parcel)
    {
      const double measure = mesh.fine().measure(cell);
      sums[parcel].whole += measure;
      if (const double value = map(mesh.fine().centroid(cell)); std::isfinite(value))
      {
        sums[parcel].values += measure * value;
        sums[parcel].covered += measure;
      }
    }
  std::vector<double> means;
  for (const Parcel &parcel : parcels)
  {
    Sums own = sums[means.size()];
    for (const std::uint32_t part : parcel.parts)
      own = {own.values + sums[part].values, own.covered + sums[part].covered,
             own.whole + sums[part].whole};
    means.push_back(2 * own.covered > own.whole ? own.values / own.covered : NAN);
  }
  return means;
}
} // namespace polyfk
