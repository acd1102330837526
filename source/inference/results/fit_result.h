// What a fit has found, and the files that tell it.
#pragma once

#include "inference/results/uncertainty.h"
#include "inference/results/verdict.h"
#include "inference/search/selection.h"

namespace polyfk
{
/// Of fitted values with the data, as they are compared and by their weights. NaN without
/// residuals.
struct Agreement
{
  Agreement(const Observations &observations, const Residuals &residuals);

  double correlation = NAN;
  double rmse = NAN;
};

struct FitResult
{
  /// With the values rounded as `fitted.prm` has them. It has no intervals yet.
  FitResult(const Objective &objective, const Estimate &estimate, Residuals residuals);

  /// In the data's units, with the baseline taken off.
  double fitted(std::size_t datum) const;

  /// Those of the best run: @p finishing with the constants and the seeds, up to the last time, and
  /// with nothing left to fit.
  Parameters parameters(const Parameters &finishing) const;

  std::string to_json(const std::vector<std::string> &warnings, double seconds) const;

  /// `fit.csv`, or with the @p cross_validated values `cross_validation.csv`.
  std::string to_csv(bool cross_validated = false) const;

  /// Of the chosen fit; none after an interrupt, or with too few folds.
  Residuals unseen() const
  {
    return search.tried.empty() ? Residuals() : search.tried[search.chosen].unseen;
  }

  const Objective &objective;
  Estimate estimate;
  FitValues values;
  Residuals residuals;

  /// These two are filled in once the search has ended.
  std::vector<Interval> intervals;
  SearchResult search;

  /// If the model has diffusion and transport: the fits with both and with each, and their upshot.
  std::vector<Mechanism> mechanisms;
  std::string verdict;

  /// "interrupted" during the search, then "unconfirmed" until the best fit has held up as a run of
  /// its own, and then "finished".
  std::string status = "interrupted";
};
} // namespace polyfk
