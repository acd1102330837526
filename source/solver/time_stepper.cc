#include "solver/control/degree_control.h"
#include "solver/control/step_control.h"
#include "solver/flush_to_zero.h"
#include "solver/stepping.h"

#include <polyfk/base/error.h>
#include <polyfk/solver/time_scheme.h>
#include <polyfk/solver/time_stepper.h>

#include <algorithm>

namespace polyfk
{

struct TimeStepper::Internals
{
  Internals(std::vector<Equation> &equations, std::shared_ptr<const Stepping> given,
            const Lanes &lanes)
      : stepping(std::move(given)), grid(stepping->grid),
        interpolates(grid.tolerance || stepping->scheme.interpolates),
        integrator(stepping->scheme.make(equations, *stepping, lanes))
  {
    for (const Equation &equation :
         Span<const Equation>(equations.data(), equations.size() / lanes.n_members()))
    {
      spaces.push_back(&equation.diffusion.space());
      switches.insert(switches.end(), equation.switches.begin(), equation.switches.end());
    }
    std::sort(switches.begin(), switches.end());
    switches.erase(std::unique(switches.begin(), switches.end()), switches.end());
    if (grid.tolerance)
      control.emplace(grid, integrator->limits(), switches.size());
    if (stepping->adapts_degree)
    {
      if (std::count(spaces.begin(), spaces.end(), spaces.at(0)) != std::ptrdiff_t(spaces.size()))
        throw std::invalid_argument("Degrees adapt only with all equations on one space.");
      degrees.emplace(*spaces[0], integrator->limits().rate, grid.end);
    }
    recent.push(0, solutions());
  }

  std::vector<const Field *> solutions() const
  {
    std::vector<const Field *> all(spaces.size());
    for (unsigned k = 0; k < all.size(); ++k)
      all[k] = &integrator->solution(k);
    return all;
  }

  bool is_switch(const double when) const
  {
    const auto first = std::lower_bound(switches.begin(), switches.end(), when - grid.slack());
    return first != switches.end() && *first <= when + grid.slack();
  }

  TimeStep next_step() const
  {
    double next = control ? grid.end : grid.after(time);
    const auto coming = std::upper_bound(switches.begin(), switches.end(), time + grid.slack());
    if (coming != switches.end() && *coming < next - grid.slack())
      next = *coming;
    if (control)
      next = control->after(time, next);
    const bool is_whole = !control && std::abs(next - time - grid.step) < grid.slack();
    TimeStep step{time, next, is_whole ? grid.step : next - time, last_length};
    // The short step that may follow a switch is no basis for extrapolating a long one.
    if (is_switch(time) || (is_switch(time - last_length) && step.length > 10 * last_length))
      step.last_length = 0;
    if (is_switch(time) || is_switch(next))
      step.margin = std::min(2 * grid.slack(), step.length / 2);
    return step;
  }

  /// Whether the step is good enough to keep.
  bool attempt(const TimeStep &step)
  {
    if (step.last_length == 0)
      recent.forget_all_but_latest();
    try
    {
      const std::vector<const Field *> fields = integrator->attempt(step);

      // Fixed steps need the lag only for the estimate, and it changes slowly.
      if (!control && (!stepping->estimates_error || (recent.size() == RecentStates::most_kept &&
                                                      n_steps % (n_steps < 100 ? 4 : 16) != 0)))
        return true;
      const Pace pace(spaces, recent, fields, step.to, grid.end, degrees.has_value());
      error.lag =
          integrator->lag(step, pace, control ? control->allowed_lag(step, pace) : INFINITY);
      return !control || control->accepts(step, pace, error.lag);
    }
    catch (const Divergence &)
    {
      if (!control || !control->shortens(step))
        throw;
      return false;
    }
  }

  void accept(const TimeStep &step)
  {
    integrator->accept(step);
    time = step.to;
    last_length = step.length;
    ++n_steps;
    if (degrees && degrees->adapt(recent, solutions(), time, is_switch(time)))
      integrator->restrict_to(degrees->sizes());
    recent.push(time, solutions());
    if (std::isfinite(error.lag))
      error.moment += std::min(error.lag, 1.0) * step.length * (step.from + step.to);
    if (control && is_switch(time))
      control->start_afresh(time);
  }

  const std::shared_ptr<const Stepping> stepping;
  const TimeGrid &grid;
  const bool interpolates;
  const std::unique_ptr<Integrator> integrator;
  std::vector<const Space *> spaces;
  std::vector<double> switches;
  std::optional<StepControl> control;
  RecentStates recent;
  std::optional<DegreeControl> degrees;

