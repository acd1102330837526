// Advances one field in time, or several that react with each other.
#pragma once

#include <polyfk/base/archive.h>
#include <polyfk/dg/load.h>
#include <polyfk/dg/reaction_operator.h>

namespace polyfk
{
struct Lanes;
struct Stepping;
struct Transport;

/// ∂u/∂t + A u = reaction + F. The reaction is given the fields of all equations, in their order.
struct Equation
{
  const DiffusionOperator &diffusion;
  const ReactionOperator &reaction;
  Field initial;
  LoadData data{};

  /// If there is one, it multiplies A, and with it the Dirichlet value's share of F. It may be 0.
  std::function<double(double time)> diffusion_factor{};

  /// The times at which the reaction or that factor jumps. Steps end there, and start afresh.
  std::vector<double> switches{};

  /// For the library: along a connectome.
  std::shared_ptr<const Transport> transport{};
};

/// The solutions of some equations, from step to step.
/// Whatever is not const here is collective.
///
///     TimeStepper stepper({{diffusion, reaction, initial}}, parameters);
///     while (!stepper.has_ended())
///       stepper.advance();
class TimeStepper
{
public:
  /// The operators must outlive the stepper. It reads the sections `Time stepping` and `Solver`.
  TimeStepper(std::vector<Equation> equations, const Parameters &parameters);
  ~TimeStepper();

  /// For the library. Both must outlive the stepper.
  TimeStepper(std::vector<Equation> equations, const Stepping &stepping, const Lanes &lanes);

  /// Takes one step; with `Time stepping/Tolerance`, the first that is accurate enough. Throws
  /// Divergence if the step's iteration breaks down, and then stays where it was.
  void advance();

  bool has_ended() const;
  double time() const;
  unsigned n_steps() const;
  const Field &solution(unsigned equation = 0) const;

  /// The times and the solutions of the last steps, the latest first. Within the last step, the
  /// polynomial through them is as accurate as the scheme. There are none for a two-step formula
  /// with fixed steps, whose solution is taken as linear in time.
  std::vector<std::pair<double, const Field *>> recent_solutions(unsigned equation = 0) const;

  /// The error in activation time that the steps so far have caused, for a point that is activated
  /// now. It is an estimate, and not negative.
  double estimated_error() const;

  /// The attempts that `Time stepping/Tolerance` has turned down.
  unsigned n_rejected_steps() const;

  /// By owned polytope, the degree in the last step. It is empty unless that adapts.
  const std::vector<unsigned char> &degrees() const;

  /// The unknowns of one equation that were in use, averaged over the time so far.
  double mean_unknowns() const;

  /// Of the linear solver, in the last step.
  unsigned iterations() const;

  /// The method and the preconditioner in use, for a log.
  std::string solver_name() const;

  /// How large the data of an equation have been so far, on this rank.
  Load::Magnitudes magnitudes(unsigned equation = 0) const;

  /// With the scheme's history, so that a run goes on as if it had never stopped.
  void save(Archive &archive) const;
  void load(const Archive &archive);

private:
  struct Internals;
  std::unique_ptr<Internals> implementation;
};
} // namespace polyfk
