// A fit's `report.html`, and the same findings as lines for its log.
#pragma once

#include "inference/results/fit_maps.h"
#include "output/output_directory.h"

namespace polyfk
{
/// For the root.
Files fit_page(const FitResult &result, const BestRun &run, const FitMaps &maps,
               const std::vector<std::string> &warnings, const std::string &parameters);

void log_findings(const FitResult &result, Log &log);
} // namespace polyfk
