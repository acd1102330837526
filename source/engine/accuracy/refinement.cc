#include "engine/accuracy/refinement.h"

#include "dg/basis/space_internals.h"
#include "dg/operators/penalty.h"
#include "engine/accuracy/extrapolation.h"
#include "engine/accuracy/fine_cells.h"
#include "engine/accuracy/grading.h"
#include "engine/accuracy/memory.h"
#include "engine/accuracy/step_refinement.h"
#include "input/text.h"
#include "linalg/preconditioners/preconditioner.h"
#include "mesh/agglomeration/agglomeration.h"
#include "mesh/mesh_parameters.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// The share of the goal that the polytopes may take, and that at which a new trial aims.
constexpr double share_of_space = 0.85;
constexpr double aim = 0.75;

/// Trials differ by at least this factor in their polytopes, or the difference would say little.
constexpr double least_ratio = 2.4;
constexpr double greatest_ratio = 12;

/// Degree 2 is the cheapest way to any error. Higher ones serve when the polytopes are limited.
constexpr unsigned usual_degree = 2;

/// Where nothing is activated, the regional means are held to this share of the largest.
constexpr double share_of_means = 0.01;

/// Polytopes are moved only if that saves this factor of them, since it costs a trial.
constexpr double least_gain = 1.6;

class Ladder
{
public:
  Ladder(const Parameters &given, const Goal &goal, const Freedom freedom, const Steps steps,
         SetupStore &setups, Log &log)
      : given(given), parameters(given), freedom(freedom), steps(steps), setups(setups), log(log),
        ranks(setups.communicator()), cells(given, ranks), trials(goal, ranks)
  {
    if (freedom.of_scheme || !freedom.of_steps)
      set(time_scheme, split_scheme);
    set(time_tolerance, trial_tolerance(parameters, goal.activation));
  }

  Refinement run()
  {
    climb(freedom.of_polytopes ? cells.few() : 0,
          freedom.of_degree ? usual_degree : given.integer(polynomial_degree));
    while (!(found.error <= share_of_space) && add_trial())
      ;

    // The run itself will then diverge, and say where.
    if (rungs.empty())
      return {latest, trials.goal, NAN, NAN, "", ""};
    const double in_space = rungs.size() > 1 || !remedy.empty() ? found.error : NAN;
    if (in_space > 2 && freedom.of_polytopes)
      return {rungs.back().parameters, trials.goal, in_space, 0, limit, remedy};
    const StepChoice choice =
        refine_steps(rungs, given, freedom.of_steps, steps,
                     std::fmax(1 - in_space, 1 - share_of_space), trials, log);
    return {choice.parameters, trials.goal, in_space, choice.error, limit, remedy};
  }

private:
  void set(const Parameter &parameter, const std::string &value)
  {
    parameters.set(parameter.path, value, "Accuracy");
  }

  /// With 0 polytopes, it takes those that are set.
  TrialRun attempt(const double n_polytopes, const unsigned degree, SetupStore &store)
  {
    Parameters own = parameters;
    own.set(polynomial_degree.path, concat(degree), "Accuracy");
    if (n_polytopes > 0)
    {
      own.set(mesh_polytopes.path, concat(std::llround(n_polytopes)), "Accuracy");
      if (own.text(agglomeration_method) == "given")
        own.set(agglomeration_method.path, "adapted", "Accuracy");
    }

    // The set-up of the run itself will give its warnings again.
    Log of_setup;
    PhaseClock phases;
    for (std::size_t k = 0; k + 1 < rungs.size(); ++k)
      rungs[k].setup.reset();
    std::shared_ptr<const Setup> setup = store.get(own, {}, of_setup, phases);
    for (const std::string &line : split(of_setup.text(), "\n"))
      if (!line.empty() && line.rfind("Warning", 0) != 0 &&
          log.text().find(line) == std::string::npos)
        log.info(line);
    return trials.run(own, std::move(setup));
  }

  /// Adds a trial to the rungs, unless it has diverged or is too like one of them.
  void add(TrialRun trial)
  {
    const std::string name =
        concat("A trial with ", trial.n_polytopes, " polytopes of degree ", trial.degree);
    if (!trial.failure.empty())
      return log.info(name + " diverged.");
    const auto place = std::find_if(rungs.begin(), rungs.end(),
                                    [&](const TrialRun &rung)
                                    { return 1.08 * rung.resolution() > trial.resolution(); });
    if (place != rungs.end() && place->resolution() < 1.08 * trial.resolution())
      return;
    std::string finding;
    if (!rungs.empty())
    {
      const TrialRun &other = place == rungs.end() ? rungs.back() : *place;
      finding = concat(" differs from that with ", other.n_polytopes,
                       other.degree != trial.degree ? concat(" of degree ", other.degree) : "",
                       " by ", trials.goal.describe(trials.distance(trial, other)));
    }
    rungs.insert(place, std::move(trial));
    found = extrapolate(rungs, trials);
    log.info(name + (rungs.size() == 1 ? " is the first" : "") + finding + ".");
  }

