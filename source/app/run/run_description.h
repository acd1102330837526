// What a run says of itself: at its start, in its summary, and at its end.
#pragma once

#include "engine/evolution.h"

#include <polyfk/output/summary.h>

namespace polyfk
{
void introduce(const Evolution &problem, const Parameters &parameters, Log &log);

/// The size of the problem, and how far it has come.
Summary describe(const Evolution &problem, const Parameters &parameters);

/// What the run has found, and where its files are.
void conclude(const Summary &summary, const std::filesystem::path &directory, Log &log);
} // namespace polyfk
