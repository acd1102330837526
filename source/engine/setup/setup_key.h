// What a Setup depends on.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
/// A text that is the same for two sets of parameters only if they have the same Setup. It has the
/// shape of the diffusion, and the parameters whose Role says so.
std::string setup_key(const Parameters &parameters);
} // namespace polyfk
