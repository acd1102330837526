// What the fine mesh allows of the polytopes.
#pragma once

#include <polyfk/base/communicator.h>
#include <polyfk/input/parameters.h>

namespace polyfk
{
struct FineCells
{
  /// It reads the mesh. Collective.
  FineCells(const Parameters &parameters, const Communicator &ranks);

  /// So few polytopes that a run on them costs little more than reading the cells.
  double few() const;

  unsigned dimension = 0;

  /// The most and the fewest polytopes that there can be.
  double count = 0;
  double n_pieces = 1;
};
} // namespace polyfk
