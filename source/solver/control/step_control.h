// Chooses the steps for `Time stepping/Tolerance`. Each step delays the solution a little, and the
// delays add up, so a step may take a share of the tolerance in proportion to its length.
#pragma once

#include "solver/integrator.h"
#include "solver/time_grid.h"

namespace polyfk
{
class StepControl
{
public:
  /// The @p grid must have a tolerance. The steps start afresh after each of @p n_switches.
  StepControl(const TimeGrid &grid, const StepLimits &limits, std::size_t n_switches);

  /// For the first step, and the first after a switch.
  void start_afresh(double time);

  /// When the next step ends, if none may pass @p stop.
  double after(double time, double stop) const;

  /// The share of its length that the @p step may lose.
  double allowed_lag(const TimeStep &step, const Pace &pace) const;

  /// Whether a step that has lost the share @p lag of its length is good. Either way it sets the
  /// length of the next attempt. Throws Divergence if that is too short to get anywhere.
  bool accepts(const TimeStep &step, const Pace &pace, double lag);

  /// After a step that broke down. Returns false if shorter ones have not helped.
  bool shortens(const TimeStep &step);

  unsigned n_rejected() const { return state.n_rejected; }

  void save(Archive &archive) const;
  void load(const Archive &archive);

private:
  const double tolerance;
  const double duration;
  const StepLimits limits;
  const double longest;
  const double n_starts;
  unsigned n_failures = 0;

  /// Checkpoints hold these in this order.
  struct State
  {
    double length = 0;
    double start = 0;
    double n_rejected = 0;
  };
  State state;
};
} // namespace polyfk
