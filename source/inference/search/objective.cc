#include "inference/search/objective.h"

#include "inference/search/alignment.h"

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
constexpr unsigned n_course_times = 48;

/// An unknown time lies within this factor of `End time`.
constexpr double time_range = 200;

/// The two ends of a difference quotient. One is the position itself at a bound, or unless @p
/// is_central.
std::array<double, 2> ends_around(const Unknown &unknown, const double position,
                                  const bool is_central)
{
  const double step = unknown.step(position);
  const bool can_rise = position + step <= 1;
  const bool falls = position - step >= 0 && (is_central || !can_rise);
  return {falls ? position - step : position, can_rise ? position + step : position};
}

std::vector<double> quotient(const Residuals &low, const Residuals &high, const double distance)
{
  std::vector<double> column(low.size());
  for (std::size_t i = 0; i < column.size(); ++i)
    column[i] = (high[i] - low[i]) / distance;
  return column;
}
} // namespace

double sum_of_squares(const Residuals &residuals)
{
  return residuals.empty()
             ? INFINITY
             : std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.0);
}

Objective::Objective(const FitSettings &settings, const Observations &observations, TrialPool &pool,
                     const double horizon)
    : settings(settings), observations(observations), pool(pool), shared(settings.constants),
      course_times(n_course_times), first_rows(settings.columns.size())
{
  std::iota(first_rows.begin(), first_rows.end(), 0);
  for (unsigned k = 0; k < n_course_times; ++k)
    course_times[k] = horizon * (k + 1) / n_course_times;
  if (settings.times.empty())
    for (const std::string &column : settings.columns)
      shared.push_back(
          {"the time of " + column, settings.last_time / time_range, settings.last_time});
  if (!settings.scale)
  {
    double largest = 0;
    for (const Observations::Datum &datum : observations.data)
      largest = std::max(largest, std::abs(datum.value));
    shared.push_back({"the scale", 1e-3 * largest, 1e3 * largest});
  }
}

std::vector<Unknown> Objective::unknowns(const std::vector<unsigned> &sites) const
{
  std::vector<Unknown> all = shared;
  for (const unsigned site : sites)
    all.push_back(amount_at(site));
  return all;
}

Unknown Objective::amount_at(const unsigned site) const
{
  // A seed fills about a hundredth of the tissue.
  if (site == observations.everywhere())
    return {observations.name_of(site), settings.amount.low / 100, settings.amount.high};
  return {"the amount in " + observations.name_of(site), settings.amount.low, settings.amount.high};
}

FitValues Objective::values_of(const Estimate &estimate) const
{
  FitValues values{{}, settings.times, settings.scale.value_or(1), {}};
  for (std::size_t k = 0; k < shared.size(); ++k)
    if (const double value = shared[k].value(estimate.positions[k]); k < settings.constants.size())
      values.constants.push_back(value);
    else if (values.times.size() < settings.columns.size())
      values.times.push_back(value);
    else
      values.scale = value;
  for (std::size_t k = 0; k < estimate.sites.size(); ++k)
    values.seeds.push_back(
        {estimate.sites[k],
         amount_at(estimate.sites[k]).value(estimate.positions[shared.size() + k])});
  return values;
}

Trial Objective::trial_of(const Stage stage, const Estimate &estimate) const
{
  const FitValues values = values_of(estimate);
  Trial trial{stage, values.constants, values.seeds, values.times};
  for (std::size_t k = values.constants.size();
       settings.times.empty() && k < values.constants.size() + values.times.size(); ++k)
    for (const double end : ends_around(shared[k], estimate.positions[k], true))
      trial.times.push_back(shared[k].value(end));
  return trial;
}

Residuals Objective::residuals_of(const TrialMeans &means, const std::vector<unsigned> &rows,
                                  const double scale) const
{
  const auto mean_of = [&](const Observations::Datum &datum)
  { return means[rows[datum.column] * observations.parcels.size() + datum.parcel]; };
  return means.empty() ? Residuals() : observations.residuals(mean_of, scale);
}

void Objective::offer(const Stage stage, const Estimate &estimate, const Residuals &residuals)
{
  if (!residuals.empty() &&
      (!best || stage > best->stage ||
       (stage == best->stage && sum_of_squares(residuals) < sum_of_squares(best->residuals))))
    best = {stage, estimate, residuals};
}

