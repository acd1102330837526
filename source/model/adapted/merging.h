// Greedy merging of neighbouring clusters of cells: always the pair whose union raises the cost
// least. The cost of a cluster is
//
//   the energy of (probe − its best linear function), summed over the probes
//   + 5 · measure · (its variance, in the metric of D⁻¹)².
//
// The first term keeps a cluster from reaching around a fold or across a jump. The second keeps it
// compact, and lets it grow longer along the fibres, where the front is wider. Where polytopes are
// to be denser, both count more.
#pragma once

#include <polyfk/base/symmetric_tensor.h>

#include <vector>

namespace polyfk
{
/// Integrals over a cluster. Those of a union are the sums of its parts'.
struct Cluster
{
  double measure = 0;

  /// Of x and of x⊗x, from an origin that all clusters share.
  Point position;
  SymmetricTensor inertia;

  /// Of D, of each probe's flux D∇u, and of ∇u·D∇u summed over the probes.
  SymmetricTensor diffusivity;
  std::array<Point, 3> fluxes{};
  double energy = 0;

  /// Of the factor by which its cost is multiplied.
  double weight = 0;

  Cluster &operator+=(const Cluster &other);
};

using Edge = std::array<unsigned, 2>;

/// Merges @p clusters along @p edges until @p n_left remain, or no two are neighbours. It leaves
/// the remaining ones in @p clusters, and returns the new index of each old one.
std::vector<unsigned> merge(std::vector<Cluster> &clusters, const std::vector<Edge> &edges,
                            std::size_t n_left);
} // namespace polyfk
