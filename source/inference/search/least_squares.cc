#include "inference/search/least_squares.h"

#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <algorithm>
#include <numeric>

#include "inference/search/refits.h"

namespace polyfk
{
namespace
{
/// The residuals, in units of their norm at the start.
class Misfit final : public ceres::CostFunction
{
public:
  Misfit(Objective &objective, const Stage stage, Estimate start, const double unit)
      : objective(objective), stage(stage), estimate(std::move(start)), unit(unit)
  {
    set_num_residuals(objective.observations.data.size());
    mutable_parameter_block_sizes()->push_back(estimate.positions.size());
  }

  bool Evaluate(const double *const *positions, double *residuals,
                double **jacobians) const override
  {
    std::copy_n(positions[0], estimate.positions.size(), estimate.positions.begin());
    Linearization here;
    try
    {
      if (!failure && jacobians != nullptr)
        here = objective.linearize(stage, estimate);
      else if (!failure)
        here.residuals = objective.residuals(stage, {estimate})[0];
    }
    catch (...)
    {
      // No exception may pass through Ceres.
      failure = std::current_exception();
    }

    // A run that has failed is worse than the start, so Ceres takes a shorter step.
    for (int i = 0; i < num_residuals(); ++i)
      residuals[i] = here.residuals.empty() ? 1 : here.residuals[i] / unit;
    if (jacobians != nullptr)
      copy_columns(here, jacobians[0]);
    return true;
  }

  mutable std::exception_ptr failure;

private:
  /// Ceres only projects its steps into the bounds, and then creeps along them. So an unknown that
  /// presses against its bound is hidden from it.
  void copy_columns(const Linearization &here, double *jacobian) const
  {
    const std::size_t n = estimate.positions.size();
    std::fill_n(jacobian, n * num_residuals(), 0.0);
    for (std::size_t k = 0; k < here.columns.size(); ++k)
    {
      const double slope = std::inner_product(here.residuals.begin(), here.residuals.end(),
                                              here.columns[k].begin(), 0.0);
      if (estimate.positions[k] != (slope > 0 ? 0 : 1))
        for (int i = 0; i < num_residuals(); ++i)
          jacobian[i * n + k] = here.columns[k][i] / unit;
    }
  }

  Objective &objective;
  const Stage stage;
  mutable Estimate estimate;
  const double unit;
};

ceres::Solver::Options options_for(const Stage stage, const double n_data)
{
  const bool is_screening = stage == Stage::screening;
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = is_screening ? 20 : 30;

  // A change of the sum of squares by 1 / n_data is one of χ² by 1.
  options.function_tolerance = is_screening ? 3e-3 : std::clamp(0.05 / n_data, 5e-5, 1e-3);
  options.parameter_tolerance = is_screening ? 1e-3 : 2e-5;

  // All positions have one unit. The usual scaling would let a step send an unknown that hardly
  // matters to its bound.
  options.jacobi_scaling = false;
  options.min_lm_diagonal = options.max_lm_diagonal = 1;
  options.initial_trust_region_radius = is_screening ? 1 : 3;
  options.max_num_line_search_step_size_iterations = 0;
  return options;
}

/// Steps with the residuals of the user's discretisation and the derivatives of the screening one.
/// Each takes one costly run, and leaves about a fifth of the way.
Estimate approach(Objective &objective, Estimate estimate, const double tolerance)
{
  constexpr unsigned most_steps = 6;
  Residuals residuals = objective.residuals(Stage::finishing, {estimate})[0];
  for (unsigned step = 0; step < most_steps && !residuals.empty(); ++step)
  {
    Linearization here = objective.linearize(Stage::screening, estimate);
    if (here.residuals.empty())
      break;
    here.residuals = residuals;
    const Refits refits(objective.observations, here);
    if (refits.costs.back() > (1 - tolerance / 4) * sum_of_squares(residuals))
      break;
    for (std::size_t k = 0; k < here.columns.size(); ++k)
      here.at.positions[k] = std::clamp(here.at.positions[k] + refits.steps.back()[k], 0.0, 1.0);
    Residuals there = objective.residuals(Stage::finishing, {here.at})[0];
    if (!(sum_of_squares(there) < sum_of_squares(residuals)))
      break;
    estimate = here.at;
    residuals = std::move(there);
  }
  return estimate;
}

/// Whether the way down from @p end leads to runs that fail. Their derivatives count as 0 and the
/// steps towards them shrink to nothing, and Ceres takes both for convergence.
bool is_blocked(Objective &objective, const Stage stage, const Linearization &end)
{
  if (objective.pool.n_failures() == 0 || end.residuals.empty())
    return false;
  const Refits refits(objective.observations, objective.linearize(stage, end.at, true));
  Estimate next = end.at;
  for (std::size_t k = 0; k < next.positions.size(); ++k)
    next.positions[k] = std::clamp(next.positions[k] + refits.steps.back()[k], 0.0, 1.0);
  return objective.residuals(stage, {next})[0].empty();
}

Linearization descend(Objective &objective, const Stage stage, const Estimate &first)
{
  const ceres::Solver::Options options = options_for(stage, objective.observations.data.size());
  const Estimate start =
      stage == Stage::finishing ? approach(objective, first, options.function_tolerance) : first;
  const double norm = std::sqrt(sum_of_squares(objective.residuals(stage, {start})[0]));
  if (!std::isfinite(norm))
    return {start, {}, {}, false};

  // Ceres would need another run to see that there is nothing left to gain.
  Linearization result = objective.linearize(stage, start);
  if (Refits(objective.observations, result).costs.back() >
      (1 - options.function_tolerance) * norm * norm)
    return result;

  Estimate estimate = start;
  Misfit misfit(objective, stage, start, norm > 0 ? norm : 1);
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  double *positions = estimate.positions.data();
  problem.AddResidualBlock(&misfit, nullptr, positions);
  for (std::size_t k = 0; k < estimate.positions.size(); ++k)
  {
    problem.SetParameterLowerBound(positions, k, 0);
    problem.SetParameterUpperBound(positions, k, 1);
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (misfit.failure)
    std::rethrow_exception(misfit.failure);
  result = objective.linearize(stage, estimate);
  result.has_converged = summary.termination_type == ceres::CONVERGENCE;
  return result;
}
} // namespace

Linearization minimize(Objective &objective, const Stage stage, const Estimate &first)
{
  Linearization end = descend(objective, stage, first);
  if (stage == Stage::finishing && is_blocked(objective, stage, end))
    end.has_converged = false;
  return end;
}
} // namespace polyfk
