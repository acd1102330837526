// Matches a list of regions, as another program spells them, with those of an atlas.
#pragma once

#include "imaging/atlas.h"

namespace polyfk
{
/// The label for each of the @p names, or 0 if the atlas has no such region. A name that the atlas
/// lacks is matched by its side and the rest of its words, so that "ctx-lh-insula" and "insula_L"
/// are "Left-insula". Failing that, it may be the beginning of just one region that is still free,
/// as "Lamyg" is. The log tells of both. Messages begin with @p origin.
std::vector<int> match_regions(const std::vector<std::string> &names, const Atlas &atlas,
                               const std::string &origin, Log &log);
} // namespace polyfk
