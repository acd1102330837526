// The section `Accuracy`: the user asks for an error, and polyfk chooses the discretisation.
#pragma once

#include "engine/accuracy/refinement.h"

#include <polyfk/output/summary.h>

namespace polyfk
{
extern const Parameter requested_error;
extern const Parameter requested_regional_error;

bool has_request(const Parameters &parameters);

/// Whether there is a request, and the user has left something to it.
bool needs_trials(const Parameters &parameters);

/// Without a request, and wherever it would choose, with few polytopes and the @p step. Collective.
Parameters roughly(Parameters parameters, double step, const Communicator &ranks);

class Request
{
public:
  /// It refuses one that is far out of reach, and warns of one that it misses. A resumed run takes
  /// the choice of its @p checkpoint. The last trial's set-up stays in @p setups. Collective.
  Request(const Parameters &given, const std::optional<Archive> &checkpoint, SetupStore &setups,
          Log &log, Steps steps = Steps::controlled);

  /// The @p others with its choice, for a problem that differs in its constants or its start.
  Parameters applied_to(Parameters others) const;

  void save(Archive &archive) const;

  /// Gives the @p summary of a run its section `accuracy`. If that run has finished with an error
  /// that was not measured, it warns of a large one.
  void judge(Summary &summary, Log &log) const;

  /// With the polytopes, the degree and the steps that the request needs, wherever the user has set
  /// none.
  Parameters parameters;

private:
  void resume(const Archive &checkpoint);
  void choose(SetupStore &setups, Log &log, Steps steps);

  /// Checkpoints hold these in this order. They are NaN unless trials have measured them.
  struct Measured
  {
    double end_time = NAN;
    double activation = NAN;
    double regional = NAN;
  };
  Measured measured;
};
} // namespace polyfk
