#include "inference/cohort/baselines.h"

#include "inference/cohort/median.h"

#include <tuple>

namespace polyfk
{
namespace
{
/// The times and the concentrations of one column of one subject, without the missing ones.
using Series = std::vector<std::pair<double, double>>;

/// The rate times the span of a subject's scans is sought up to this size.
constexpr double most_growth = 8;

std::vector<Series> series_of(const CohortData &data, const CohortData::Subject &subject)
{
  std::vector<Series> all(data.columns.size());
  for (const CohortData::Scan &scan : subject.scans)
    for (std::size_t k = 0; k < all.size(); ++k)
      if (!std::isnan(scan.values[k]))
        all[k].emplace_back(scan.time - subject.scans[0].time,
                            data.columns[k].concentration(scan.values[k]));
  return all;
}

double straight_line(const Series &series, const double when)
{
  double mean_time = 0;
  double mean = 0;
  for (const auto &[time, value] : series)
  {
    mean_time += time / series.size();
    mean += value / series.size();
  }
  double mixed = 0;
  double squares = 0;
  for (const auto &[time, value] : series)
  {
    mixed += (time - mean_time) * (value - mean);
    squares += std::pow(time - mean_time, 2);
  }
  return squares > 0 ? mean + mixed / squares * (when - mean_time) : mean;
}

/// The solution of c' = rate · c (1 − c), whose @p growth is the rate times the time.
double logistic(const double start, const double growth)
{
  return start / (start + (1 - start) * std::exp(std::clamp(-growth, -500.0, 500.0)));
}

/// The best between 0 and 1, by Gauss-Newton's method.
double logistic_start(const Series &series, const double rate)
{
  double start = logistic(std::clamp(series[0].second, 0.0, 1.0), -rate * series[0].first);
  for (unsigned n = 0; n < 4; ++n)
  {
    double pull = 0;
    double curvature = 0;
    for (const auto &[time, value] : series)
    {
      const double decay = std::exp(-rate * time);
      const double divisor = start + (1 - start) * decay;
      const double slope = decay / (divisor * divisor);
      pull += slope * (value - start / divisor);
      curvature += slope * slope;
    }
    start = std::clamp(start + pull / curvature, 0.0, 1.0);
  }
  return start;
}

double logistic_rate(const CohortData &data, const std::vector<Series> &all, const double span)
{
  const auto misfit = [&](const double rate)
  {
    double sum = 0;
    for (std::size_t k = 0; k < all.size(); ++k)
    {
      const double start = all[k].empty() ? 0 : logistic_start(all[k], rate);
      for (const auto &[time, value] : all[k])
        sum += std::pow(data.columns[k].scale * (value - logistic(start, rate * time)), 2);
    }
    return sum;
  };

  // Each round looks around the best so far, on a grid that is four times as fine.
  double best = 0;
  double least = misfit(best);
  for (unsigned round = 1; round <= 7; ++round)
  {
    const double middle = best;
    for (const int k : {-3, -2, -1, 1, 2, 3})
    {
      const double rate = middle + k * most_growth / span / std::pow(4, round);
      if (const double own = misfit(rate); own < least)
        std::tie(best, least) = std::pair(rate, own);
    }
  }
  return best;
}
} // namespace

std::vector<std::array<std::vector<double>, baselines.size()>>
forecast_baselines(const CohortData &data)
{
  std::vector<std::array<std::vector<double>, baselines.size()>> all(data.subjects.size());
  std::vector<double> rates(all.size(), NAN);
  std::vector<double> known;
  for (std::size_t s = 0; s < all.size(); ++s)
    if (const CohortData::Subject &subject = data.subjects[s];
        subject.held_out && subject.scans.size() > 1)
      known.push_back(rates[s] =
                          logistic_rate(data, series_of(data, subject), subject.times().back()));
  const double usual_rate = known.empty() ? 0 : median(known);

  for (std::size_t s = 0; s < all.size(); ++s)
    if (const CohortData::Subject &subject = data.subjects[s]; subject.held_out)
    {
      const double when = subject.held_out->time - subject.scans[0].time;
      const double rate = std::isnan(rates[s]) ? usual_rate : rates[s];
      for (const Series &series : series_of(data, subject))
      {
        all[s][0].push_back(series.empty() ? NAN : series.back().second);
        all[s][1].push_back(series.empty() ? NAN : straight_line(series, when));
        all[s][2].push_back(series.empty() ? NAN
                                           : logistic(logistic_start(series, rate), rate * when));
      }
    }

  for (std::size_t b = 0; b < baselines.size(); ++b)
    for (std::size_t k = 0; k < data.columns.size(); ++k)
    {
      double sum = 0;
      double count = 0;
      for (const auto &own : all)
        if (!own[b].empty() && !std::isnan(own[b][k]))
        {
          sum += own[b][k];
          ++count;
        }
      for (auto &own : all)
        if (!own[b].empty())
          own[b][k] = data.columns[k].baseline +
                      data.columns[k].scale *
                          (std::isnan(own[b][k]) ? sum / std::max(1.0, count) : own[b][k]);
    }
  return all;
}
} // namespace polyfk
