// Defect correction: residuals in double precision from the operators, corrections from a
// preconditioner for the part that never changes. Beside γ the reaction is a small perturbation.
#include "dg/operators/diffusion_internals.h"
#include "dg/reaction/reaction_internals.h"
#include "linalg/preconditioners/preconditioner.h"
#include "solver/convergence.h"
#include "solver/step_solver.h"
#include "solver/stepping.h"

namespace polyfk
{
namespace
{
class DefectCorrection final : public StepSolver
{
public:
  DefectCorrection(const DiffusionOperator &diffusion, const ReactionOperator &reaction,
                   const Stepping &stepping)
      : diffusion(diffusion), reaction(reaction), choice(stepping.preconditioner),
        steps_vary(stepping.grid.tolerance), change(diffusion.space().zero())
  {
  }

  void restrict_to(const ActiveSizes &active) override
  {
    sizes = active;
    if (preconditioner && !preconditioner->restrict_to(sizes))
      set_shift(shift);
  }

  void prepare(const double gamma, const double diffusion_factor) override
  {
    // While steps vary, a few more iterations cost less than a new preconditioner for each.
    const double mismatch = std::abs(gamma - prepared_gamma);
    const bool is_near = mismatch <= 0.5 * std::min(gamma, prepared_gamma);
    mismatches += mismatch / gamma;
    if ((mismatch <= 0.01 * gamma || (steps_vary && is_near && mismatches <= 5)) &&
        std::abs(diffusion_factor - prepared_factor) <= 0.02 * diffusion_factor)
      return;
    mismatches = 0;

    // Steps that have grown so much will grow further.
    prepared_gamma = steps_vary && !is_near && gamma < prepared_gamma ? 0.8 * gamma : gamma;
    prepared_factor = diffusion_factor;
    set_shift(prepared_gamma);
  }

  std::optional<unsigned> solve(const StepSystem &system, Field &u) override
  {
    prepare(system.gamma, system.diffusion_factor);
    guess = u;
    unsigned iterations = 0;
    while (preconditioner || is_at_rest())
    {
      if (iterate(system, u, iterations))
        return iterations;

      // A loss above γ makes the iteration diverge, and a shift of half the loss mends that. If the
      // system itself is no longer definite, no shift does.
      if (shift > 30 * system.gamma)
        break;
      u = guess;
      set_shift(2 * shift);
    }
    return std::nullopt;
  }

  std::string name() const override
  {
    if (prepared_factor == 0)
      return "no diffusion";
    return diffusion.internals().product_name() + ", " +
           (preconditioner ? preconditioner->name() : choice);
  }

private:
  /// Whether the shift alone is as good as a preconditioner.
  bool is_at_rest() const
  {
    return prepared_factor != 1 &&
           prepared_factor * diffusion.internals().largest_entry <= 1e-6 * prepared_gamma;
  }

  void set_shift(const double value)
  {
    shift = value;
    preconditioner.reset();
    if (!is_at_rest())
      preconditioner =
          make_preconditioner(diffusion.internals(), shift / prepared_factor, choice, sizes);
  }

  bool iterate(const StepSystem &system, Field &u, unsigned &iterations)
  {
    const Space &space = diffusion.space();
    Convergence convergence(space, system.tolerance, system.noise);
    Convergence::Verdict verdict = Convergence::go_on;
    for (unsigned round = 0; verdict == Convergence::go_on; ++round)
    {
      if (const double factor = system.diffusion_factor; factor > 1e-100)
      {
        change.equ(system.gamma / factor, u);
        diffusion.internals().add_product(u, change);
        change *= -factor;
      }
      else
        change.equ(-system.gamma, u);
      change.add(1, system.right_hand_side);
      reaction.internals().add_to(change, system.fields, u, system.is_repeat);
      sizes.truncate(change.data());

      // This leaves single precision some forty decades below the largest residual.
      const double scale = 0x1p50 * balancing_scale(space.mesh().communicator().max(
                                        largest_magnitude(change.data(), change.size())));
      change *= scale;
      const auto reach = round < 2 || !convergence.has_tiny_values() ? Preconditioner::global
                                                                     : Preconditioner::local;
      iterations += preconditioner ? preconditioner->apply(change, reach) : 1;
      change *= 1 / scale / (preconditioner ? prepared_factor : shift);

      // That makes a preconditioner for another γ right for the smooth part of the residual.
      if (steps_vary)
        change *= prepared_gamma / system.gamma;

      u.add(1, change);
      verdict = convergence.judge(change, u);
    }
    return verdict == Convergence::converged;
  }

  const DiffusionOperator &diffusion;
  const ReactionOperator &reaction;
  std::string choice;
  bool steps_vary;

  double mismatches = 0;
  double prepared_gamma = 0;
  double prepared_factor = 1;
  double shift = 0;
  std::unique_ptr<Preconditioner> preconditioner;
  Field change;
  Field guess;
  ActiveSizes sizes;
};
} // namespace

std::unique_ptr<StepSolver> make_defect_correction(const DiffusionOperator &diffusion,
                                                   const ReactionOperator &reaction,
                                                   const Stepping &stepping)
{
  return std::make_unique<DefectCorrection>(diffusion, reaction, stepping);
}
} // namespace polyfk
