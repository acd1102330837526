// The section `Cohort`, and what a cohort takes from the section `Fit`.
#pragma once

#include "imaging/tables/cohort_table.h"
#include "inference/settings.h"

namespace polyfk
{
extern const Parameter cohort_table;
extern const Parameter cohort_noise;
extern const Parameter cohort_forecast;
extern const Parameter cohort_forecast_images;

/// Whether "polyfk fit" fits a cohort.
bool is_cohort(const Parameters &parameters);

struct CohortSettings
{
  /// Refuses whatever is wrong in the two sections themselves. It reads no file.
  explicit CohortSettings(const Parameters &parameters);

  /// Of the unknowns.
  std::vector<std::string> names() const { return names_of(unknowns); }

  CohortColumns columns;

  /// The shared ones come first.
  std::vector<Unknown> unknowns;
  std::size_t n_shared = 0;
  std::vector<double> guesses;

  /// The part of `Fit/Scale` that is the same everywhere.
  double scale = 1;

  /// Otherwise a start is constant in each region.
  bool starts_smooth = true;

  /// Tissue without data starts at this multiple of the nearest region, unless the unknown at
  /// `unknown_fill` says which.
  double fill = 1;
  std::optional<std::size_t> unknown_fill;

  /// Nothing if it is to be estimated.
  std::optional<double> noise;

  bool holds_out = false;

  /// After each subject's last scan, ascending.
  std::vector<double> forecast;

  std::string unit_of_time;
};
} // namespace polyfk