  double time = 0;
  double last_length = 0;
  unsigned n_steps = 0;

  /// Checkpoints hold these in this order.
  struct Error
  {
    /// The share of the last step that was lost.
    double lag = 0;

    /// 2 ∫ lag · t dt. Over t, that is the sum of the delays if the lag is steady, and it lets the
    /// errors of a fast start fade as they really do.
    double moment = 0;
  };
  Error error;
};

TimeStepper::TimeStepper(std::vector<Equation> equations, const Parameters &parameters)
{
  static const Lanes single;
  implementation =
      std::make_unique<Internals>(equations, std::make_shared<Stepping>(parameters), single);
}

TimeStepper::TimeStepper(std::vector<Equation> equations, const Stepping &stepping,
                         const Lanes &lanes)
    : implementation(std::make_unique<Internals>(
          equations, std::shared_ptr<const Stepping>(std::shared_ptr<void>(), &stepping), lanes))
{
}

TimeStepper::~TimeStepper() = default;

void TimeStepper::advance()
{
  Internals &self = *implementation;
  if (has_ended())
    throw std::logic_error("The time stepper is asked for a step beyond its end time.");
  if (self.control && self.n_steps >= TimeGrid::most_steps)
    throw Divergence("Time stepping/Tolerance needs too many steps");
  [[maybe_unused]] const FlushToZero flush;
  TimeStep step = self.next_step();
  while (!self.attempt(step))
    step = self.next_step();
  self.accept(step);
}

std::vector<std::pair<double, const Field *>>
TimeStepper::recent_solutions(const unsigned equation) const
{
  const Internals &self = *implementation;
  std::vector<std::pair<double, const Field *>> solutions;
  for (std::size_t age = 0; age < self.recent.size() && self.interpolates; ++age)
    solutions.emplace_back(self.recent[age].time, &self.recent[age].fields.at(equation));
  return solutions;
}

double TimeStepper::estimated_error() const
{
  return time() > 0 ? implementation->error.moment / time() : 0;
}

unsigned TimeStepper::n_rejected_steps() const
{
  return implementation->control ? implementation->control->n_rejected() : 0;
}

const std::vector<unsigned char> &TimeStepper::degrees() const
{
  static const std::vector<unsigned char> none;
  return implementation->degrees ? implementation->degrees->degrees() : none;
}

double TimeStepper::mean_unknowns() const
{
  const Internals &self = *implementation;
  return self.degrees ? self.degrees->mean_unknowns(self.time) : self.spaces.at(0)->n_unknowns();
}

bool TimeStepper::has_ended() const
{
  return implementation->grid.has_ended(time());
}
double TimeStepper::time() const
{
  return implementation->time;
}
unsigned TimeStepper::n_steps() const
{
  return implementation->n_steps;
}
unsigned TimeStepper::iterations() const
{
  return implementation->integrator->iterations();
}

const Field &TimeStepper::solution(const unsigned equation) const
{
  return implementation->integrator->solution(equation);
}

std::string TimeStepper::solver_name() const
{
  return implementation->integrator->solver_name();
}

Load::Magnitudes TimeStepper::magnitudes(const unsigned equation) const
{
  return implementation->integrator->magnitudes(equation);
}

void TimeStepper::save(Archive &archive) const
{
  const Internals &self = *implementation;
  archive.put("stepper/clock", std::array<double, 3>{self.time, self.last_length,
                                                     static_cast<double>(self.n_steps)});
  self.integrator->save(archive);
  self.recent.save(archive);
  archive.put("stepper/error", std::array{self.error});
  if (self.control)
    self.control->save(archive);
  if (self.degrees)
    self.degrees->save(archive);
}

void TimeStepper::load(const Archive &archive)
{
  Internals &self = *implementation;
  const std::vector<double> clock = archive.get<double>("stepper/clock", 3);
  self.time = clock[0];
  self.last_length = clock[1];
  self.n_steps = clock[2];
  self.integrator->load(archive);
  self.recent.load(archive, self.time, self.solutions());
  if (archive.has("stepper/error"))
    self.error = archive.get<Internals::Error>("stepper/error", 1)[0];
  if (self.control)
    self.control->load(archive);
  if (self.degrees)
  {
    self.degrees->load(archive);
    self.integrator->restrict_to(self.degrees->sizes());
  }
}
} // namespace polyfk
