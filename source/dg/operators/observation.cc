#include <polyfk/dg/observation.h>

#include "dg/basis/space_internals.h"
#include "dg/quadrature/moments.h"

#include <algorithm>
#include <set>

namespace polyfk
{
Observation::Observation(const Space &space, const std::size_t n_parcels,
                         const std::function<std::uint32_t(CellIndex)> &parcel_of)
    : Observation(
          space, n_parcels, parcel_of, [](CellIndex) { return 1.0; }, 0)
{
}

Observation::Observation(const Space &space, const std::size_t n_parcels,
                         const std::function<std::uint32_t(CellIndex)> &parcel_of,
                         const std::function<double(CellIndex)> &factor_of, const double blur)
    : space(space), measures(n_parcels)
{
  if (blur > 0)
    integrate_blurred(parcel_of, factor_of, blur);
  else
    integrate_sharp(parcel_of, factor_of);
  space.mesh().communicator().sum_each(measures);
}

void Observation::integrate_sharp(const std::function<std::uint32_t(CellIndex)> &parcel_of,
                                  const std::function<double(CellIndex)> &factor_of)
{
  const FineMesh &fine = space.mesh().fine();
  const Space::Internals &basis = space.internals();
  std::vector<std::uint32_t> parcels;
  std::vector<double> moments;
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    parcels.clear();
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      if (parcels.emplace_back(parcel_of(cell)) != no_parcel)
        measures[parcels.back()] += fine.measure(cell);
    std::set<std::uint32_t> met(parcels.begin(), parcels.end());
    met.erase(no_parcel);
    if (met.empty())
      continue;

    const auto indicators = [&](const CellIndex cell, const Point &, double *values)
    {
      for (const std::uint32_t parcel : met)
        *values++ = parcels[cell - polytope.first_cell] == parcel ? factor_of(cell) : 0;
    };
    integrate_moments(fine, polytope, basis.basis, {static_cast<unsigned>(met.size()), indicators},
                      0, moments);
    const double *own = moments.data();
    for (const std::uint32_t parcel : met)
    {
      overlaps.emplace_back(polytope.index, parcel);
      integrals.resize(integrals.size() + basis.n);
      basis.add_from_box_basis(polytope.index, own,
                               {&integrals[integrals.size() - basis.n], basis.n});
      own += basis.n;
    }
  }
}

void Observation::join(const std::vector<std::uint32_t> &parcels)
{
  const unsigned n = space.dofs_per_polytope();
  double measure = 0;
  for (const std::uint32_t parcel : parcels)
    measure += measures.at(parcel);
  for (std::size_t k = 0, end = overlaps.size(); k < end; ++k)
    if (const auto [polytope, parcel] = overlaps[k];
        std::count(parcels.begin(), parcels.end(), parcel) > 0)
    {
      overlaps.emplace_back(polytope, size());
      integrals.resize(integrals.size() + n);
      std::copy_n(&integrals[k * n], n, integrals.end() - n);
    }
  measures.push_back(measure);
}

std::vector<double> Observation::of(const Field &field, const unsigned width) const
{
  const unsigned n = space.dofs_per_polytope();
  std::vector<double> values(size() * width);
  for (std::size_t k = 0; k < overlaps.size(); ++k)
  {
    const auto [polytope, parcel] = overlaps[k];
    add_product({&integrals[k * n], 1, n, 0, 1}, field.on(polytope).data(),
                &values[std::size_t{parcel} * width], width);
  }
  space.mesh().communicator().sum_each(values);
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] /= measures[k / width] > 0 ? measures[k / width] : 1;
  return values;
}

void Observation::add_projection(const std::uint32_t parcel, const double value, Field &field) const
{
  const unsigned n = space.dofs_per_polytope();
  for (std::size_t k = 0; k < overlaps.size(); ++k)
    if (overlaps[k].second == parcel)
      add_multiple(field.on(overlaps[k].first).data(), value, &integrals[k * n], n);
}

void Observation::add_projections(const std::vector<double> &values, Field &field,
                                  const unsigned width) const
{
  const unsigned n = space.dofs_per_polytope();
  for (std::size_t k = 0; k < overlaps.size(); ++k)
    add_product({&integrals[k * n], n, 1, 1, 0}, &values[std::size_t{overlaps[k].second} * width],
                field.on(overlaps[k].first).data(), width);
}
} // namespace polyfk
