// Tables of numbers by atlas region, as people and programs save them.
#pragma once

#include "imaging/atlas.h"

namespace polyfk
{
/// By label, or by the several labels of "CA1 + CA2". It is NaN where a cell says nothing.
using RegionValues = std::map<std::vector<int>, double>;

/// One value for each region. In a table with a row for each region, @p choice is a column's
/// heading. In one with a column for each region, it is a cell that tells a row, such as a subject
/// or a time, or a measure such as "SUVR", or several of these with spaces between them. An
/// InputError begins with @p file_name and the line.
RegionValues parse_region_values(const std::string &text, const std::string &file_name,
                                 const std::string &choice, const Atlas &atlas, Log &log);

/// Those that missing_codes() finds.
std::set<double> missing_codes_in(const RegionValues &values);

/// The numbers by label: each region of a sum gets its value. Messages begin with @p file_name.
std::map<int, double> by_label(const RegionValues &values, const std::string &file_name,
                               const Atlas &atlas);
} // namespace polyfk
