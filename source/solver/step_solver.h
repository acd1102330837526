// The linear system of a step: (γ + g A) u − reaction(fields, u) = b, where the reaction is affine
// in u. The mass matrix is the identity.
#pragma once

#include "linalg/active_sizes.h"

#include <polyfk/dg/diffusion_operator.h>
#include <polyfk/dg/reaction_operator.h>

#include <optional>

namespace polyfk
{
struct Stepping;

struct StepSystem
{
  double gamma;
  const Field &right_hand_side;

  /// Where the reaction's gain and loss are taken.
  const std::vector<const Field *> &fields;

  /// Whether this step has solved before, with other fields.
  bool is_repeat;

  /// See Convergence.
  double tolerance;
  double noise;

  /// g, which is 0 or more.
  double diffusion_factor = 1;
};

class StepSolver
{
public:
  virtual ~StepSolver() = default;

  /// Does the set-up that solve() would otherwise do when it meets a new γ or g. Collective.
  virtual void prepare(double /*gamma*/, double /*diffusion_factor*/) {}

  /// Improves the guess @p u, and returns the iterations; nothing if it fails. Collective.
  virtual std::optional<unsigned> solve(const StepSystem &system, Field &u) = 0;

  /// From now on it is given truncated guesses, and solves for these unknowns alone. A solver that
  /// cannot do so refuses `Discretization/Adapt degree`.
  virtual void restrict_to(const ActiveSizes & /*sizes*/) {}

  virtual std::string name() const = 0;
};

/// The operators must outlive the solvers.
std::unique_ptr<StepSolver> make_defect_correction(const DiffusionOperator &diffusion,
                                                   const ReactionOperator &reaction,
                                                   const Stepping &stepping);

std::unique_ptr<StepSolver> make_direct_solver(const DiffusionOperator &diffusion,
                                               const ReactionOperator &reaction);
} // namespace polyfk
