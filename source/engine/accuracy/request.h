// `Accuracy/Activation error`: the user asks for an error, and polyfk chooses the discretisation.
#pragma once

#include "engine/setup/setup_store.h"

#include <polyfk/output/summary.h>

namespace polyfk
{
extern const Parameter requested_error;

bool has_request(const Parameters &parameters);

class Request
{
public:
  /// A resumed run takes the choice of its @p checkpoint. The last trial's set-up stays in
  /// @p setups. Collective.
  Request(Parameters given, const std::optional<Archive> &checkpoint, SetupStore &setups, Log &log);

  void save(Archive &archive) const;

  /// Gives the @p summary of a run its error, and warns if that of a finished one is above the
  /// request, or without one above a hundredth of the mean activation time.
  void judge(Summary &summary, Log &log) const;

  /// With the polytopes, the degree and the steps that the request needs, wherever the user has set
  /// none.
  Parameters parameters;
};
} // namespace polyfk
