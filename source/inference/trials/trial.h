// What a fit asks of one run.
#pragma once

#include <vector>

namespace polyfk
{
/// The discretisation of a trial: a coarse one, or the user's.
enum class Stage : unsigned char
{
  screening,
  finishing
};

struct Seed
{
  /// A position in Observations::sites, or Observations::everywhere().
  unsigned site;
  double amount;
};

struct Trial
{
  Stage stage;

  /// One for each of FitSettings::constants.
  std::vector<double> constants;

  /// None: the initial condition of the parameters.
  std::vector<Seed> seeds;

  /// At which the means over the parcels are wanted, in any order.
  std::vector<double> times;
};

/// For each of a trial's times the mean over each parcel. Empty if the trial has failed.
using TrialMeans = std::vector<float>;
} // namespace polyfk
