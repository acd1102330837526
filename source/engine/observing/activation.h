// When the concentration first reaches the threshold, at the centroid of each fine cell.
#pragma once

#include <polyfk/output/observer.h>

#include <limits>

namespace polyfk
{
extern const Parameter activation_threshold;

/// Sums over some fine cells, from which follow their activated share and mean activation time.
struct ActivationSums
{
  void add(double measure, double time);

  /// Replaces each by its sum over the ranks. Collective.
  static void combine(std::vector<ActivationSums> &sums, const Communicator &ranks);

  double fraction() const { return activated / measure; }

  /// Over the activated part. NaN if there is none, as are first and last.
  double mean() const { return weighted_time / activated; }

  double measure = 0;
  double activated = 0;
  double weighted_time = 0;
  double first = std::numeric_limits<double>::quiet_NaN();
  double last = first;
};

/// A step costs a bound for each polytope. Its cells are visited only while the front passes.
class Activation final : public Observer
{
public:
  Activation(const Space &space, const Parameters &parameters);

  void observe(const TimeLevel &level) override;
  void finish(Summary &summary) override;
  void save(Archive &archive) const override;
  void load(const Archive &archive) override;

  double threshold() const { return level_to_reach; }

  /// By owned fine cell; NaN where the threshold has not been reached.
  const std::vector<double> &times() const { return cell_times; }

  /// The share of the whole mesh that has been activated so far. Collective.
  double fraction() const;

private:
  /// The cells of a polytope that are not yet activated.
  struct Waiting
  {
    /// Listed only once the front is near.
    std::vector<CellIndex> cells;
    std::vector<Point> centroids;
    bool is_done = false;

    /// The greatest value among them when they were last visited.
    double highest = 0;
  };

  void visit(const Polytope &polytope, const TimeLevel &level);

  const Space &space;

  double level_to_reach;
  std::vector<double> cell_times;
  double activated_measure = 0;
  std::vector<Waiting> waiting;

  /// On each polytope, the solution when its cells were last visited.
  Field visited;

  Field previous;
  double previous_time = 0;
};
} // namespace polyfk
