// The largest mesh files that are read. Past these a file is refused before memory is set aside.
#pragma once

#include "input/text.h"

namespace polyfk::mesh_file_limits
{
constexpr std::uint64_t bytes = longest_file;
constexpr std::uint64_t points = 500'000'000;
constexpr std::uint64_t cells = 100'000'000;

/// The numbers in one array, such as the vertices of all cells.
constexpr std::uint64_t values = 2'000'000'000;
} // namespace polyfk::mesh_file_limits
