#include "inference/results/profile.h"

#include "inference/search/refits.h"

#include <algorithm>

namespace polyfk
{
MisfitProfile::MisfitProfile(Objective &objective, const Linearization &optimum)
    : objective(objective), optimum(optimum),
      shift(objective.residuals(Stage::screening, {optimum.at})[0])
{
  for (std::size_t i = 0; i < shift.size(); ++i)
    shift[i] = optimum.residuals[i] - shift[i];
}

Residuals MisfitProfile::shifted(Residuals residuals) const
{
  for (std::size_t i = 0; i < residuals.size(); ++i)
    residuals[i] += shift[i];
  return residuals;
}

bool MisfitProfile::gets_within(Estimate &estimate, const std::size_t k, const double limit)
{
  constexpr unsigned most_steps = 8;
  const auto cost_at = [&](const Estimate &point)
  { return sum_of_squares(shifted(objective.residuals(Stage::screening, {point})[0])); };
  double cost = cost_at(estimate);
  for (unsigned step = 0; step < most_steps && cost > limit && std::isfinite(cost); ++step)
  {
    Linearization here = objective.linearize(Stage::screening, estimate);
    here.residuals = shifted(here.residuals);
    std::fill(here.columns[k].begin(), here.columns[k].end(), 0.0);
    const Refits refits(objective.observations, here);
    // The step would not go even half of the way to the limit.
    if (2 * (cost - refits.costs.back()) < cost - limit)
      return false;
    double next = INFINITY;
    for (const double share : {1.0, 0.25})
      if (!(next < cost))
      {
        for (std::size_t j = 0; j < estimate.positions.size(); ++j)
          here.at.positions[j] =
              std::clamp(estimate.positions[j] + share * refits.steps.back()[j], 0.0, 1.0);
        next = cost_at(here.at);
      }
    if (!(next < cost))
      return false;
    estimate = here.at;
    cost = next;
  }
  return cost <= limit;
}

Estimate MisfitProfile::farthest(const std::size_t k, const double bound, const double excess)
{
  constexpr unsigned most_halvings = 14;
  const Unknown unknown = objective.unknowns(optimum.at.sites)[k];
  const double limit = sum_of_squares(optimum.residuals) + excess;
  const double best = unknown.value(optimum.at.positions[k]);
  Estimate inside = optimum.at;
  double outside = bound;
  for (unsigned halving = 0; halving <= most_halvings; ++halving)
  {
    // The end is known to a twentieth of its distance from the optimum.
    const double far = unknown.value(outside);
    if (20 * std::abs(far - unknown.value(inside.positions[k])) <=
        std::min(std::abs(far - best), unknown.is_logarithmic() ? far : HUGE_VAL))
      break;
    Estimate trial = inside;
    trial.positions[k] = halving == 0 ? bound : (inside.positions[k] + outside) / 2;
    if (gets_within(trial, k, limit))
      inside = trial;
    else
      outside = trial.positions[k];
  }
  // The interval errs on the wide side.
  inside.positions[k] = outside;
  return inside;
}
} // namespace polyfk
