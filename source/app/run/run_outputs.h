// All the observers of a run, and its report.
#pragma once

#include "app/run/kept_run.h"
#include "engine/accuracy/error_estimate.h"
#include "engine/indicator/error_indicator.h"
#include "output/observers/atlas_means.h"
#include "output/report/run_report.h"

namespace polyfk
{
/// Every member but files() and activation_times() is collective.
class RunOutputs
{
public:
  /// Writes nothing yet. A run that is @p kept gets the fields and maps in place of their files.
  RunOutputs(const ObserverContext &context, const Evolution &problem,
             std::shared_ptr<const AtlasMeans> atlas, KeptRun *kept);

  /// The names of what the observers write.
  std::vector<std::string> files() const;

  /// Shows the observers the problem's present state, which followed that at @p time_before.
  void observe(double time_before);

  void finish(Summary &summary);

  /// After finish(). With an @p estimate it also writes the map of that.
  void write_report(const Summary &summary, const std::optional<ErrorEstimate> &estimate);

  void save(Archive &archive) const;
  void load(const Archive &archive);

  const std::vector<double> &activation_times() const { return activation->times(); }

private:
  /// A snapshot at a @p time within the last step.
  void observe_within_step(double time);
  void show(TimeLevel level, bool is_snapshot);

  ObserverContext context;
  const Evolution &problem;
  KeptRun *kept;
  double interval;
  double slack;

  /// A shorter interval asks for a snapshot after each step, and for none within one.
  double shortest_interval;

  std::vector<std::unique_ptr<Observer>> observers;
  const Activation *activation;
  const ErrorIndicator *indicator;
  RunReport report;
};
} // namespace polyfk
