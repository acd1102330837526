// The variables of place: the coordinates, the tissue, and the constants that images and tables
// give.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/mesh/polytopal_mesh.h>

#include "dg/formulas/array_program.h"

namespace polyfk
{
/// Reads the images and tables, unless that has been done, and leaves them in the Inputs for every
/// Expression to find. It does not communicate.
void load_maps(const Parameters &parameters, Log &log);

/// The variable of a formula that stands for the number of a cell's tissue.
constexpr const char *tissue_variable = "#tissue";

/// The mesh must outlive these, and all functions that are made of them.
struct Places
{
  /// With all images and tables, or only with those that the text @p users names. It refuses one
  /// that lacks a value in part of the tissue. Collective.
  Places(const Parameters &parameters, const PolytopalMesh &mesh, Log &log,
         const std::optional<std::string> &users = std::nullopt);

  const PolytopalMesh &mesh;

  /// A fine cell takes images and tables at its centroid, and a voxel its coordinates too.
  PlaceVariables of_coefficients;

  /// The same with the coordinates of each point.
  PlaceVariables of_initial_values;

  /// Everything at the point itself, whatever the cell.
  PlaceVariables of_data;
};
} // namespace polyfk
