// How much memory a run may take, and how many polytopes that holds.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
/// In bytes, on all ranks together. Collective.
double usable_memory(const Communicator &ranks);

/// For runs like one that has been set up.
class MemoryPlan
{
public:
  /// Collective.
  explicit MemoryPlan(const Evolution &run);

  /// The most polytopes of a @p degree that leave a margin.
  double operator()(unsigned degree) const;

private:
  unsigned dimension;

  /// The bytes that the polytopes of each species may take.
  double room;
};
} // namespace polyfk
