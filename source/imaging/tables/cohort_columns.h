// Which columns of a cohort's table tell the subject, the time and the image.
#pragma once

#include "imaging/names/region_matcher.h"
#include "imaging/tables/cohort_table.h"
#include "imaging/tables/headed_table.h"

namespace polyfk
{
/// Finds the header, and passes over a row of units. The @p matcher may be null.
HeadedTable find_cohort_table(const std::string &text, const std::string &file_name,
                              const CohortColumns &columns, const RegionMatcher *matcher);

std::size_t find_subject_column(const HeadedTable &table, const std::string &typed);
std::size_t find_time_column(const HeadedTable &table, const std::string &typed,
                             std::size_t subject);

/// Among those that are not @p reserved, the column with the images' names, if there is one.
std::optional<std::size_t> find_image_column(const HeadedTable &table, const std::string &typed,
                                             const std::set<std::size_t> &reserved);

/// Likewise that of the values, in a table with a row for each region of each scan.
std::size_t find_value_column(const HeadedTable &table, const std::string &typed,
                              const std::set<std::size_t> &reserved);

/// Whether a parameter leaves the choice of a column to the reader.
bool is_automatic(const std::string &typed);
} // namespace polyfk
