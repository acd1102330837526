// Scans as images in the world space of the mesh.
#pragma once

#include "input/constants.h"

#include <polyfk/mesh/polytopal_mesh.h>

namespace polyfk
{
struct ScanImage
{
  /// Reads the image @p name, which the parameter @p list has led to. It refuses one that covers
  /// little of the @p mesh, which this rank must hold whole.
  ScanImage(const Parameters &parameters, const Parameter &list, const std::string &name,
            const PolytopalMesh &mesh, Log &log);

  /// In these, the list names only this image.
  Parameters source;

  /// NaN where it says nothing.
  PointMap values;

  /// The longest edge of a voxel.
  double resolution = 0;
};

/// The position among cubes of this @p width, of which one is centred at the @p offset 0.
using Cube = std::array<long, 3>;
Cube cube_at(const Point &offset, double width);

/// "(4, -20, 10)", which is the name of a parcel around this @p place.
std::string name_of_place(const Point &place);
} // namespace polyfk
