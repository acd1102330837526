// The paper's schemes, any other StepFormula, and BDF3: a linear system for each equation and step.
#include "dg/operators/diffusion_internals.h"
#include "dg/operators/transport.h"
#include "solver/convergence.h"
#include "solver/field_history.h"
#include "solver/multistep_formula.h"
#include "solver/scaled_load.h"
#include "solver/step_solver.h"
#include "solver/stepping.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
/// Transport is taken at the extrapolated solution. Its eigenvalues lie in a disc whose radius is
/// the fastest rate, and up to this product with the step, that disc is stable for every formula.
constexpr double longest_transport = 0.35;

unsigned order_of(const std::string &scheme)
{
  const MultistepFormula usual = formula_of(scheme, 1, 1, 1);
  return std::clamp(std::lround(std::log2(usual.lag(0.02) / usual.lag(0.01))), 1L, 3L);
}

/// One equation, and its part in the present step.
struct Unknown
{
  Unknown(Equation &equation, const Stepping &stepping)
      : diffusion(equation.diffusion), reaction(equation.reaction), transport(equation.transport),
        load(equation),
        solver(stepping.is_direct ? make_direct_solver(diffusion, equation.reaction)
                                  : make_defect_correction(diffusion, equation.reaction, stepping)),
        history(std::move(equation.initial), stepping.scheme_name == third_order_scheme)
  {
  }

  const DiffusionOperator &diffusion;
  const ReactionOperator &reaction;
  std::shared_ptr<const Transport> transport;
  ScaledLoad load;
  std::unique_ptr<StepSolver> solver;
  FieldHistory history;

  double diffusion_factor = 1;
  double transport_rate = 0;
  Field right_hand_side;
  Field with_transport;
  Field extrapolated;
  Field u;
  Field next;
};

class MultistepIntegrator final : public Integrator
{
public:
  MultistepIntegrator(std::vector<Equation> &equations, const Stepping &stepping);

  std::vector<const Field *> attempt(const TimeStep &step) override;
  void accept(const TimeStep &step) override;

  double lag(const TimeStep &step, const Pace &pace, double /*allowed*/) override
  {
    // How the formula would do in equal steps, so that a shorter attempt shows its gain at once.
    const double last = step.last_length > 0 ? 1 : 0;
    const double before = last > 0 && length_before_last > 0 ? 1 : 0;
    return pace.motion * formula_of(scheme, 1, last, before).lag(pace.exponent);
  }

  void restrict_to(const ActiveSizes &sizes) override
  {
    for (Unknown &unknown : unknowns)
    {
      unknown.history.truncate(sizes);
      unknown.solver->restrict_to(sizes);
    }
  }

  StepLimits limits() const override
  {
    const unsigned order = order_of(scheme);
    return {order, first_step(), longest_step, order > 2 ? 1.5 : 2, rate};
  }

  const Field &solution(const unsigned k) const override { return unknowns.at(k).history.current; }
  unsigned iterations() const override { return n_iterations; }

  std::string solver_name() const override
  {
    for (const Unknown &unknown : unknowns)
      if (unknown.load.diffusion_factor(0) > 0)
        return unknown.solver->name();
    return unknowns.at(0).solver->name();
  }

  Load::Magnitudes magnitudes(const unsigned k) const override
  {
    return unknowns.at(k).load.magnitudes();
  }

  void save(Archive &archive) const override
  {
    for (std::size_t k = 0; k < unknowns.size(); ++k)
      unknowns[k].history.save(archive, concat("stepper/", k));
    archive.put("stepper/length before last", std::array{length_before_last});
  }

  void load(const Archive &archive) override
  {
    for (std::size_t k = 0; k < unknowns.size(); ++k)
      unknowns[k].history.load(archive, concat("stepper/", k));
    if (archive.has("stepper/length before last"))
      length_before_last = archive.get<double>("stepper/length before last", 1)[0];
  }

private:
  /// Solves each equation once, with the reaction and the transport at the extrapolated fields.
  void solve_each(double gamma, bool is_repeat);

  /// Picard's iteration on the fields at which the reaction is taken.
  void make_implicit(double gamma);

  /// The relative change of a solution that rounding alone may cause.
  static double noise(const Unknown &unknown, const double gamma)
  {
    return 1e-15 *
           (10 + unknown.diffusion_factor * unknown.diffusion.internals().largest_entry / gamma);
  }

  double first_step() const { return std::min(grid.usual_step(rate, 10), longest_step); }

  /// For the solves of a step of this @p length.
  double tolerance_for(double length) const;

  const std::string scheme;
  const TimeGrid grid;
  const std::optional<double> given_tolerance;
  double rate = 0;
  double longest_step = std::numeric_limits<double>::infinity();
  double tolerance = 0;
  double length_before_last = 0;
  double time_of_u = 0;
  std::deque<Unknown> unknowns;
  std::vector<const Field *> extrapolated;
  unsigned n_iterations = 0;
};

MultistepIntegrator::MultistepIntegrator(std::vector<Equation> &equations, const Stepping &stepping)
    : scheme(stepping.scheme_name), grid(stepping.grid), given_tolerance(stepping.tolerance)
{
  for (const Equation &equation : equations)
  {
    rate = std::max(rate, equation.reaction.largest_rate());
    if (equation.transport && equation.transport->fastest > 0)
    {
      rate = std::max(rate, equation.transport->fastest);
      longest_step = std::min(longest_step, longest_transport / equation.transport->fastest);
    }
  }
  const MultistepFormula first = formula_of(scheme, 1, 0, 0);
  for (Equation &equation : equations)
  {
    Unknown &unknown = unknowns.emplace_back(equation, stepping);
    extrapolated.push_back(&unknown.extrapolated);
    unknown.solver->prepare(first.derivative[0] / (first.theta * first_step()),
                            unknown.load.diffusion_factor(0));
  }
}

