// A problem on its set-up, with everything that its runs can share: operators, rules, projections
// and flows. So a further run costs little more than its steps.
#pragma once

#include "engine/setup/setup.h"
#include "model/problem.h"
#include "solver/stepping.h"

#include <polyfk/engine/driver.h>

namespace polyfk
{
/// What a fit may trade for speed.
struct Shortcuts
{
  /// If the constants change the shape of a diffusivity, such as the ratio of axonal to
  /// extracellular diffusion, operators are made for the powers of this number and interpolated.
  /// That is exact for D, and nearly so for the penalty and the stiffness correction. 0: each shape
  /// gets its own.
  double spacing = 0;

  /// Whether an initial value that moves with the constants is taken only at the cells' centroids.
  bool projects_roughly = false;
};

/// Whatever is not const here is collective.
class Engine
{
public:
  /// The @p parameters must have the same setup_key() as those of the set-up.
  Engine(std::shared_ptr<const Setup> shared, const Parameters &parameters, Log &log,
         std::vector<std::string> free = {}, Shortcuts shortcuts = {});

  /// For other values of Problem::beyond_formulas. It parses the parameters again.
  Engine(const Engine &base, const Constants &constants, Log &log);

  /// Its own, or the given ones if it has none.
  Constants constants_of(const Member &member) const;

  /// Without its size, for one of the shapes of an @p instance.
  std::shared_ptr<const DiffusionOperator> diffusion(const Instance &instance, unsigned index,
                                                     Log &log);

  /// One for each species, with a lane for each of the @p instances, which have the same key.
  std::deque<ReactionOperator> reactions(const std::vector<const Instance *> &instances,
                                         unsigned width);

  Field initial_value(const Instance &instance, unsigned species);

  /// Frees what the last run had no use for.
  void sweep();

  const std::shared_ptr<const Setup> setup;
  const Space &space;
  const std::vector<std::string> free;
  const Shortcuts shortcuts;
  const Problem problem;
  const bool bounds_projections;
  Stepping stepping;

  /// Along the problem's network, if it has one.
  std::optional<TransportOperator> transport;

private:
  using Operator = std::shared_ptr<const DiffusionOperator>;

  struct Stores
  {
    RuleStore rules;
    Kept<const DiffusionOperator> operators;

    /// That of the set-up, and the nodes of interpolations.
    std::map<std::string, Operator> lasting;
  };

  Engine(const Engine &base, const Parameters &parameters, Log &log);

  Operator make(const Shape &shape, unsigned species, const std::set<int> &dirichlet_ids,
                Log &log) const;

  /// Null if the nodes do not give this shape.
  Operator interpolate(const Shape &shape, unsigned species);

  std::shared_ptr<Stores> stores = std::make_shared<Stores>();
  Kept<const Field> projections;
};
} // namespace polyfk
