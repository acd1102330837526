// The best fit as an ordinary run, without a trial's shortcuts. It gives the
// fitted values that `fitted.prm` repeats, and goes on for the forecast.
#pragma once

#include "engine/setup/setup_store.h"
#include "inference/results/fit_result.h"

namespace polyfk
{
struct BestRun
{
  /// @p parameters are the result's. The forecast ends at @p forecast_end. Collective.
  BestRun(const FitResult &result, const Parameters &parameters, double forecast_end,
          SetupStore &setups, Log &log);

  Residuals residuals;

  /// The steps of the forecast, and at each the mean of c over each parcel.
  std::vector<double> times;
  std::vector<std::vector<double>> means;

  /// Where c is greatest at time 0, and c at evenly spaced times up to the end of the forecast.
  std::shared_ptr<const Setup> setup;
  Point seed;
  std::vector<std::pair<double, Field>> states;
};
} // namespace polyfk