  /// A finer trial than all before. If it shows that they had the wrong goal, steps or scheme, it
  /// is made again, and they are dropped.
  void climb(const double n_polytopes, const unsigned degree)
  {
    TrialRun trial = attempt(n_polytopes, degree, setups);
    while (trial.failure.empty() && changes_course(trial))
    {
      forget();
      trial = attempt(n_polytopes, degree, setups);
    }
    shorten_noisy_steps(trial);

    // A front so narrow needs polytopes of few cells. Those are rectangles, on which a small margin
    // lets a mode of jumps decay too slowly.
    if (freedom.of_margin && trial.sources.cell_length(ranks) > 0.7)
      set(penalty_margin, "2.5");
    highest = {std::max<double>(trial.n_polytopes, n_polytopes), degree};
    latest = trial.parameters;
    has_partner = false;
    if (!trial.failure.empty())
      forget();
    add(std::move(trial));
  }

  void forget()
  {
    rungs.clear();
    found = {};
  }

  bool changes_course(const TrialRun &trial)
  {
    Goal &goal = trials.goal;
    if (!trial.activates && std::isinf(goal.regional))
    {
      log.info("Nothing is activated by the end time, so the regional means are held to 1 % of the "
               "largest instead.");
      is_relative = true;
      goal.regional = 1;
      return true;
    }
    if (is_relative && trial.largest_mean > 0 &&
        std::abs(std::log(share_of_means * trial.largest_mean / goal.regional)) > std::log(1.5))
    {
      goal.regional = share_of_means * trial.largest_mean;
      found = {};
    }
    if (const double longest = goal.regional / trial.pace;
        longest < 0.5 * parameters.number(time_tolerance) &&
        trial_tolerance(parameters, longest) != parameters.text(time_tolerance))
    {
      set(time_tolerance, trial_tolerance(parameters, longest));
      return true;
    }

    return changes_scheme(trial);
  }

  /// On a flat or a small mesh, a factorisation costs less than very many products.
  bool changes_scheme(const TrialRun &trial)
  {
    if (trial.products_per_step > 200 && (cells.dimension == 2 || cells.count <= 2000) &&
        freedom.of_scheme && freedom.of_steps && steps == Steps::controlled &&
        parameters.text(time_scheme) == split_scheme)
    {
      log.info("The diffusion is too stiff for the split scheme to pay, so the run takes BDF3.");
      if (cells.dimension == 3 && parameters.text(preconditioner_choice) == "auto")
        set(preconditioner_choice, "Cholesky");
      set(time_scheme, "BDF3");
      return true;
    }
    return false;
  }

  /// On regular polytopes, the ripple of a long split step runs far ahead of the front, and SFK
  /// lets it grow. Step control does not see that.
  void shorten_noisy_steps(TrialRun &trial)
  {
    for (unsigned round = 0; round < 4 && trial.failure.empty(); ++round)
    {
      const ErrorSources::Error &error = trial.indicated;
      if (trials.in_goals(error.of_noise, trial) < 0.2 || error.of_noise < 0.35 * error.total())
        return;
      Parameters own = trial.parameters;
      own.set(longest_step.path, significant(trial.usual_step / 2.5, 2), "Accuracy");
      TrialRun shorter = trials.run(own, trial.setup);
      if (!shorter.failure.empty())
        return;
      const double difference = trials.distance(trial, shorter);
      if (difference < 0.4)
        return;
      log.info(concat("Long steps leave noise ahead of the front, so none may exceed ",
                      own.text(longest_step), "."));
      set(longest_step, own.text(longest_step));
      trial = std::move(shorter);
    }
  }

  double most(const unsigned degree) const
  {
    return std::floor(std::min(cells.count, trials.most_polytopes(degree)));
  }

  /// What the indicator of the finest trial foretells for another.
  double foretold(const double n_polytopes, const unsigned degree) const
  {
    const TrialRun &top = rungs.back();
    return trials.in_goals(top.sources.sum(ranks, n_polytopes / top.n_polytopes, degree).total(),
                           top);
  }

  /// A coarser trial is cheaper than a finer one, and serves as well if the finest is good enough.
  bool add_partner()
  {
    const TrialRun &top = rungs.back();
    const double n_polytopes = std::floor(top.n_polytopes / least_ratio);
    const bool lacks_one =
        rungs.size() == 1 || (rungs[rungs.size() - 2].degree == top.degree &&
                              1.7 * rungs[rungs.size() - 2].n_polytopes < n_polytopes);
    if (std::exchange(has_partner, true) || !lacks_one || n_polytopes < cells.n_pieces)
      return false;
    SetupStore apart(ranks);
    add(attempt(n_polytopes, top.degree, apart));
    return true;
  }

