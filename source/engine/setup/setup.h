// The part of a problem that is costly to make and serves many runs: whatever depends on the
// geometry and the shape of the diffusion, and not on its size, on rates, seeds or times.
#pragma once

#include "base/stopwatch.h"
#include "mesh/agglomeration/partition.h"

#include <polyfk/dg/diffusion_operator.h>
#include <polyfk/model/fibres.h>

#include <optional>

namespace polyfk
{
struct Setup
{
  /// With the polytopes of @p given, if it has any. Collective.
  Setup(const Parameters &parameters, Partition given, const Communicator &communicator, Log &log,
        PhaseClock &phases);

  /// What save() has stored for the same setup_key() and number of ranks. Collective.
  Setup(const Archive &archive, const Parameters &parameters, const Communicator &communicator,
        Log &log, PhaseClock &phases);

  /// This rank's part, in an archive of its own. The fine mesh must pass can_be_saved().
  void save(Archive &archive) const;

  Partition partition;
  const PolytopalMesh mesh;

  /// Null without fibres.
  std::shared_ptr<const Fibres> fibres;

  std::optional<Space> space;

  /// That of the FirstMotion, which has this key.
  std::optional<DiffusionOperator> diffusion;
  std::string shape_key;
};
} // namespace polyfk
