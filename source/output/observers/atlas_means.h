// The regions of the run's atlas, and the means of a field over them.
#pragma once

#include "engine/setup/setup_store.h"
#include "mesh/parcellation.h"

#include <polyfk/dg/observation.h>

namespace polyfk
{
struct AtlasMeans
{
  /// On the last set-up of the store, which keeps them. Null without an atlas. Collective.
  static std::shared_ptr<const AtlasMeans> of(SetupStore &setups, const Space &space,
                                              const Parameters &parameters, Log &log);

  AtlasMeans(const Atlas &atlas, const Space &space);

  Parcellation regions;
  Observation means;
};
} // namespace polyfk
