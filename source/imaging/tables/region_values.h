// Tables of numbers by atlas region, as people and spreadsheets save them.
#pragma once

#include "imaging/atlas.h"
#include "imaging/tables/table_rows.h"

namespace polyfk
{
/// By their labels, the values of rows such as "CA1 + CA2"; NaN where the cell says nothing.
using JoinedValues = std::map<std::vector<int>, double>;

/// By label, the numbers in the column headed @p column. Regions whose cell is empty or says "NaN"
/// or "NA" are left out, and added to @p left_out. An InputError begins with @p file_name and the
/// line. Rows that join regions go to @p joined, or without it give each of them their value.
std::map<int, double> parse_region_values(const std::string &text, const std::string &file_name,
                                          const std::string &column, const Atlas &atlas,
                                          std::set<int> *left_out = nullptr,
                                          JoinedValues *joined = nullptr);

/// The same for one @p row of a table whose @p header names a region for each column but the first.
std::map<int, double> parse_region_row(const TableRow &header, const TableRow &row,
                                       const std::string &file_name, const Atlas &atlas,
                                       std::set<int> &left_out);
} // namespace polyfk
