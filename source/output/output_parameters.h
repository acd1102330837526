// Where a run or a study writes.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
extern const Parameter output_directory;

std::filesystem::path read_output_directory(const Parameters &parameters);

/// Refuses to resume in a directory in which no run has begun, or from which `--check` has moved
/// one.
void require_earlier_run(const std::filesystem::path &directory);
} // namespace polyfk
