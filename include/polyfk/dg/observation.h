// One sparse map from the coefficients of a field to data, with its transpose. The data are the
// means over parcels: sets of fine cells, such as the regions of an atlas. The basis
// is integrated once over each parcel's part of each polytope, so that a mean visits no cell.
#pragma once

#include <polyfk/dg/space.h>

namespace polyfk
{
class Observation
{
public:
  /// @p parcel_of gives an owned cell's parcel, or no_parcel. The space must outlive this object.
  /// Collective.
  Observation(const Space &space, std::size_t n_parcels,
              const std::function<std::uint32_t(CellIndex)> &parcel_of);

  /// The means of the field as a scanner shows it: times each cell's @p factor_of, taken as 0
  /// outside the mesh, and blurred by a Gaussian whose full width at half maximum is @p blur. In 2D
  /// the blur stays in the plane.
  Observation(const Space &space, std::size_t n_parcels,
              const std::function<std::uint32_t(CellIndex)> &parcel_of,
              const std::function<double(CellIndex)> &factor_of, double blur);

  /// Appends a parcel that is the union of some earlier ones, which must not overlap.
  void join(const std::vector<std::uint32_t> &parcels);

  std::size_t size() const { return measures.size(); }

  /// By parcel, and within that by the @p width lanes of an ensemble. Collective.
  std::vector<double> of(const Field &field, unsigned width = 1) const;

  /// Adds the L² projection of the function that is @p value on a parcel and 0 elsewhere.
  void add_projection(std::uint32_t parcel, double value, Field &field) const;

  /// The same for all parcels, with @p values in the order of of().
  void add_projections(const std::vector<double> &values, Field &field, unsigned width = 1) const;

private:
  void integrate_sharp(const std::function<std::uint32_t(CellIndex)> &parcel_of,
                       const std::function<double(CellIndex)> &factor_of);
  void integrate_blurred(const std::function<std::uint32_t(CellIndex)> &parcel_of,
                         const std::function<double(CellIndex)> &factor_of, double blur);

  const Space &space;
  std::vector<double> measures;

  /// A polytope and a parcel, and for each such pair the integrals of the basis.
  std::vector<std::pair<unsigned, std::uint32_t>> overlaps;
  std::vector<double> integrals;
};
} // namespace polyfk
