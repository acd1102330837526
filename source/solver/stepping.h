// The sections `Time stepping` and `Solver`, parsed once for any number of runs.
#pragma once

#include "base/kept.h"
#include "solver/integrator.h"
#include "solver/time_grid.h"

namespace polyfk
{
extern const Parameter time_scheme;
extern const Parameter solver_method;
extern const Parameter solver_precision;
extern const Parameter solver_tolerance;
extern const Parameter adapt_degree;

/// The scheme that the library takes where it has the choice.
constexpr const char *split_scheme = "split Chebyshev";

/// A choice of `Time stepping/Scheme`, and what others must know of it.
struct Scheme
{
  /// It may move the initial fields and the data out of the equations.
  std::function<std::unique_ptr<Integrator>(std::vector<Equation> &, const Stepping &,
                                            const Lanes &)>
      make;

  /// The greatest αΔt at which a front has its right speed, and the greatest product of the step
  /// and a reaction's rate that the scheme survives.
  double longest_accurate;
  double longest_stable;

  /// The same for the fastest transport out of a region.
  double longest_transport;

  /// Whether it is of a higher order than 2, or its steps are long enough to need the cubic through
  /// the last few between them.
  bool interpolates;

  /// Whether it solves no system, ends each step with half a step of the reaction alone, and can
  /// carry the members of an ensemble.
  bool splits;
};

/// The schemes that are not in TimeSchemeRegistry.
using SchemeRegistry = Registry<Scheme>;

/// Of a choice in TimeSchemeRegistry, or of BDF3.
Scheme multistep_scheme(const std::string &name);

class DiffusionFlow;

struct Stepping
{
  explicit Stepping(const Parameters &parameters);

  /// Members cannot share steps or degrees that follow the solution.
  bool carries_ensembles() const { return scheme.splits && !grid.tolerance && !adapts_degree; }

  /// Only for messages.
  Parameters parameters;

  TimeGrid grid;
  std::string scheme_name;
  Scheme scheme;
  bool is_direct;
  bool adapts_degree;
  std::string preconditioner;
  std::string precision;
  std::optional<double> tolerance;

  /// Whether TimeStepper::estimated_error() is wanted with fixed steps.
  bool estimates_error = true;

  /// Whether the solution must be a smooth function of the size of the diffusion.
  bool is_smooth = false;

  /// They outlive a run. Whoever makes another DiffusionOperator must drop them.
  mutable Kept<DiffusionFlow> flows;
};
} // namespace polyfk
