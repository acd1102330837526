// Images that a parameter names.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/imaging/image.h>
#include <polyfk/input/parameters.h>

#include <string_view>

namespace polyfk
{
/// Labels that were stored with a scale factor are off by up to this.
constexpr double label_tolerance = 0.1;

/// The image from the Inputs or from its file. It warns if a header does not say how it is
/// oriented.
std::shared_ptr<const Image> read_image(const Parameters &parameters, const Parameter &parameter,
                                        Log &log);

/// Gives the Inputs the image that a file with this @p content would be, in `Units/Length`.
void provide_image(Parameters &parameters, const std::string &name, std::string_view content,
                   Log &log);

/// Only its grid, which is quick to read.
VoxelLattice read_lattice(const Parameters &parameters, const Parameter &parameter);

/// Frees the images that have been read from files. What was made of them stays.
void forget_images(const Parameters &parameters);

/// Says which images are converted to `Units/Length`, among those of the parameters and some
/// @p further files.
void log_conversions(const Parameters &parameters, Log &log,
                     const std::vector<std::filesystem::path> &further = {});
} // namespace polyfk
