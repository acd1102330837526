// report.html: one run in pictures, in one file that needs no network. Its maps are also saved as
// PNG files, in the folder `pictures`.
#pragma once

#include <polyfk/dg/space.h>

#include <nlohmann/json_fwd.hpp>

#include <filesystem>
#include <memory>
#include <string>

namespace polyfk
{
class Archive;
class Atlas;

/// What a run has found when it ends.
struct RunFindings
{
  /// The content of `summary.json`. Beyond the promised keys the report reads these, if present:
  /// "equation", "degree", "warnings" [text], "message" (why the run diverged or stopped),
  /// "diverged_at" {time, point} and "activation" {threshold, first, last}.
  const nlohmann::json &summary;

  /// The text of `parameters.prm`.
  std::string parameters;

  /// The solution at the summary's "time".
  const Field &last;

  /// By owned fine cell; NaN where the threshold was never reached.
  Span<const double> activation_time;

  /// By owned fine cell; empty without an estimate.
  Span<const double> activation_error;

  bool has_error_estimate = false;

  /// By owned fine cell, what the error indicator finds on its polytope. It is read if the summary
  /// has an indicator.
  Span<const double> error_sources{};

  /// If there is one, it tells the cortex and its sides.
  const Atlas *atlas = nullptr;
};

/// Keeps a few states of a run, and writes the report at its end. Every function is collective.
class RunReport
{
public:
  /// The space must outlive the report. In 3D, @p initial guides the choice of the planes shown.
  RunReport(const Space &space, double end_time, double step, const Field &initial);
  ~RunReport();

  /// To be called at time 0 and after every step. It keeps up to 31 evenly spaced states; the other
  /// calls cost nothing.
  void record(double time, const Field &concentration);

  void save(Archive &archive) const;

  /// The run that saved may have had other ranks and an earlier end time.
  void load(const Archive &archive);

  /// The curves and tables come from the files that are in @p directory by now: `statistics.csv`,
  /// and if present `probes.csv`, `regions.csv`, `region_concentration.csv` and `profiles.csv`.
  void write(const std::filesystem::path &directory, const RunFindings &findings);

private:
  struct State;
  std::unique_ptr<State> state;
};
} // namespace polyfk
