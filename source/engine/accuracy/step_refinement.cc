#include "engine/accuracy/step_refinement.h"

#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Each round divides the tolerance by this, which about halves the steps. Where something else
/// has limited them, it shortens them too.
constexpr double tightening = 4;
constexpr double shortening = 1.6;
constexpr unsigned most_rounds = 5;

/// Beyond so many products of the matrix with one polytope's block, in a run of some seconds, the
/// steps are measured on the coarser rung, where they err much the same if both are of large
/// agglomerates.
constexpr double costly_work = 5e6;

double least_tolerance(const Parameters &parameters)
{
  return std::max(2e-8 * parameters.number(end_time), 1e-30);
}

void copy_steps(const Parameters &from, Parameters &to)
{
  for (const Parameter *parameter : {&time_scheme, &time_step, &time_tolerance, &longest_step})
    to.set(parameter->path, from.text(*parameter), "Accuracy");
}
} // namespace

std::string trial_tolerance(const Parameters &parameters, const double late)
{
  return significant(std::max(std::min(late, parameters.number(end_time) / 100),
                              100 * least_tolerance(parameters)),
                     2);
}

StepChoice refine_steps(const std::vector<TrialRun> &rungs, const Parameters &given,
                        const bool are_free, const Steps steps, const double allowed,
                        Trials &trials, Log &log)
{
  const TrialRun &finest = rungs.back();
  const double cells_per_polytope = 1.0 * finest.setup->mesh.n_global_cells() / finest.n_polytopes;
  const bool is_costly =
      rungs.size() > 1 && rungs[rungs.size() - 2].setup && cells_per_polytope > 20 &&
      finest.n_steps * finest.products_per_step * finest.n_polytopes > costly_work;
  TrialRun last = is_costly ? rungs[rungs.size() - 2] : finest;
  const auto distance_to = [&](const TrialRun &other)
  { return other.failure.empty() ? trials.distance(last, other) : HUGE_VAL; };

  // Steps lose order at rough data, so a halving is trusted only to halve their error, until two
  // differences have shown more.
  double error = HUGE_VAL;
  double difference = NAN;
  Parameters parameters = last.parameters;
  for (unsigned round = 0; round < most_rounds &&
                           !(error <= (are_free && steps == Steps::controlled ? 1 : 0.5) * allowed);
       ++round)
  {
    const double tolerance = parameters.number(time_tolerance) / tightening;
    if (tolerance < least_tolerance(parameters))
      break;
    parameters.set(time_tolerance.path, significant(tolerance, 2), "Accuracy")
        .set(longest_step.path, significant(last.usual_step / shortening, 2), "Accuracy");
    TrialRun next = trials.run(parameters, last.setup);
    if (!next.failure.empty())
      break;
    const double earlier = std::exchange(difference, distance_to(next));
    const double fall = round == 0 ? 2.3 : std::fmin(earlier / difference, tightening);
    error = difference / (std::max(fall, 1.5) - 1);
    log.info(concat("With ", next.n_steps, " steps instead of ", last.n_steps, ", the trial with ",
                    next.n_polytopes, " polytopes moves by ", trials.goal.describe(difference),
                    "."));
    if (are_free && steps == Steps::controlled && difference + error <= allowed)
      error += difference;
    else
      last = std::move(next);
  }

  parameters = last.parameters;
  if (!are_free)
  {
    copy_steps(given, parameters);
    error += distance_to(trials.run(parameters, last.setup));
  }
  else if (steps == Steps::fixed)
  {
    parameters.set(time_tolerance.path, "none", "Accuracy")
        .set(longest_step.path, "auto", "Accuracy");
    double own = HUGE_VAL;
    for (unsigned round = 0; round < most_rounds + 2 && error + own > allowed; ++round)
    {
      const double n_steps = std::ceil(last.n_steps * std::pow(1.6, round) / 4);
      parameters.set(time_step.path, significant(parameters.number(end_time) / n_steps, 15),
                     "Accuracy");
      own = distance_to(trials.run(parameters, last.setup));
    }
    error += own;
  }
  StepChoice choice{finest.parameters, error};
  copy_steps(parameters, choice.parameters);
  return choice;
}
} // namespace polyfk
