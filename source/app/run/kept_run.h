// What a run leaves in memory if it writes no file.
#pragma once

#include "engine/observing/activation.h"
#include "engine/setup/setup.h"
#include "output/output_directory.h"

namespace polyfk
{
struct KeptRun
{
  /// The observer that fills it in, after the @p activation.
  std::unique_ptr<Observer> observer(const Model &model, const Activation &activation);

  /// As a PNG file for the root: the report's map of the activation times, or of the last state if
  /// there are none. Collective.
  std::string picture() const;

  std::shared_ptr<const Setup> setup;

  /// On the root: the tables, the summary, the parameters and the log.
  Files files;

  /// By owned fine cell. The second is empty without an estimate.
  std::vector<double> activation_times;
  std::vector<double> activation_error;

  /// Each snapshot has a time, and a field for each of the species.
  std::vector<std::string> species;
  std::vector<std::pair<double, std::vector<Field>>> snapshots;

  /// Of the observed species.
  Field first;
  Field last;
};
} // namespace polyfk
