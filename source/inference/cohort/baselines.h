// Simple forecasts of the held-out scans, which a model must beat to be of use.
#pragma once

#include "inference/cohort/cohort_data.h"

namespace polyfk
{
struct Baseline
{
  /// In `cohort.json`, and in a sentence.
  const char *key;
  const char *name;
};

constexpr std::array<Baseline, 3> baselines{{{"no_change", "no change"},
                                             {"straight_line", "a straight line"},
                                             {"logistic", "logistic growth without spreading"}}};

/// By subject, baseline and column; empty for a subject without a held-out scan.
///
/// The line is fitted to each column alone. Logistic growth has one rate for a subject and a start
/// for each column, and with one scan the median rate of the others. A column in which a subject
/// has no value gets the mean of the others' forecasts.
std::vector<std::array<std::vector<double>, baselines.size()>>
forecast_baselines(const CohortData &data);
} // namespace polyfk