  /// By what factor the finest trial needs more polytopes.
  double needed_ratio() const
  {
    const TrialRun &top = rungs.back();
    double ratio = least_ratio;
    while (ratio < greatest_ratio && foretold(ratio * top.n_polytopes, top.degree) > aim)
      ratio *= 1.1;
    if (rungs.size() > 1)
      ratio = std::max(ratio,
                       std::min(std::pow(found.error / (0.8 * aim), cells.dimension / 3.0), 5.0));
    return ratio;
  }

  /// Returns how many times fewer polytopes will then do.
  double move_polytopes()
  {
    if (!freedom.of_density || n_moves == 2 ||
        (n_moves > 0 && foretold(highest.first, highest.second) < 4))
      return 1;
    const Grading grading = grade(rungs.back().sources,
                                  PolytopeDensity::parse(parameters.text(polytope_density)), ranks);
    if (!(grading.gain > least_gain))
      return 1;
    log.info("The error arises in a part of the domain, which now gets more of the polytopes.");
    ++n_moves;
    set(polytope_density, grading.density.to_text());
    return grading.gain;
  }

  /// Whether the indicator foretells nothing near to the goal within the limits.
  bool looks_hopeless(const unsigned last_degree) const
  {
    const TrialRun &top = rungs.back();
    double best = HUGE_VAL;
    for (unsigned degree = top.degree; degree <= last_degree && most(degree) >= cells.n_pieces;
         ++degree)
      best = std::min(best, foretold(most(degree), degree));
    return best > 5;
  }

  bool add_trial()
  {
    const auto [n_now, degree] = highest;
    const bool looks_good = !rungs.empty() && foretold(n_now, degree) < share_of_space;
    if (looks_good && add_partner())
      return true;

    const unsigned last_degree = freedom.of_degree ? highest_degree(cells.dimension) - 2 : degree;
    const bool is_in_doubt = freedom.of_polytopes && !rungs.empty() && looks_hopeless(last_degree);
    const bool has_hope = !is_in_doubt || rungs.size() < 2 || found.error <= 5;
    if (has_hope && freedom.of_polytopes && most(degree) > 1.4 * n_now)
    {
      double n_polytopes = n_now * (rungs.empty() ? 4 : needed_ratio());
      if (const double gain =
              rungs.empty() || is_in_doubt || n_polytopes > most(degree) ? 1 : move_polytopes();
          gain > 1)
      {
        n_polytopes = std::max(n_polytopes / std::sqrt(gain), 1.5 * n_now);
        forget();
      }
      climb(1.6 * n_polytopes > most(degree) ? most(degree) : n_polytopes, degree);
      return true;
    }
    if (rungs.empty())
      return false;
    if (rungs.size() < 2 && add_partner())
      return true;
    if (has_hope && degree < last_degree && most(degree + 1) >= n_now)
    {
      climb(freedom.of_polytopes ? n_now : 0, degree + 1);
      return true;
    }
    name_limit(last_degree);
    return false;
  }

  void name_limit(const unsigned last_degree)
  {
    if (rungs.size() == 1 && highest.second == last_degree &&
        cells.count < least_ratio * cells.n_pieces)
      return;
    const bool has_wide_cells =
        trials.in_goals(rungs.back().indicated.of_wide_cells, rungs.back()) > 0.5;
    if (has_wide_cells)
      limit = "the front is far narrower than the fine cells in places";
    else if (!freedom.of_polytopes)
      limit = "the polytopes that are set allow no more";
    else if (most(highest.second) >= cells.count)
      limit = concat("the ", std::llround(cells.count), " fine cells allow no more");
    else
      limit =
          concat("the ", significant(usable_memory(ranks) / 1e9, 2), " GB of memory allow no more");
    remedy = has_wide_cells || (freedom.of_polytopes && most(highest.second) >= cells.count)
                 ? "use a finer image or mesh"
             : freedom.of_polytopes ? "use more machines"
                                    : "leave the polytopes to polyfk";
  }

  const Parameters &given;

  /// Of the trials, but for their polytopes and degrees.
  Parameters parameters;

  const Freedom freedom;
  const Steps steps;
  SetupStore &setups;
  Log &log;
  const Communicator ranks;
  const FineCells cells;
  Trials trials;

  /// Whether the goal on the regional means follows their size.
  bool is_relative = false;

  /// By rising resolution, and what they say of the last.
  std::vector<TrialRun> rungs;
  Extrapolation found;

  /// Of the finest trial, even if that has diverged: its parameters, and its polytopes and degree.
  Parameters latest;
  std::pair<double, unsigned> highest;
  bool has_partner = false;
  unsigned n_moves = 0;

  std::string limit;
  std::string remedy;
};
} // namespace

Refinement refine(const Parameters &parameters, const Goal &goal, const Freedom freedom,
                  const Steps steps, SetupStore &setups, Log &log)
{
  return Ladder(parameters, goal, freedom, steps, setups, log).run();
}
} // namespace polyfk
