// What a time scheme must do to stand behind a TimeStepper. The stepper keeps the clock; the
// integrator keeps the solutions and whatever else it needs from step to step.
#pragma once

#include "linalg/active_sizes.h"
#include "linalg/lanes.h"
#include "solver/control/pace.h"

#include <polyfk/input/registry.h>
#include <polyfk/solver/time_stepper.h>

#include <bitset>

namespace polyfk
{
struct TimeStep
{
  double from;
  double to;

  /// to − from, but exactly `Time stepping/Step` if the step is a whole one.
  double length;

  /// 0 in the first step, and after a switch.
  double last_length;

  /// How far coefficients must be taken from the step's ends, to be on the right side of a switch.
  double margin = 0;

  /// When to take the coefficients that belong to @p time.
  double inside(const double time) const
  {
    return std::min(std::max(time, from + margin), to - margin);
  }
};

/// What step control must know of a scheme.
struct StepLimits
{
  /// The delay that the steps cause goes with this power of their length.
  unsigned order;

  double first;
  double longest;

  /// The greatest ratio of a step to the one before it.
  double growth;

  /// The greatest α.
  double rate;
};

/// Whatever is not const here is collective. The members mean what TimeStepper's mean.
class Integrator
{
public:
  virtual ~Integrator() = default;

  /// Returns the solutions at the end of the step, and leaves the present ones as they are. Throws
  /// Divergence if the step breaks down.
  virtual std::vector<const Field *> attempt(const TimeStep &step) = 0;

  /// The share of the attempted step by which it has set the solution back or ahead. With step
  /// control, one above @p allowed counts against it.
  virtual double lag(const TimeStep &step, const Pace &pace, double allowed) = 0;

  /// Makes the attempted solutions the present ones.
  virtual void accept(const TimeStep &step) = 0;

  /// Truncates the solutions and their history, and keeps to these unknowns from now on.
  virtual void restrict_to(const ActiveSizes &sizes) = 0;

  virtual StepLimits limits() const = 0;

  virtual const Field &solution(unsigned equation) const = 0;
  virtual unsigned iterations() const = 0;
  virtual std::string solver_name() const = 0;
  virtual Load::Magnitudes magnitudes(unsigned equation) const = 0;

  virtual void save(Archive &archive) const = 0;
  virtual void load(const Archive &archive) = 0;
};

/// The members that one TimeStepper carries. Its equations are those of member after member. They
/// share their operators and their switches, and its solutions have a lane for each.
struct Lanes
{
  std::size_t n_members() const { return leaders.size(); }
  unsigned width() const { return n_members() > 1 ? ensemble_width() : 1; }

  /// For each member, the one whose sub-steps it takes, which mostly is itself.
  /// Their difference is then a smooth function of the constants.
  std::vector<unsigned> leaders{0};

  /// The members that go on. Each of the others is 0 from the next step on.
  std::bitset<most_lanes> alive{1};
};
} // namespace polyfk
