// The times of a run: the end time, and the multiples of the step or a tolerance that sets the
// steps.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
extern const Parameter time_step;
extern const Parameter end_time;
extern const Parameter time_tolerance;
extern const Parameter longest_step;

struct TimeGrid
{
  static constexpr double most_steps = 1e7;

  /// Refuses more steps than anyone would wait for.
  explicit TimeGrid(const Parameters &parameters);

  bool has_ended(const double time) const { return time > end - slack(); }

  /// The time that follows @p time. The last step is shorter if the end is no multiple of the step.
  double after(double time) const;

  /// Times nearer to each other than this are one.
  double slack() const;

  /// With a tolerance, a step that roughly meets it in a scheme that loses @p constant · (αΔt)² of
  /// each step, where α is the @p rate. Without one, the step itself.
  double usual_step(double rate, double constant) const;

  std::optional<double> tolerance;

  /// With a tolerance it is only a scale of time: a thousandth of the run.
  double step;
  double end;

  /// Of the controlled steps.
  double longest;
};
} // namespace polyfk
