#include "engine/accuracy/error_estimate.h"

#include "base/interrupt.h"
#include "base/progress.h"
#include "dg/operators/penalty.h"
#include "engine/accuracy/cell_order.h"
#include "engine/observing/activation.h"
#include "engine/setup/setup_store.h"
#include "mesh/agglomeration/agglomeration.h"
#include "mesh/mesh_parameters.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter estimate_error(
    "Output/Estimate error", "false", Pattern::boolean(), "none",
    "Repeats the run on a finer discretisation, at up to 20 times its cost, and reports how much "
    "the activation times move.",
    Role::none);

// Agglomerates blur the geometry, so a higher degree alone would miss much of the error.
Parameters finer(Parameters parameters, const PolytopalMesh &mesh, const bool wants_degree)
{
  const std::uint64_t n_polytopes = std::uint64_t{3} * mesh.n_global_polytopes();
  const unsigned degree = parameters.integer(polynomial_degree) +
                          (wants_degree || n_polytopes > mesh.n_global_cells() ? 1 : 0);
  const TimeGrid grid(parameters);
  const std::string origin = estimate_error.path;
  parameters.set(agglomeration_method.path, is_adapted(parameters) ? "adapted" : "metis", origin)
      .set("Mesh/Agglomeration/Boundary weight", "auto", origin)
      .set(mesh_polytopes.path, concat(2 * n_polytopes > mesh.n_global_cells() ? 0 : n_polytopes),
           origin)
      .set(polynomial_degree.path, concat(std::min(degree, highest_degree(mesh.dimension()))),
           origin)
      .set(penalty_factor.path, "auto", origin)
      .set(time_step.path, significant(grid.step / 2, 17), origin)
      .set(longest_step.path, grid.longest > 0 ? significant(grid.longest / 2, 17) : "auto",
           origin);
  // Half the tolerance over twice the time halves the steps of a second-order scheme.
  if (grid.tolerance)
    parameters.set(time_tolerance.path,
                   significant(std::max(*grid.tolerance / 2, 3e-8 * grid.end), 17), origin);
  return parameters;
}

namespace
{
/// Runs until all but a thousandth of the cells with @p coarse_times have been activated too.
/// Returns why it could not, or nothing.
std::string catch_up(Evolution &fine, Activation &activation,
                     const std::vector<double> &coarse_times, const double coarse_end, Log &log)
{
  const Communicator &ranks = fine.mesh.communicator();
  const auto has_caught_up = [&]
  {
    double lead = 0;
    for (std::size_t cell = 0; cell < coarse_times.size(); ++cell)
      if (!std::isnan(coarse_times[cell]))
        lead += std::isnan(activation.times()[cell]) ? -1000 : 1;
    return ranks.sum(lead) > 0;
  };

  Progress progress(0, coarse_end, log);
  const TimeStepper &stepper = fine.stepper;
  bool was_interrupted = false;
  fine.run(
      [&]
      {
        activation.observe(fine.level());
        if (stepper.time() > 0 && stepper.time() < coarse_end)
          progress.show(stepper.time());
        was_interrupted = ranks.any(is_interrupted());
        return !was_interrupted && (stepper.n_steps() % 20 != 0 || !has_caught_up());
      });
  return fine.divergence   ? "the finer run diverged"
         : was_interrupted ? "the finer run was interrupted"
                           : "";
}
} // namespace

std::optional<ErrorEstimate> estimate_activation_error(const Evolution &run,
                                                       const std::vector<double> &activation_times,
                                                       const Parameters &parameters, Log &log)
{
  const Communicator &ranks = run.mesh.communicator();
  const auto give_up = [&](const std::string &reason)
  {
    log.warn("There is no error estimate: " + reason + ".");
    return std::nullopt;
  };
  if (!ranks.any(std::any_of(activation_times.begin(), activation_times.end(),
                             [](const double time) { return !std::isnan(time); })))
    return give_up("nothing was activated");

  // Errors make the front early, so the finer run may need longer to reach the same cells.
  Parameters refined = finer(parameters, run.mesh, true);
  refined.set(end_time.path, significant(2 * parameters.number(end_time), 17), estimate_error.path);
  Log unheard;
  std::optional<Evolution> fine;
  try
  {
    PhaseClock phases;
    fine.emplace(SetupStore(ranks).get(refined, {}, unheard, phases), refined, unheard, phases);
  }
  catch (const InputError &error)
  {
    return give_up(concat("the finer run cannot be set up (", error.what(), ")"));
  }
  log.info(concat("Estimating the error with ", fine->mesh.n_global_polytopes(),
                  " polytopes of degree ", fine->space.degree(), " and half the step."));
  Activation activation(fine->space, refined);
  const CellOrder coarse_order(run.mesh);
  const CellOrder fine_order(fine->mesh);
  if (const std::string failure = catch_up(
          *fine, activation, fine_order.from_common(coarse_order.to_common(activation_times)),
          run.stepper.time(), log);
      !failure.empty())
    return give_up(failure);

  ErrorEstimate estimate{coarse_order.from_common(fine_order.to_common(activation.times())), 0};
  std::vector<ActivationSums> sums(1);
  for (CellIndex cell = 0; cell < activation_times.size(); ++cell)
  {
    double &difference = estimate.difference[cell];
    difference = activation_times[cell] - difference;
    sums[0].add(run.mesh.fine().measure(cell), std::abs(difference));
  }
  ActivationSums::combine(sums, ranks);
  if (sums[0].activated == 0)
    return give_up("the finer run activates none of the same cells, even in twice the time");
  estimate.mean = sums[0].mean();
  return estimate;
}
} // namespace polyfk