std::vector<Residuals> Objective::residuals(const Stage stage,
                                            const std::vector<Estimate> &estimates)
{
  std::vector<Trial> trials(estimates.size());
  std::transform(estimates.begin(), estimates.end(), trials.begin(),
                 [&](const Estimate &estimate) { return trial_of(stage, estimate); });
  const std::vector<const TrialMeans *> means = pool.run(trials);
  std::vector<Residuals> all(estimates.size());
  for (std::size_t k = 0; k < all.size(); ++k)
  {
    all[k] = residuals_of(*means[k], first_rows, values_of(estimates[k]).scale);
    offer(stage, estimates[k], all[k]);
  }
  return all;
}

Linearization Objective::linearize(const Stage stage, const Estimate &estimate,
                                   const bool is_central)
{
  const std::vector<Unknown> all = unknowns(estimate.sites);
  const std::size_t first_time = settings.constants.size();
  const auto is_time = [&](const std::size_t k)
  { return settings.times.empty() && k >= first_time && k < first_time + first_rows.size(); };

  // The pool runs each distinct trial once, and the scale changes none.
  std::vector<Estimate> neighbors{estimate};
  for (std::size_t k = 0; k < all.size(); ++k)
    for (const double end : ends_around(all[k], estimate.positions[k], is_central))
      neighbors.emplace_back(estimate).positions[k] = is_time(k) ? estimate.positions[k] : end;
  std::vector<Residuals> near = residuals(stage, neighbors);

  Linearization result{estimate, near[0], {}};
  for (std::size_t k = 0; k < all.size() && !result.residuals.empty(); ++k)
  {
    std::array<double, 2> ends =
        ends_around(all[k], estimate.positions[k], is_central || is_time(k));
    for (unsigned side = 0; side < 2; ++side)
    {
      Residuals &there = near[1 + 2 * k + side];
      if (is_time(k))
      {
        std::vector<unsigned> rows = first_rows;
        rows[k - first_time] = rows.size() + 2 * (k - first_time) + side;
        there = residuals_of(*pool.run({trial_of(stage, estimate)})[0], rows,
                             values_of(estimate).scale);
      }
      if (there.empty())
      {
        there = result.residuals;
        ends[side] = estimate.positions[k];
      }
    }
    result.columns.push_back(
        quotient(near[1 + 2 * k], near[2 + 2 * k], ends[1] > ends[0] ? ends[1] - ends[0] : 1));
  }
  return result;
}

std::vector<const TrialMeans *> Objective::courses(const std::vector<Estimate> &estimates)
{
  std::vector<Trial> trials;
  for (const Estimate &estimate : estimates)
    trials.emplace_back(trial_of(Stage::screening, estimate)).times = course_times;
  return pool.run(trials);
}

std::vector<double> Objective::settle(std::vector<Estimate> &estimates)
{
  const bool has_times = !settings.times.empty();
  std::vector<Trial> trials;
  for (const Estimate &estimate : estimates)
    trials.emplace_back(trial_of(Stage::screening, estimate)).times =
        has_times ? settings.times : course_times;
  const std::vector<const TrialMeans *> means = pool.run(trials);

  std::vector<double> costs(estimates.size(), INFINITY);
  for (std::size_t k = 0; k < estimates.size(); ++k)
  {
    if (means[k]->empty())
      continue;
    const Alignment found = Alignments(observations, first_rows.size(), *means[k], settings.scale)
                                .best(observations.n_folds, !has_times);
    std::size_t next = settings.constants.size();
    for (std::size_t column = 0; !has_times && column < first_rows.size(); ++column, ++next)
      estimates[k].positions[next] = shared[next].position(course_times[found.rows[column]]);
    if (!settings.scale)
      estimates[k].positions[next] = shared[next].position(found.scale);
    const Residuals residuals = residuals_of(*means[k], found.rows, values_of(estimates[k]).scale);
    offer(Stage::screening, estimates[k], residuals);
    costs[k] = sum_of_squares(residuals);
  }
  return costs;
}
} // namespace polyfk
