// The times of a cohort's scans: numbers in some unit, or dates.
#pragma once

#include "imaging/tables/headed_table.h"

namespace polyfk
{
/// How surely a @p heading is that of a scan's time. It is 0 for others, such as a date of birth.
unsigned time_rank(const std::string &heading);

class ScanTimes
{
public:
  /// The @p unit is a choice of `Units/Time`. It refuses dates that could be read in two ways.
  ScanTimes(const HeadedTable &table, std::size_t column, const std::string &unit);

  /// In the unit; a date counts from 1970. It refuses a row without a time.
  double of(const TableRow &row, const TableNumbers &numbers) const;

  /// As 2020-01-15, for a @p time that of() has given.
  std::string date_at(double time) const;

  bool are_dates() const { return order.has_value(); }

  /// How the times are read, to follow their heading in the log.
  std::string reading;

  /// Of a date's three numbers.
  enum class Order
  {
    day_first,
    month_first,
    year_first
  };

private:
  void find_order();
  std::optional<double> days_in(const std::string &cell, Order as) const;

  const HeadedTable &table;
  const std::size_t column;
  std::optional<Order> order;

  /// Under a heading that says "date", a spreadsheet's count of days is one.
  bool says_date;

  /// From the table's unit, or from days.
  double factor = 1;
};
} // namespace polyfk
