// The paths that a front has taken through the polytopes. What it gains or loses on one polytope,
// it carries on to all those that it reaches from there.
#pragma once

#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
/// By owned polytope. The front comes to each from its earlier neighbours, and the more from one
/// the earlier that is.
struct FrontPaths
{
  /// The front has reached the polytopes at the @p times, or not at all where they are NaN. Their
  /// @p weights sum to 1 over the ranks. Collective.
  FrontPaths(const PolytopalMesh &mesh, const std::vector<std::array<unsigned, 2>> &neighbors,
             const std::vector<double> &times, const std::vector<double> &weights);

  /// The time that it took from those neighbours; 0 where it began.
  std::vector<double> crossings;

  /// The weight of all that it reached through the polytope, with the polytope's own.
  std::vector<double> influences;
};
} // namespace polyfk
