// Which regions the rows of a table stand for, or its columns.
#pragma once

#include "imaging/names/region_names.h"
#include "imaging/tables/headed_table.h"

namespace polyfk
{
/// A table with a row for each region, which it tells by its label, its name, or both. The side
/// may have a column of its own.
class RegionRows
{
public:
  /// The @p reserved columns are known to hold something else.
  RegionRows(const HeadedTable &table, const RegionMatcher &matcher,
             const std::set<std::size_t> &reserved);

  /// Whether a column has the labels, or the name of some region.
  bool exist() const { return label_column || n_names > 0; }

  /// Those that tell the regions.
  std::set<std::size_t> columns() const;

  /// Refuses a @p row that has neither a label nor a name. match() passes over it.
  void require_region(const TableRow &row) const;

  /// By row. A row that has found no region is to be left out, and the log has said so. It refuses
  /// labels and names that disagree, and names that are ambiguous or seem misspelt.
  std::vector<RegionMatch> match(Log &log) const;

private:
  void find_names(const std::vector<std::size_t> &texts);
  std::string name_in(const TableRow &row) const;
  RegionMatch by_label(const TableRow &row, const RegionMatch &named) const;
  void refuse_count_from_zero() const;

  const HeadedTable &table;
  const RegionMatcher &matcher;
  std::optional<std::size_t> label_column;
  std::optional<std::size_t> name_column;
  std::optional<std::size_t> side_column;
  std::size_t n_names = 0;
};

/// How many of the fields of @p row would head a region's column. Numbers count only in a row that
/// begins with a word.
std::size_t count_regions(const TableRow &row, const RegionMatcher &matcher);

/// A table with a column for each region, and others that are passed over.
class RegionColumns
{
public:
  RegionColumns(const HeadedTable &table, const RegionMatcher &matcher,
                const std::set<std::size_t> &reserved);

  /// By column, the regions for the measure that is @p typed, as for RegionNames::choose_measure().
  /// The log tells of the other columns. It may be called once.
  std::map<std::size_t, RegionMatch> match(const std::string &typed, const std::string &remedy,
                                           Log &log);

  const RegionNames &names() const { return headings; }

private:
  const HeadedTable &table;
  const Atlas &atlas;
  const std::set<std::size_t> reserved;
  RegionNames headings;
};
} // namespace polyfk
