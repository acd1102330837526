// The plots and the maps of a cohort's report.
#pragma once

#include "inference/cohort/cohort_fitting.h"
#include "output/report/line_plot.h"
#include "output/report/maps/map.h"

namespace polyfk
{
/// Of one subject, by column, and NaN where a scan has no value. With a score, it is that from the
/// last fitted scan to the held-out one, and otherwise that from the first scan to the last.
struct Change
{
  double span;
  std::vector<double> observed;
  std::vector<double> predicted;
};

std::vector<Change> changes_of(const CohortResult &result, const CohortData &data);

/// Observed against predicted change: in each subject's mean, and in single regions.
std::vector<LinePlot> plot_changes(const std::vector<Change> &changes, bool are_held_out);

/// The subjects' estimates of the unknown at @p position, in rising order.
LinePlot plot_unknown(const CohortResult &result, std::size_t position);

/// Their mean over the regions, and the region that is highest above its baseline.
LinePlot plot_subject(const CohortFitting &fit, const CohortResult &result, std::size_t subject);

/// Means over the subjects, each with a name for its file.
std::vector<std::pair<std::string, Map>>
draw_maps(const CohortFitting &fit, const CohortResult &result, const std::vector<Change> &changes);
} // namespace polyfk
