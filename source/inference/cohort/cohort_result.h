// What a cohort's fit has found, and the files that tell it.
#pragma once

#include "inference/cohort/baselines.h"

#include <cmath>

namespace polyfk
{
struct CohortResult
{
  /// With its 95 % interval.
  struct Value
  {
    double value = NAN;
    double low = NAN;
    double high = NAN;
  };

  struct Forecast
  {
    /// As the table counts it.
    double time;

    /// By column, in the data's units. The intervals are for a new scan.
    std::vector<Value> predicted;

    /// Empty unless it is of a held-out scan.
    std::vector<double> observed;
  };

  struct Subject
  {
    std::string name;
    std::size_t n_scans = 0;

    /// Why they have no result, or what is in doubt about it.
    std::string note;

    /// These two are empty without a result. See SubjectModel for the state.
    std::vector<double> state{};
    std::vector<Value> unknowns{};

    /// The rest is there once their last run is.
    double rmse = NAN;
    std::vector<Forecast> forecasts{};

    /// By column, the fitted values of their first and of their last scan that is fitted.
    std::array<std::vector<double>, 2> ends{};

    /// The column that is highest above its baseline at that last scan.
    std::size_t peak = 0;

    /// By time: the mean over the columns, and the value of the peak.
    std::map<double, std::array<double, 2>> course{};
  };

  /// Of one unknown among the subjects.
  struct Distribution
  {
    std::string name;
    bool is_shared = false;
    Value mean;
    double deviation = NAN;
  };

  /// Of the forecasts of all held-out values.
  struct Score
  {
    std::size_t n_subjects = 0;
    std::size_t n_values = 0;
    double rmse = 0;
    double coverage = 0;
    std::array<double, baselines.size()> rmse_of_baselines{};

    bool is_beaten() const;

    /// A sentence on the model against the best of the baselines.
    std::string verdict() const;
  };

  std::string subjects_csv() const;
  std::string forecast_csv() const;
  std::string to_json(const std::vector<std::string> &warnings, double seconds) const;

  /// For each subject, a name that any file system takes, and that no other has in any case.
  std::vector<std::string> file_names() const;

  /// By column.
  std::vector<Parcel> regions;

  std::vector<Subject> subjects;
  std::vector<Distribution> population;
  double noise = NAN;

  /// Nothing unless some scans were held out, and the fit has finished.
  std::optional<Score> score;

  std::size_t n_runs = 0;
  bool is_finished = false;
};
} // namespace polyfk
