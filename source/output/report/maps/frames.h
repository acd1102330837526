// The maps of one quantity at several times.
#pragma once

#include "output/report/maps/map.h"

namespace polyfk
{
/// Gives the last of the @p frames the keys of all, since a slider shows only its legend.
void share_keys(std::vector<Map> &frames);

/// Up to six of the @p frames side by side, on the first plane. They end where the picture has
/// stopped changing.
Map overview_of(const std::vector<Map> &frames, const std::string &title);
} // namespace polyfk
