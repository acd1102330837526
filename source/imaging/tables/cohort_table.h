// The table of a cohort: a row for each scan, with its values by region or the name of its image.
#pragma once

#include "imaging/atlas.h"

namespace polyfk
{
struct CohortTable
{
  struct Scan
  {
    /// In the unit of time. Ages and years are as the table has them, and dates count from the
    /// subject's first scan.
    double time = 0;

    /// As 2020-01-15. Empty unless the table has dates.
    std::string date;

    /// One for each of the `regions`, and NaN where it is missing. Whether a number is a code for
    /// a missing value is judged by this scan alone.
    std::vector<double> values;

    /// If the table `has_images`: a path that the program can open as it is, or a name that the
    /// Inputs provide. Nobody has looked for the file yet.
    std::string image;

    std::size_t line = 0;
  };

  struct Subject
  {
    std::string name;

    /// By rising time. There is at least one, unless there is a `problem`; then there is none.
    std::vector<Scan> scans;

    /// What is wrong with this subject's rows, with the file, the line and the remedy. The reader
    /// does not log it.
    std::string problem;
  };

  /// In the order of their first rows.
  std::vector<Subject> subjects;

  /// The atlas's labels for each value of a scan. There are several for "CA1 + CA2". The order is
  /// that of the labels, whatever that of the columns. None if the table `has_images`.
  std::vector<std::vector<int>> regions;

  bool has_images = false;
  bool has_dates = false;
};

/// The headings of a cohort's columns. "auto" leaves the choice to the reader.
struct CohortColumns
{
  std::string subject = "auto";
  std::string time = "auto";

  /// Such as "SUVR", if the table has several values for each region.
  std::string measure = "auto";
};

/// @p text is from read_text(), and @p unit a choice of `Units/Time`. A table of images needs
/// no @p atlas, and here its paths stay as they are written. What spoils the whole table raises an
/// InputError that begins with @p file_name.
CohortTable parse_cohort_table(const std::string &text, const std::string &file_name,
                               const CohortColumns &columns, const std::string &unit,
                               const Atlas *atlas, Log &log);

/// The same for the file or the provided text that @p table names, with the atlas and the unit of
/// the @p parameters. The paths of images start from the table's folder. It does not communicate.
CohortTable read_cohort_table(const Parameters &parameters, const Parameter &table,
                              const CohortColumns &columns, Log &log);
} // namespace polyfk
