// Advances ∂u/∂t = reaction, which couples the fields on each polytope and nothing else.
//
// It takes the strong-stability-preserving Runge-Kutta scheme of order 3, and halves its step
// on each polytope and in each lane where the embedded scheme of order 2 disagrees. So a large |c|
// cannot throw SFK off its bounds.
#pragma once

#include "dg/reaction/reaction_internals.h"
#include "solver/integrator.h"

namespace polyfk
{
class ReactionFlow
{
public:
  /// One operator for each field. They, the @p sizes and the @p lanes must outlive the flow.
  /// Collective.
  ReactionFlow(const Space &space, std::vector<const ReactionOperator *> operators,
               const ActiveSizes &sizes, const Lanes &lanes);

  /// By the half of the @p whole step that begins at @p from. Polytopes that are @p idle change so
  /// little that Euler's step will do. The tolerance is multiplied by @p leniency. Collective.
  void advance(std::vector<Field> &fields, const TimeStep &whole, double from,
               const std::vector<char> &idle, double leniency);

private:
  using Mask = std::bitset<most_lanes>;

  /// The rates at the state @p from, of which the present polytope's begins at @p offset.
  void evaluate(const std::vector<Field> &from, std::size_t offset, double time,
                std::vector<Field> &result);

  /// Of the present polytope, or of all, in the @p active lanes.
  void integrate(std::vector<Field> &fields, double from, double length, unsigned n_halvings,
                 Mask active);

  /// Where the sub-step from the @p fields to `stage` has erred too much.
  Mask rough_lanes(const std::vector<Field> &fields) const;

  /// Takes over `stage` in these lanes.
  void commit(std::vector<Field> &fields, Mask done) const;

  const Space &space;
  const std::vector<const ReactionOperator *> reactions;
  const ActiveSizes &sizes;
  const Lanes &lanes;

  /// Whether every term can be taken on one polytope at a time, which keeps its table in the cache.
  /// The fields below then hold only that polytope.
  bool is_local = true;
  unsigned polytope = 0;
  const std::size_t block_size;

  TimeStep step{};
  double tolerance = 0;
  std::vector<Field> stage;
  std::vector<Field> early_rates;
  std::vector<Field> rates;
  PolytopeValues values;
};
} // namespace polyfk
