// The one time loop: the members of one pass, as time goes on. Runs, studies, trials, estimates and
// forecasts all go through it, and so accept the same things.
#pragma once

#include "engine/engine.h"

#include <polyfk/solver/time_stepper.h>

namespace polyfk
{
/// Whatever is not const here is collective. The stepper's first solution is the observed species'.
class Evolution
{
public:
  /// The members' instances must have the same key. See Lanes for the @p leaders.
  Evolution(std::shared_ptr<Engine> shared, const std::vector<Member> &given,
            std::vector<unsigned> leaders, Log &log, PhaseClock &phases);

  /// A single run, with an engine of its own.
  Evolution(std::shared_ptr<const Setup> setup, const Parameters &parameters, Log &log,
            PhaseClock &phases);

  /// Calls @p watch now and after each step. It stops at the end time, when that returns false, or
  /// when all members have diverged.
  void run(const std::function<bool()> &watch);

  /// The present solution of each species, in the model's order.
  std::vector<const Field *> fields() const;

  /// The present state of a single run as observers see it, but not as a snapshot.
  TimeLevel level() const;

  /// The diffusion of the observed species at time 0 is this operator times this size.
  const DiffusionOperator &diffusion() const { return *diffusions[0]; }
  double diffusion_size() const { return members[0].instance.shapes[0].first.size; }

  const ReactionOperator &reaction(const unsigned species = 0) const { return reactions[species]; }

  void save(Archive &archive) const;
  void load(const Archive &archive);

  struct Failure
  {
    double time;
    Point place;
    std::string message;
  };

  struct State
  {
    Instance instance;

    /// Of the present solution.
    Space::Extremes extremes{};
    std::optional<Failure> divergence{};

    /// The largest of 1 and the initial values, and what forcing and fluxes can have added since.
    double initial_size = 1;
    double added = 0;
  };

  const std::shared_ptr<Engine> engine;
  const PolytopalMesh &mesh;
  const Space &space;
  Lanes lanes;
  std::vector<State> members;

  /// Those of the first member.
  const Model &model;
  const Space::Extremes &extremes;
  const std::optional<Failure> &divergence;

  /// Whether a step has failed as a whole, which ends all members.
  bool has_broken_down = false;

private:
  std::vector<std::shared_ptr<const DiffusionOperator>> diffusions;
  std::deque<ReactionOperator> reactions;

public:
  TimeStepper stepper;

private:
  std::vector<Equation> make_equations(const std::vector<Member> &given, Log &log,
                                       PhaseClock &phases);

  /// Takes a step, unless its iteration breaks down. Either way members may then have diverged.
  void advance();
  void find_extremes();
  void check_growth(double time_before);

  /// Of formulas, at the present solution. See polyfk::fastest_rates().
  ByLane fastest_rates(double time) const;

  /// Returns the fastest of those rates.
  double check_stiffness(Log &log) const;

  /// Refuses what no steps can follow, or none that anyone would wait for.
  void check_steps(double rate) const;
  void diverge(unsigned lane, double time, const std::string &cause, const std::string &remedy);

  /// What to do about an undershoot that has grown.
  std::string usual_remedy() const;

  /// With step control, `step` is only a scale of time and there is no limit.
  const double step;
  const double stiffness_limit;
};
} // namespace polyfk
