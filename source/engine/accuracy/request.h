// `Accuracy/Activation error`: the user asks for an error, and polyfk chooses the discretisation.
#pragma once

#include "engine/setup/setup_store.h"

#include <polyfk/output/summary.h>

namespace polyfk
{
extern const Parameter requested_error;

/// The parameters, with the polytopes, the degree and the steps that the request needs, wherever
/// the user has set none. A resumed run takes those of its @p checkpoint. The last trial's set-up
/// stays in @p setups. Collective.
Parameters meet_request(Parameters parameters, const std::optional<Archive> &checkpoint,
                        SetupStore &setups, Log &log);

/// Warns if the error indicator of a finished run is above the request, or without one above a
/// hundredth of the mean activation time.
void judge_error(const Summary &summary, const Parameters &parameters, Log &log);
} // namespace polyfk
