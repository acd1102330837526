// A table with a header, as people, spreadsheets, R and FreeSurfer save it.
#pragma once

#include "imaging/tables/table_rows.h"

#include <functional>

namespace polyfk
{
struct HeadedTable
{
  /// How much a row is like the header that is sought; 0 if not at all.
  using Likeness = std::function<std::size_t(const TableRow &)>;

  /// Finds the separator and the header. Without a header, the table has no rows either.
  HeadedTable(const std::string &text, std::string file_name, const Likeness &likeness);

  std::size_t width() const { return header.fields.size(); }

  /// Those with this heading, which a unit in brackets may follow.
  std::vector<std::size_t> columns_headed(const std::string &name) const;

  /// "t.csv:3: " and the @p cause.
  std::string at(const TableRow &row, const std::string &cause) const;

  [[noreturn]] void refuse(const TableRow &row, const std::string &cause) const;

  /// Why the row's fields do not line up with the header; empty if they do.
  std::string misalignment(const TableRow &row) const;

  std::string file_name;
  char separator = ' ';
  TableRow header;

  /// Without notes, subheadings and repeated headers. A row of units is still there.
  std::vector<TableRow> rows;
};

/// For a message: `Its header is "a" and "b".`, or that it has none. The @p headings are set too.
std::string describe_header(const std::string &text, std::vector<std::string> &headings);

bool is_headed(const std::string &field, const std::string &name);

/// Whether a cell is empty, or says "NA" or the like.
bool says_nothing(const std::string &field);

/// With a decimal point or a decimal comma.
bool is_number(const std::string &field);
bool has_number(const TableRow &row);

/// Reads the numbers in some columns of a table, which tell together what a comma means.
class TableNumbers
{
public:
  TableNumbers(const HeadedTable &table, const std::vector<std::size_t> &columns);

  /// NaN if the cell says nothing. It refuses what is no number.
  double operator()(const TableRow &row, std::size_t column) const;

private:
  const HeadedTable &table;
  std::size_t n_points = 0;
  std::size_t n_commas = 0;
  bool is_certain;
};
} // namespace polyfk
