// Chooses each polytope's degree for `Discretization/Adapt degree`, from the size of its highest
// coefficients beside the solution there.
#pragma once

#include "linalg/active_sizes.h"
#include "solver/control/recent_states.h"

#include <polyfk/dg/space.h>

namespace polyfk
{

/// Whatever is not const here is collective.
class DegreeControl
{
public:
  /// It starts with the space's degree everywhere. @p rate is the greatest α.
  DegreeControl(const Space &space, double rate, double end_time);

  /// After the step from the latest of the @p earlier states to the @p fields at @p time. Returns
  /// whether a degree has changed on any rank. After a switch, all are the highest again.
  bool adapt(const RecentStates &earlier, const std::vector<const Field *> &fields, double time,
             bool is_switch);

  const std::vector<unsigned char> &degrees() const { return by_polytope; }
  const ActiveSizes &sizes() const { return active; }

  /// The unknowns in use on all ranks, averaged up to the present @p time.
  double mean_unknowns(double time) const;

  void save(Archive &archive) const;
  void load(const Archive &archive);

private:
  /// Raises each polytope's entries of `shares` to those of one field. Returns the usual share of
  /// the highest degree in its fronts, where the solution is large and not flat.
  double measure(const Field &before, const Field &now, double length, double time);

  /// How long the degrees stay as they are, unless that is urgent. A change costs a few steps.
  double patience(double time) const;

  /// Coefficients with a smaller share than this need no higher degree.
  double threshold(double time) const;

  void update_sizes();

  const Space &space;
  const double rate;
  const double end_time;
  const GhostExchange exchange;

  /// The number of polynomials up to each degree.
  std::vector<unsigned> size_of_degree;

  std::vector<unsigned char> by_polytope;
  ActiveSizes active;
  double n_unknowns = 0;

  /// By polytope and degree: how much the coefficients of just that degree matter.
  std::vector<double> shares;

  /// Whether a polytope that is not in the far tail lacks several degrees.
  bool is_urgent = false;

  /// Checkpoints hold these in this order.
  struct State
  {
    /// Integrals over time.
    double unknowns = 0;
    double highest_share = 0;

    /// The times of the last switch, and of the last choice of the degrees.
    double start = 0;
    double chosen = 0;
  };
  State state;
};
} // namespace polyfk
