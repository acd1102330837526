// Transport between regions, with the mean c̄_j of each region j. In region i it adds
//
//   ρ Σ_j w_ij (c̄_j − c)
//
// to ∂c/∂t. That is a dense map between the means, and a decay of the rest within each region.
#pragma once

#include "linalg/lanes.h"

#include <polyfk/dg/observation.h>

namespace polyfk
{
struct Network
{
  /// By owned cell; no_parcel where there is no transport.
  std::vector<std::uint32_t> region_of;

  /// w, by rows, with zeros on the diagonal; and the sum of each row.
  std::vector<double> weights;
  std::vector<double> sums;
  double largest_sum = 0;
};

/// Every member function is collective.
class TransportOperator
{
public:
  /// Both must outlive it.
  TransportOperator(const Space &space, const Network &network);

  /// result += the term for ρ = @p rate.
  void add_to(Field &result, double rate, const Field &u) const;

  /// The exact flow, projected on the space, in each of @p width lanes for its span ∫ ρ dt. A mean
  /// is a sum of terms of one sign, so it is accurate however small it is beside the others.
  void advance(Field &u, const ByLane &spans, unsigned width) const;

  /// The work of advance() grows with the span times the largest sum of a row. No one would wait
  /// for more than this.
  static constexpr double longest_reach = 1000;

private:
  /// result += the projection of factor · u + offset, with those two by region and lane. The result
  /// may be @p u.
  void add_by_region(const std::vector<double> &factors, const std::vector<double> &offsets,
                     const Field &u, unsigned width, Field &result) const;

  /// w times the @p means, in each lane.
  std::vector<double> inflows(const std::vector<double> &means, unsigned width) const;

  std::vector<double> advance_means(std::vector<double> means, const ByLane &spans,
                                    unsigned width) const;

  const Space &space;
  const Network &network;
  const Observation regions;

  /// The mass matrix of a polytope's part in a region that is not its main one.
  struct Part
  {
    std::uint32_t region;
    std::vector<double> mass;
  };

  /// By polytope.
  std::vector<std::uint32_t> main_region;
  std::vector<std::vector<Part>> other_parts;
};

/// That of one equation.
struct Transport
{
  const TransportOperator &network;
  std::function<double(double time)> rate;

  /// The greatest ρ Σ_j w_ij, over all regions and times.
  double fastest;
};
} // namespace polyfk
