// Light and shade that show the shape of a surface.
#pragma once

#include "output/report/maps/picture.h"

namespace polyfk
{
/// The @p flat picture, @p zoom times as large and lit from the front. For each of its pixels,
/// @p depths has the distance from the eye in pixels, or NaN where there is no surface.
Picture in_relief(const Picture &flat, const std::vector<float> &depths, int zoom);
} // namespace polyfk
