// Watches the leading edge of each species, where it is still small and grows exponentially. That
// edge pulls the front, so what the polytopes do to it sets the front's speed.
#pragma once

#include "engine/evolution.h"

namespace polyfk
{
/// Whatever is not const here is collective.
class LeadingEdge
{
public:
  /// The @p run must outlive it.
  explicit LeadingEdge(const Evolution &run);

  /// To be called at time 0 and after each @p step.
  void observe(const TimeLevel &level, double step);

  /// The front on one polytope, for the species that is worst off among the observed one and those
  /// that drive it. Checkpoints hold these in this order.
  struct Front
  {
    /// The polytope's length along the gradient, in widths √(D / α) of the front.
    double length = 0;

    /// The same for one of its fine cells, where the front is narrowest.
    double cell_length = 0;

    /// The share by which noise ahead of the front has sped it up.
    double haste = 0;

    /// The time that it would lose at slow layers within the polytope, which polynomials pass over.
    double hidden_delay = 0;
  };

  /// As it passes the @p polytope now, where the observed species is @p field.
  Front front_on(const Polytope &polytope, const Field &field) const;

  void save(Archive &archive) const;
  void load(const Archive &archive);

private:
  /// Of one species on one polytope. Checkpoints hold these in this order.
  struct Edge
  {
    /// The rate at which a small change of the species grows by the reactions alone.
    double growth = 0;

    /// Its greatest values since the species passed `mark`, and in the twentyfold rise before.
    std::array<double, 2> peaks{};
    double mark = 0;

    /// The size that the species had when it was last rough, and ∫ growth dt since then.
    double noise = 0;
    double folds = 0;

    double haste = 0;
  };

  void find_growth(const TimeLevel &level);
  Edge &edge(const unsigned polytope, const unsigned species)
  {
    return edges[polytope * n_species + species];
  }

  const Evolution &run;
  const unsigned n_species;
  std::vector<Edge> edges;

  /// By species: 1 if the observed one depends on it, through any others.
  std::vector<double> drives;

  /// When the growth is due to be found again.
  double next_check = 0;
};
} // namespace polyfk
