// Writes the files of a fit that were kept in memory.
#pragma once

#include "output/output_directory.h"

#include <polyfk/input/parameters.h>

namespace polyfk::python
{
/// As if the fit of these @p parameters had had this output @p directory. Collective.
void save_fit(const Files &files, const Parameters &parameters,
              const std::filesystem::path &directory, const Communicator &ranks, Log &log);
} // namespace polyfk::python
