#include "app/run/advice.h"

#include "dg/basis/space_internals.h"
#include "engine/observing/activation.h"
#include "engine/observing/regional_start.h"
#include "model/coefficients.h"
#include "model/initial_condition.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
void check_step(const Evolution &problem, const Parameters &parameters, Log &log)
{
  const double limit = problem.engine->stepping.scheme.longest_accurate;
  const TimeGrid &grid = problem.engine->stepping.grid;
  const double rate = problem.reaction().largest_rate();
  if (!grid.tolerance && rate * std::min(grid.step, grid.end) > limit * (1 + 1e-6))
    log.warn(concat(parameters.where(time_step), " is ", grid.step,
                    ", which is too large for this scheme at a conversion rate of ",
                    significant(rate, 3), ": the front will have a wrong speed. Take at most ",
                    significant(limit / rate, 2), "."));
}

/// What only one choice reads, and what a user would not notice was left out.
void check_unused(const Parameters &parameters, const Stepping &stepping, Log &log)
{
  const std::array<const char *, 3> needs[] = {
      {"Mesh/Tissue array", "Mesh/Source", "file"},
      {"Mesh/Coordinates", "Mesh/Source", "file"},
      {"Mesh/Reference/File", "Mesh/Coordinates", "surface RAS"},
      {"Mesh/Agglomeration/Array", "Mesh/Agglomeration/Method", "given"},
      {"Model/Fibres/Array", "Model/Fibres/Source", "array"},
      {"Model/Fibres/Direction", "Model/Fibres/Source", "expression"},
      {"Model/Fibres/File", "Model/Fibres/Source", "image"},
      {"Exact solution/Value", "Exact solution/Source", "expression"}};
  for (const auto &[path, selector, choice] : needs)
  {
    const Parameter &parameter = Parameters::find(path);
    const std::string chosen = parameters.text(Parameters::find(selector));
    if (chosen != choice && parameters.text(parameter) != parameter.default_value)
      log.warn(concat(parameters.where(parameter), " has no effect, because ", selector, " is \"",
                      chosen, "\" and not \"", choice, "\"."));
  }

  for (const char *path : {"Connectome/Names", "Connectome/Direction", "Connectome/Normalization"})
    if (const Parameter &parameter = Parameters::find(path);
        parameters.text(connectome_file).empty() &&
        parameters.text(parameter) != parameter.default_value)
      log.warn(parameters.where(parameter) + " has no effect, because Connectome/File is empty.");

  const std::vector<std::string> of_others =
      stepping.scheme.splits ? std::vector<std::string>{"Solver/Method", "Solver/Preconditioner"}
                             : std::vector<std::string>{"Solver/Precision"};
  for (const std::string &path : of_others)
    if (const Parameter &parameter = Parameters::find(path);
        parameters.text(parameter) != parameter.default_value)
      log.warn(concat(parameters.where(parameter), " has no effect, because ", time_scheme.path,
                      " is \"", stepping.scheme_name, "\"."));
}

/// A polynomial overshoots at a jump, so where the projection is high or negative, this asks the
/// initial value itself.
void check_initial_range(const Evolution &problem, const Parameters &parameters, Log &log)
{
  constexpr double margin = 0.01;
  const double threshold = parameters.number(activation_threshold);
  const FineMesh &fine = problem.mesh.fine();
  const Communicator &ranks = problem.mesh.communicator();
  const Space::Internals &basis = problem.space.internals();
  double lowest = 0;
  double highest = 0;
  double n_false = 0;
  const auto check = [&](const CellIndex cell, const double projected)
  {
    Quadrature rule;
    fine.append_cell_rule(cell, 2, rule);
    double in_cell = 0;
    for (const Point &point : rule.points)
    {
      const double value = problem.model.initial_value.value(cell, point);
      lowest = std::min(lowest, value);
      in_cell = std::max(in_cell, value);
    }
    highest = std::max(highest, in_cell);
    n_false += projected >= threshold && in_cell < (1 - margin) * threshold ? 1 : 0;
  };
  ranks.collectively(
      [&]
      {
        for (const Polytope &polytope : problem.mesh.polytopes())
        {
          Space::Internals::Coefficients on_box;
          basis.to_box_basis(polytope.index, problem.stepper.solution().on(polytope.index), on_box);
          if (const double reach = basis.basis.largest_deviation(on_box.data());
              on_box[0] + reach < std::min(threshold, 1.0) && on_box[0] - reach >= -margin)
            continue;
          std::vector<Point> centroids;
          for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
            centroids.push_back(fine.centroid(cell));
          std::vector<double> values(centroids.size());
          problem.space.evaluate(problem.stepper.solution(), polytope.index, centroids, values);
          for (std::size_t i = 0; i < values.size(); ++i)
            if (values[i] >= std::min(threshold, 1.0) || values[i] < -margin)
              check(polytope.first_cell + i, values[i]);
        }
      });

  lowest = ranks.min(lowest);
  highest = ranks.max(highest);
  n_false = ranks.sum(n_false);
  if (lowest < -margin || highest > 1 + margin)
    log.warn(concat("The initial condition reaches ",
                    significant(highest > 1 + margin ? highest : lowest, 3),
                    ", but concentrations run from 0 to 1. Rescale it, and set an image's "
                    "background to 0."));
  else if (n_false > 0)
    log.warn(concat("The polytopes overshoot the initial condition's edge, so ", n_false,
                    " fine cell(s) wrongly count as activated at time 0. Set Initial "
                    "condition/Projection to bounded, or use a smoother initial value."));
  if (threshold >= 1)
    log.warn(concat(parameters.where(activation_threshold), " is ", threshold,
                    ", but concentrations stay below 1. Give a fraction, such as 0.95."));
}

void check_seed(const Evolution &problem, const Parameters &parameters, Log &log)
{
  const auto [min, max, min_at, max_at] = problem.extremes;
  const bool is_uniform = max - min < 1e-6 * max;
  if (min == 0 && max == 0)
    log.warn(parameters.where(initial_value) +
             " gives no seed: it is 0 on all the tissue, so nothing will spread.");
  else if (std::max(max, -min) < 0.01 && !is_uniform)
    log.warn(concat(parameters.where(initial_value), " reaches only ", significant(max, 2),
                    ": the seed barely overlaps the tissue. Check its place, which is in world "
                    "coordinates."));
}
} // namespace

void give_advice(const Evolution &problem, const Parameters &parameters, Log &log)
{
  check_step(problem, parameters, log);
  check_unused(parameters, problem.engine->stepping, log);
  check_regional_start(problem, log);
  // With such data, or in a system, c need not be a concentration that spreads from a seed.
  const LoadData &data = problem.model.data;
  if (!(problem.model.exact_solution || data.forcing.value || data.dirichlet_value.value ||
        data.neumann_flux.value || !problem.model.name.empty()))
  {
    check_seed(problem, parameters, log);
    // With a capacity, concentrations need not run from 0 to 1.
    if (parameters.text(carrying_capacity) == carrying_capacity.default_value)
      check_initial_range(problem, parameters, log);
  }
}
} // namespace polyfk