double MultistepIntegrator::tolerance_for(const double length) const
{
  if (given_tolerance)
    return *given_tolerance;

  // Step control looks at third differences, which must stand out from the errors of the solves.
  if (grid.tolerance || scheme == third_order_scheme)
    return std::clamp(0.01 * std::pow(rate * (grid.tolerance ? length : grid.step), 3), 1e-12,
                      1e-5);

  // Errors of this size in every step add up to a thousandth of αΔt for each e-folding of the
  // front.
  return std::clamp(1e-3 * rate * grid.step * rate * grid.step, 1e-10, 1e-4);
}

void MultistepIntegrator::solve_each(const double gamma, const bool is_repeat)
{
  for (Unknown &unknown : unknowns)
  {
    if (unknown.transport)
    {
      unknown.with_transport = unknown.right_hand_side;
      unknown.transport->network.add_to(unknown.with_transport, unknown.transport_rate,
                                        unknown.extrapolated);
    }
    const std::optional<unsigned> count = unknown.solver->solve(
        {gamma, unknown.transport ? unknown.with_transport : unknown.right_hand_side, extrapolated,
         is_repeat, tolerance, noise(unknown, gamma), unknown.diffusion_factor},
        unknown.u);
    if (!count)
      throw Divergence("the step's linear system could not be solved");
    n_iterations += *count;
  }
}

void MultistepIntegrator::make_implicit(const double gamma)
{
  // A change passes from species to species, so that of one may grow for a while.
  const std::size_t rounds_of_grace = unknowns.size() > 1 ? 30 + unknowns.size() : 0;
  std::vector<std::optional<Convergence>> monitors(unknowns.size());
  for (std::size_t round = 0;; ++round)
  {
    bool has_converged = true;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
    {
      Unknown &unknown = unknowns[k];
      unknown.extrapolated.add(-1, unknown.u);
      std::optional<Convergence> &monitor = monitors[k];
      if (!monitor)
        monitor.emplace(unknown.diffusion.space(), tolerance, noise(unknown, gamma));
      const Convergence::Verdict verdict = monitor->judge(unknown.extrapolated, unknown.u);
      if (verdict == Convergence::failed && round >= rounds_of_grace)
        throw Divergence("the iteration of the implicit scheme did not settle");
      if (verdict == Convergence::failed)
        monitor.reset();
      has_converged &= verdict == Convergence::converged;
      unknown.extrapolated = unknown.u;
    }
    if (has_converged)
      return;
    solve_each(gamma, true);
  }
}

std::vector<const Field *> MultistepIntegrator::attempt(const TimeStep &step)
{
  const MultistepFormula formula =
      formula_of(scheme, step.length, step.last_length, length_before_last);
  const auto [a0, a1, a2, a3] = formula.derivative;
  const double theta = formula.theta;
  time_of_u = step.from + theta * step.length;
  tolerance = tolerance_for(step.length);

  for (Unknown &unknown : unknowns)
  {
    const FieldHistory &history = unknown.history;
    Field &b = unknown.right_hand_side;
    b.equ((a0 * (1 - theta) / theta - a1) / step.length, history.current);
    b.add(-a2 / step.length, history.previous);
    unknown.reaction.set_time(step.inside(time_of_u));
    unknown.diffusion_factor = unknown.load.diffusion_factor(step.inside(time_of_u));
    if (unknown.transport)
      unknown.transport_rate = unknown.transport->rate(step.inside(time_of_u));
    if (theta < 1)
      unknown.load.add_to(b, 1 - theta, step.inside(step.from), unknown.diffusion_factor);
    unknown.load.add_to(b, theta, step.inside(step.to), unknown.diffusion_factor);
    unknown.extrapolated.equ(formula.extrapolation[0], history.current);
    unknown.extrapolated.add(formula.extrapolation[1], history.previous);
    if (a3 != 0)
    {
      b.add(-a3 / step.length, history.oldest);
      unknown.extrapolated.add(formula.extrapolation[2], history.oldest);
    }
    history.guess(time_of_u, unknown.u);
  }

  const double gamma = a0 / (theta * step.length);
  n_iterations = 0;
  solve_each(gamma, false);
  if (formula.is_implicit)
    make_implicit(gamma);

  std::vector<const Field *> results;
  for (Unknown &unknown : unknowns)
  {
    unknown.next.equ(1 / theta, unknown.u);
    unknown.next.add(1 - 1 / theta, unknown.history.current);
    results.push_back(&unknown.next);
  }
  return results;
}

void MultistepIntegrator::accept(const TimeStep &step)
{
  for (Unknown &unknown : unknowns)
    unknown.history.accept(unknown.next, unknown.u, time_of_u);
  length_before_last = step.last_length;
}

const SchemeRegistry registration("BDF3", [] { return multistep_scheme(third_order_scheme); });
} // namespace

Scheme multistep_scheme(const std::string &name)
{
  // At the first limit, a formula gets the rate of growth ahead of the front wrong by 2.5 %. Beyond
  // the second, Crank-Nicolson turns a decay into an oscillation, and BDF3 does so sooner.
  const bool is_third = name == third_order_scheme;
  return {[](std::vector<Equation> &equations, const Stepping &stepping, const Lanes &)
          { return std::make_unique<MultistepIntegrator>(equations, stepping); },
          is_third              ? 0.35
          : order_of(name) == 1 ? 0.05
                                : 0.25,
          is_third ? 1.0 : 2.0,
          longest_transport,
          is_third,
          false};
}
} // namespace polyfk
