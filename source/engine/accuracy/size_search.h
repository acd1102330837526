// Finds the polytopes and the degree for `Accuracy/Activation error`, by cheap trial runs whose
// error indicator says how far off they are.
#pragma once

#include "engine/accuracy/error_indicator.h"
#include "engine/setup/setup_store.h"

namespace polyfk
{
/// What the user has left to the search.
struct Freedom
{
  bool of_polytopes;
  bool of_degree;
};

struct Size
{
  std::uint64_t n_polytopes;
  unsigned degree;

  /// What the last trial foretells for it; NaN if that diverged.
  ErrorIndicator::InSpace error;
};

/// Refuses a request that the fine mesh or the memory cannot meet. Collective.
Size search_size(const Parameters &parameters, Freedom freedom, SetupStore &setups, Log &log);
} // namespace polyfk
