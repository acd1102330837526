#include "inference/results/uncertainty.h"

#include "inference/results/profile.h"
#include "inference/search/refits.h"
#include "linalg/dense.h"

#include <polyfk/base/format.h>

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// The derivatives are good to about a per cent. A combination of the normalised columns whose
/// square is below this cannot be told from one that vanishes.
constexpr double least_eigenvalue = 5e-5;

/// Of the positions.
class Covariance
{
public:
  /// σ² (JᵀJ)⁻¹, in which a direction that the data leave open has the variance 1.
  Covariance(const Observations &observations, const Linearization &optimum)
      : n(optimum.columns.size()), modes(n * n), norms(n),
        steps(Refits(observations, optimum).steps)
  {
    const double freedom = optimum.residuals.size() - n;
    quantile = boost::math::quantile(boost::math::students_t(freedom), 0.975);
    const auto product = [&](const std::size_t i, const std::size_t j)
    {
      return std::inner_product(optimum.columns[i].begin(), optimum.columns[i].end(),
                                optimum.columns[j].begin(), 0.0);
    };
    double size = 0;
    for (const Observations::Datum &datum : observations.data)
      size += std::pow(observations.compared(datum.value), 2) / observations.data.size();

    // The runs themselves are rounded to single precision.
    noise = std::sqrt(std::max(sum_of_squares(optimum.residuals) / freedom, 1e-10 * size));
    for (std::size_t i = 0; i < n; ++i)
      norms[i] = std::sqrt(product(i, i)) + 1e-100;
    std::vector<double> shapes(n * n);
    for (std::size_t k = 0; k < n * n; ++k)
      shapes[k] = product(k / n, k % n) / norms[k / n] / norms[k % n];
    const std::vector<double> strengths = diagonalize(n, shapes.data());
    for (std::size_t m = 0; m < n; ++m)
      for (std::size_t k = 0; k < n * n && strengths[m] > least_eigenvalue; ++k)
        modes[k] += strengths[m] * shapes[m * n + k / n] * shapes[m * n + k % n] *
                    (norms[k / n] / noise) * (norms[k % n] / noise);
    information = diagonalize(n, modes.data());
    steps.pop_back();
  }

  /// Half the interval of Σ weights[k] · position k. Regions err together, which the spread of the
  /// folds' fits shows and σ does not, so the larger of the two variances counts.
  double half_width(const std::vector<double> &weights) const
  {
    const auto along = [&](const double *vector)
    { return std::inner_product(weights.begin(), weights.end(), vector, 0.0); };
    double sum = 0;
    double squares = 0;
    for (const std::vector<double> &step : steps)
    {
      sum += along(step.data());
      squares += std::pow(along(step.data()), 2);
    }
    const double n_folds = steps.size();
    return quantile * std::sqrt(std::max(variance(weights), (n_folds - 1) / n_folds *
                                                                (squares - sum * sum / n_folds)));
  }

  double half_width(const std::size_t k) const
  {
    std::vector<double> weights(n);
    weights[k] = 1;
    return half_width(weights);
  }

  /// The same if all others were known.
  double half_width_alone(const std::size_t k) const { return quantile * noise / norms[k]; }

  /// How far the sum of squares rises at the ends of that interval.
  double excess(const std::size_t k) const
  {
    std::vector<double> weights(n);
    weights[k] = 1;
    return std::pow(noise * half_width(weights), 2) / variance(weights);
  }

private:
  double variance(const std::vector<double> &weights) const
  {
    double sum = 0;
    for (std::size_t m = 0; m < n; ++m)
      sum += std::pow(std::inner_product(weights.begin(), weights.end(), &modes[m * n], 0.0), 2) /
             std::max(information[m], 1.0);
    return sum;
  }

  std::size_t n;
  double quantile = 0;
  double noise = 0;
  std::vector<double> modes;
  std::vector<double> information;
  std::vector<double> norms;
  std::vector<std::vector<double>> steps;
};

