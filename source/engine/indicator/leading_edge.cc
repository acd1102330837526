#include "engine/indicator/leading_edge.h"

#include "dg/reaction/reaction_internals.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// The stiffness correction and the jumps account for diffusivities whose arithmetic mean over a
/// polytope is up to so many times the harmonic one.
constexpr double visible_contrast = 2;

/// The mean of a field over a polytope, and the root mean square of the rest.
std::pair<double, double> mean_and_rest(const Field &field, const Polytope &polytope)
{
  const Span<const double> own = field.on(polytope.index);
  const double root = std::sqrt(polytope.measure);
  return {own[0] / root, euclidean_norm(own.data() + 1, own.size() - 1) / root};
}

/// Of the linear part of a field on a polytope.
struct Slope
{
  Point direction;

  /// That of a bar with the polytope's variance in this direction.
  double length = 0;

  /// The change over that length, relative to the mean.
  double steepness = 0;
};

Slope slope_of(const Space &space, const Polytope &polytope, const Field &field)
{
  const std::array<Point, 3> places{polytope.centroid, polytope.centroid, polytope.centroid};
  const std::array<Point, 3> axes{Point(1, 0, 0), Point(0, 1, 0), Point(0, 0, 1)};
  Table values;
  Table derivatives;
  space.internals().tabulate(polytope.index, places, axes, values, derivatives);

  // The basis is orthonormal, and begins with the constant and the linear functions.
  const Span<const double> own = field.on(polytope.index);
  Point gradient;
  for (unsigned i = 1; i <= space.mesh().dimension(); ++i)
    for (unsigned d = 0; d < 3; ++d)
      gradient[d] += own[i] * derivatives[i][d];
  const double change = std::sqrt(12.0) * euclidean_norm(own.data() + 1, space.mesh().dimension());
  if (!(norm(gradient) > 0))
    return {};
  return {(1 / norm(gradient)) * gradient, change / std::sqrt(polytope.measure) / norm(gradient),
          change / std::abs(own[0])};
}

/// Of the diffusivity along one direction, over some of a polytope's cells.
struct Medium
{
  double mean = 0;
  double mean_inverse = 0;
  double mean_inverse_root = 0;
  double least = HUGE_VAL;
};

Medium medium_of(const Diffusivity &diffusivity, const double factor, const Point &direction,
                 const Polytope &polytope, const FineMesh &fine)
{
  constexpr CellIndex most_samples = 24;
  const CellIndex n_cells = polytope.end_cell - polytope.first_cell;
  const CellIndex n_samples = std::min(n_cells, most_samples);
  Medium medium;
  Quadrature rule;
  for (CellIndex k = 0; k < n_samples; ++k)
  {
    // Any quadrature point lies inside its cell, which a centroid need not.
    const CellIndex cell = polytope.first_cell + CellIndex((k + 0.5) / n_samples * n_cells);
    rule.clear();
    fine.append_cell_rule(cell, 1, rule);
    const double along =
        factor * dot(direction, diffusivity.value(cell, rule.points[0]) * direction);
    medium.mean += along / n_samples;
    medium.mean_inverse += 1 / along / n_samples;
    medium.mean_inverse_root += 1 / std::sqrt(along) / n_samples;
    medium.least = std::min(medium.least, along);
  }
  return medium;
}
} // namespace

LeadingEdge::LeadingEdge(const Evolution &run)
    : run(run), n_species(run.model.n_species()), edges(run.mesh.polytopes().size() * n_species),
      drives(n_species)
{
  drives[0] = 1;
}

void LeadingEdge::find_growth(const TimeLevel &level)
{
  // Where a species undershoots, |c| would give its growth either sign.
  std::vector<Field> means(n_species, run.space.zero());
  std::vector<const Field *> state;
  std::vector<const ReactionOperator *> reactions;
  for (unsigned s = 0; s < n_species; ++s)
  {
    for (unsigned k = 0; k < run.mesh.polytopes().size() && run.model.has_formulas; ++k)
      means[s].on(k)[0] = std::abs(level.species[s]->on(k)[0]);
    state.push_back(&means[s]);
    reactions.emplace_back(&run.reaction(s))->set_time(level.time);
  }
  const Jacobians jacobians(run.space, reactions, state);

  // The greatest growth, and then whether each species depends on each other.
  std::vector<double> found(1 + n_species * n_species);
  for (unsigned k = 0; k < run.mesh.polytopes().size(); ++k)
    for (unsigned i = 0; i < n_species; ++i)
    {
      double growth = jacobians(k, i, i);
      for (unsigned j = 0; j < n_species; ++j)
      {
        found[1 + i * n_species + j] += jacobians(k, i, j) != 0 ? 1 : 0;
        growth += j != i ? std::sqrt(std::max(0.0, jacobians(k, i, j) * jacobians(k, j, i))) : 0;
      }
      edge(k, i).growth = std::isfinite(growth) ? growth : 0;
      found[0] = std::max(found[0], edge(k, i).growth);
    }
  run.mesh.communicator().max_each(found);
  for (unsigned k = 0; k < n_species * n_species * n_species; ++k)
    if (const unsigned pair = k % (n_species * n_species); found[1 + pair] > 0)
      drives[pair % n_species] = std::max(drives[pair % n_species], drives[pair / n_species]);

  // A check costs an evaluation of all reactions for each species.
  const double end = run.engine->stepping.grid.end;
  next_check = run.model.has_formulas
                   ? level.time + std::max(std::min(end / 30, 1.5 / found[0]), end / 300)
                   : HUGE_VAL;
}

