// A cohort's `report.html`, and its main findings as lines for the log.
#pragma once

#include "inference/cohort/cohort_fitting.h"
#include "output/output_directory.h"

namespace polyfk
{
/// It does not communicate.
Files cohort_page(const CohortFitting &fit, const CohortResult &result,
                  const std::vector<std::string> &warnings, const std::string &parameters);

void log_findings(const CohortResult &result, Log &log);
} // namespace polyfk