/// A sentence for each ratio or product of two of the @p tangled constants that the data do fix.
std::string fixed_combinations(const std::vector<Unknown> &unknowns,
                               const std::vector<std::size_t> &tangled,
                               const std::size_t n_constants, const Estimate &at,
                               const Covariance &covariance)
{
  std::string text;
  for (const std::size_t a : tangled)
    for (const std::size_t b : tangled)
      for (const double power : {-1.0, 1.0})
      {
        if (b >= a || a >= n_constants || !unknowns[a].is_logarithmic() ||
            !unknowns[b].is_logarithmic())
          continue;
        std::vector<double> weights(unknowns.size());
        weights[a] = unknowns[a].width();
        weights[b] = power * unknowns[b].width();
        const double half_width = covariance.half_width(weights);
        if (3 * half_width > std::min(covariance.half_width(a) * unknowns[a].width(),
                                      covariance.half_width(b) * unknowns[b].width()))
          continue;
        const double value = unknowns[a].value(at.positions[a]) *
                             std::pow(unknowns[b].value(at.positions[b]), power);
        text += concat(" They give ", unknowns[a].name, power < 0 ? " / " : " * ", unknowns[b].name,
                       " = ", significant(value, 4), ", with an interval from ",
                       significant(value * std::exp(-half_width), 4), " to ",
                       significant(value * std::exp(half_width), 4), ".");
      }
  return text;
}
} // namespace

std::vector<Interval> find_intervals(Objective &objective, const Linearization &optimum, Log &log)
{
  const std::vector<Unknown> unknowns = objective.unknowns(optimum.at.sites);
  const Covariance covariance(objective.observations, optimum);
  std::optional<MisfitProfile> profile;
  std::vector<Estimate> reached;
  std::vector<Interval> intervals;
  std::vector<std::size_t> tangled;
  for (std::size_t k = 0; k < unknowns.size(); ++k)
  {
    const Unknown &unknown = unknowns[k];
    const double position = optimum.at.positions[k];
    const double half_width = covariance.half_width(k);
    const bool is_wide = half_width > 0.25 ||
                         (unknown.is_logarithmic() && half_width * unknown.width() > std::log(2));
    bool is_open = covariance.half_width_alone(k) > 0.5;
    // A profile would lose its way along the valley in which several make up for each other.
    const bool is_tangled = !is_open && is_wide && half_width > 5 * covariance.half_width_alone(k);
    std::array ends{std::max(position - half_width, 0.0), std::min(position + half_width, 1.0)};
    if (!is_tangled && (ends[0] == 0 || ends[1] == 1))
    {
      if (!profile)
      {
        objective.pool.announce("Following the misfit away from a bound", 0, 20 * unknowns.size());
        profile.emplace(objective, optimum);
      }
      for (unsigned side = 0; side < 2 && profile->exists(); ++side)
        ends[side] =
            reached.emplace_back(profile->farthest(k, side, covariance.excess(k))).positions[k];
      is_open &= ends[0] == 0 && ends[1] == 1;
    }
    intervals.push_back({unknown.value(ends[0]), unknown.value(ends[1])});

    if (is_open)
      log.warn("The data say next to nothing about " + unknown.name +
               ". Check that the model uses it, or give it a fixed value.");
    else if (is_tangled)
      tangled.push_back(k);
    if (position < 1e-3 || position > 1 - 1e-3)
      log.warn(concat("The fit of ", unknown.name, " ends on its ",
                      position < 0.5 ? "lower" : "upper", " bound, ",
                      significant(position < 0.5 ? unknown.low : unknown.high, 4),
                      ". The best value may lie beyond it, or the model may not suit the data."));
  }

  // What the others need at the end of a profile is within their own intervals.
  for (const Estimate &end : reached)
    for (std::size_t k = 0; k < unknowns.size(); ++k)
    {
      const double value = unknowns[k].value(end.positions[k]);
      intervals[k] = {std::min(intervals[k].low, value), std::max(intervals[k].high, value)};
    }

  if (tangled.size() > 1)
  {
    std::string names;
    for (const std::size_t k : tangled)
      names += (names.empty() ? "" : k == tangled.back() ? " and " : ", ") + unknowns[k].name;
    log.warn(concat("The data cannot tell ", names,
                    " apart: a change of one can be made up for by the others.",
                    fixed_combinations(unknowns, tangled, objective.settings.constants.size(),
                                       optimum.at, covariance),
                    objective.settings.times.empty() ? " Give the times, or fix"
                                                     : " Add data at other times, or fix",
                    " one of these."));
  }
  return intervals;
}
} // namespace polyfk