void LeadingEdge::observe(const TimeLevel &level, const double step)
{
  if (level.time >= next_check)
    find_growth(level);
  std::vector<double> largest(n_species);
  for (unsigned s = 0; s < n_species; ++s)
    for (const Polytope &polytope : run.mesh.polytopes())
      largest[s] = std::max(largest[s],
                            level.species[s]->on(polytope.index)[0] / std::sqrt(polytope.measure));
  run.mesh.communicator().max_each(largest);

  for (const Polytope &polytope : run.mesh.polytopes())
    for (unsigned s = 0; s < n_species; ++s)
    {
      Edge &own = edge(polytope.index, s);
      const auto [mean, rest] = mean_and_rest(*level.species[s], polytope);
      if (std::abs(mean) > 20 * own.mark)
      {
        own.peaks = {0, own.peaks[0]};
        own.mark = std::abs(mean);
      }
      own.peaks[0] = std::max(own.peaks[0], own.growth);
      if (!(std::abs(mean) < 0.1 * largest[s]))
        continue;

      // A tail exp(−λx √(α/D)) grows at α (1 + λ²), and runs at (λ + 1/λ) / 2 times the speed of a
      // front. One that a true front overtakes has λ > 1. So if a polytope has grown more slowly
      // than that since it was rough, it has grown out of that roughness. Its size then is known
      // only roughly, so it has the benefit of two e-folds.
      own.folds += step * own.growth;
      if (rest > mean)
        own = {own.growth, own.peaks, own.mark, rest};
      else if (own.noise > 0 && own.folds > 3)
      {
        const double decay =
            std::sqrt(std::clamp((std::log(mean / own.noise) + 2) / own.folds - 1, 0.1, 1.0));
        own.haste = (decay + 1 / decay) / 2 - 1;
      }
    }
}

LeadingEdge::Front LeadingEdge::front_on(const Polytope &polytope, const Field &field) const
{
  const auto [direction, length, steepness] = slope_of(run.space, polytope, field);
  const double cell_width = std::pow(polytope.measure / (polytope.end_cell - polytope.first_cell),
                                     1.0 / run.mesh.dimension());
  Front worst;
  for (unsigned s = 0; s < n_species && length > 0; ++s)
  {
    const Edge &own = edges[polytope.index * n_species + s];
    const Species &species = run.model.species(s);
    const double growth = std::max(own.peaks[0], own.peaks[1]);
    const double factor = species.diffusion_factor ? species.diffusion_factor(run.stepper.time()) /
                                                         species.diffusion_factor(0)
                                                   : 1;
    if (drives[s] == 0 || !(growth > 0 && factor > 0))
      continue;
    const Medium medium =
        medium_of(species.diffusivity, factor, direction, polytope, run.mesh.fine());
    const double widths = length * std::sqrt(growth) * medium.mean_inverse_root;

    // Half way up, a front changes by a quarter of its mean over its width. What rises far more
    // evenly than that is no front.
    const double share = std::min(1.0, steepness / (0.05 * std::min(widths, 4.0)));

    // A thin layer of the resistance R lets 1 / (1 + R √(αD) / 2) of the leading edge through.
    const double resistance =
        length * std::max(0.0, medium.mean_inverse - visible_contrast / medium.mean);
    worst = {std::max(worst.length, share * widths),
             std::max(worst.cell_length,
                      share * std::min(length, cell_width) * std::sqrt(growth / medium.least)),
             std::max(worst.haste, own.haste),
             std::max(worst.hidden_delay,
                      share * std::log1p(resistance * std::sqrt(growth * medium.mean) / 2) /
                          (2 * growth))};
  }
  return worst;
}

void LeadingEdge::save(Archive &archive) const
{
  archive.put_distributed("indicator/edges", edges);
  archive.put("indicator/drivers", drives);
  archive.put("indicator/next check", std::array{next_check});
}

void LeadingEdge::load(const Archive &archive)
{
  archive.get_distributed("indicator/edges", edges);
  drives = archive.get<double>("indicator/drivers", n_species);
  next_check = archive.get<double>("indicator/next check", 1)[0];
}
} // namespace polyfk
