// What the library's solvers need to know of a ReactionOperator.
#pragma once

#include "dg/reaction/part_integral.h"

#include <polyfk/dg/reaction_operator.h>

namespace polyfk
{
struct ReactionOperator::Internals
{
  /// With a lane for each of the @p constants, and the rules of the @p store. Collective.
  Internals(const Space &space, const ReactionTerm &term, const CellFunction &rate,
            const std::vector<Constants> &constants, RuleStore &store);

  void set_time(double time);

  /// As ReactionOperator::add_to().
  void add_to(Field &result, const std::vector<const Field *> &fields, const Field &u,
              bool is_repeat);

  /// The same as the split scheme takes it, which never uses the boxes.
  void add_by_rules(Field &result, const std::vector<const Field *> &fields, const Field &u);

  const unsigned n_fields;
  const unsigned width;

  /// By lane, ReactionOperator::largest_rate(). Whoever makes the operator sets it.
  ByLane largest_rates{};

  /// The parts that can be taken on one polytope at a time, and those that integrate themselves.
  std::deque<PartIntegral> integrals;
  std::vector<std::pair<ReactionTerm, ReactionTerm::WeakForm>> weak_forms;

private:
  PolytopeValues scratch;
};

/// The means over each polytope of the reactions' derivatives by the species, at the time that they
/// were last set to. They are difference quotients by a uniform shift of each field.
class Jacobians
{
public:
  /// Collective.
  Jacobians(const Space &space, const std::vector<const ReactionOperator *> &reactions,
            const std::vector<const Field *> &fields);

  /// Of the reaction @p i by the species @p j. A @p place is a lane of a polytope.
  double operator()(const std::size_t place, const std::size_t i, const std::size_t j) const
  {
    return columns[j][i * n_places + place];
  }

  const std::size_t n_places;

private:
  std::vector<std::vector<double>> columns;
};

/// By lane, how fast the reactions change a state near @p fields: the greatest
/// |J_ii| + Σ_j √|J_ij J_ji| of their Jacobians. It does not depend on the units of the species.
/// Infinite if a reaction is not finite. Collective.
ByLane fastest_rates(const Space &space, const std::vector<const ReactionOperator *> &reactions,
                     const std::vector<const Field *> &fields);
} // namespace polyfk
