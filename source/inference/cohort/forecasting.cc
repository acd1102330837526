#include "inference/cohort/forecasting.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// 95 % of a normal distribution lie within so many standard deviations.
constexpr double reach = 1.959964;

constexpr unsigned n_parts_of_course = 6;

double value_at(const Unknown &unknown, const double position)
{
  return unknown.value(std::clamp(position, 0.0, 1.0));
}

/// Over all subjects, each of whom has a normal distribution of the position.
CohortResult::Distribution distribution_of(const Unknown &unknown,
                                           const std::vector<std::pair<double, double>> &positions,
                                           const double doubt_of_mean)
{
  // By the rule of Gauss and Hermite with three points.
  const auto mean_of = [&](const double shift, const double centre, const int power)
  {
    double sum = 0;
    for (const auto &[position, deviation] : positions)
      for (const int k : {-1, 0, 1})
        sum += (k == 0 ? 4 : 1) *
               std::pow(value_at(unknown, position + shift + k * std::sqrt(3) * deviation) - centre,
                        power);
    return sum / (6.0 * positions.size());
  };
  const double mean = mean_of(0, 0, 1);
  return {unknown.name,
          false,
          {mean, mean_of(-reach * doubt_of_mean, 0, 1), mean_of(reach * doubt_of_mean, 0, 1)},
          std::sqrt(mean_of(0, mean, 2))};
}

CohortResult::Value with_interval(const Unknown &unknown, const double position,
                                  const double deviation)
{
  return {value_at(unknown, position), value_at(unknown, position - reach * deviation),
          value_at(unknown, position + reach * deviation)};
}

std::optional<CohortResult::Score> score_of(const CohortResult &result, const CohortData &data)
{
  const auto simple = forecast_baselines(data);
  CohortResult::Score score;
  for (std::size_t s = 0; s < result.subjects.size(); ++s)
    for (const CohortResult::Forecast &forecast : result.subjects[s].forecasts)
    {
      const std::size_t n_before = score.n_values;
      for (std::size_t k = 0; k < forecast.observed.size(); ++k)
        if (const double observed = forecast.observed[k]; !std::isnan(observed))
        {
          const CohortResult::Value &predicted = forecast.predicted[k];
          ++score.n_values;
          score.rmse += std::pow(predicted.value - observed, 2);
          score.coverage += predicted.low <= observed && observed <= predicted.high ? 1 : 0;
          for (std::size_t b = 0; b < baselines.size(); ++b)
            score.rmse_of_baselines[b] += std::pow(simple[s][b][k] - observed, 2);
        }
      score.n_subjects += score.n_values > n_before ? 1 : 0;
    }
  if (score.n_values == 0)
    return std::nullopt;
  score.coverage /= score.n_values;
  score.rmse = std::sqrt(score.rmse / score.n_values);
  for (double &rmse : score.rmse_of_baselines)
    rmse = std::sqrt(rmse / score.n_values);
  return score;
}
} // namespace

Forecasting::Forecasting(SubjectModel &model, FamilyPool &pool, const Estimation &estimation)
    : model(model), data(model.data), pool(pool), estimation(estimation),
      families(data.subjects.size()), results(data.subjects.size())
{
}

std::vector<double> Forecasting::times_of(const std::size_t s) const
{
  const CohortData::Subject &subject = data.subjects[s];
  std::vector<double> times;
  if (subject.held_out)
    times.push_back(subject.held_out->time);
  for (const double later : model.settings.forecast)
    if (later > 0 || !subject.held_out)
      times.push_back(subject.last_time + later);
  return times;
}

void Forecasting::run()
{
  std::vector<std::size_t> chosen;
  std::vector<Family> runs;
  for (std::size_t s = 0; s < families.size(); ++s)
    if (const State &estimate = estimation.subjects[s].estimate; !estimate.empty())
    {
      std::vector<double> times = times_of(s);
      for (double &time : times)
        time -= data.subjects[s].scans[0].time;
      for (const double time : data.subjects[s].times())
        times.push_back(time);
      const double end = *std::max_element(times.begin(), times.end());
      for (unsigned k = 1; k < n_parts_of_course; ++k)
        times.push_back(end * k / n_parts_of_course);
      chosen.push_back(s);
      runs.push_back(families[s] = estimation.derivatives.value().family(estimate, times));
    }
  pool.run(model, runs, "subjects",
           [&](const std::size_t k, const FamilyResult &result) { results[chosen[k]] = &result; });
  has_finished = true;
}

Eigen::MatrixXd Forecasting::deviations() const
{
  const std::size_t n_constants = model.settings.unknowns.size();
  const std::size_t n_columns = data.columns.size();
  Eigen::MatrixXd all = Eigen::MatrixXd::Zero(
      n_constants + (1 + model.settings.forecast.size()) * n_columns, families.size());
  for (std::size_t s = 0; s < families.size(); ++s)
  {
    if (!is_own_subject(s, pool.ranks) || estimation.subjects[s].estimate.empty())
      continue;
    const Eigen::MatrixXd covariance = estimation.posterior(s).covariance;
    all.col(s).head(n_constants) = covariance.diagonal().head(n_constants);
    if (results[s] == nullptr || !results[s]->failure.empty())
      continue;
    const std::size_t n_values = times_of(s).size() * n_columns;
    const Eigen::MatrixXd slopes = estimation.derivatives.value()
                                       .tangent(families[s], results[s]->values)
                                       .slopes.topRows(n_values);
    const Eigen::MatrixXd scaled = slopes * covariance;
    for (std::size_t i = 0; i < n_values; ++i)
      all(n_constants + i, s) =
          scaled.row(i).dot(slopes.row(i)) + std::pow(estimation.noise(s, i % n_columns), 2);
  }
  pool.ranks.sum_each({all.data(), static_cast<std::size_t>(all.size())});
  return all.cwiseSqrt();
}

void Forecasting::add_run(const std::size_t s, const Eigen::VectorXd &deviations,
                          CohortResult::Subject &result) const
{
  const CohortData::Subject &subject = data.subjects[s];
  const std::size_t n_columns = data.columns.size();
  const float *values = results[s]->values.data();
  const float *last = values + (times_of(s).size() + subject.scans.size() - 1) * n_columns;
  result.peak = std::max_element(last, last + n_columns) - last;
  std::vector<std::vector<double>> rows;
  for (const double time : families[s].times)
  {
    std::vector<double> &row = rows.emplace_back();
    double sum = 0;
    for (const CohortData::Column &column : data.columns)
      sum += row.emplace_back(column.baseline + *values++);
    result.course[subject.scans[0].time + time] = {sum / n_columns, row[result.peak]};
  }

  auto row = rows.begin();
  const double *deviation = deviations.data() + model.settings.unknowns.size();
  for (const double time : times_of(s))
  {
    CohortResult::Forecast forecast{time, {}, {}};
    if (subject.held_out && row == rows.begin())
      forecast.observed = subject.held_out->values;
    for (const double value : *row++)
    {
      const double margin = reach * *deviation++;
      forecast.predicted.push_back({value, value - margin, value + margin});
    }
    result.forecasts.push_back(std::move(forecast));
  }

  result.ends = {row[0], row[subject.scans.size() - 1]};
  double squares = 0;
  double count = 0;
  for (auto scan = subject.scans.begin(); scan != subject.scans.end(); ++scan, ++row)
    for (std::size_t k = 0; k < n_columns; ++k)
      if (!std::isnan(scan->values[k]))
      {
        squares += std::pow(scan->values[k] - (*row)[k], 2);
        ++count;
      }
  result.rmse = std::sqrt(squares / count);
}

CohortResult Forecasting::result() const
{
  const std::vector<Unknown> &unknowns = model.settings.unknowns;
  const Eigen::MatrixXd spreads = deviations();
  CohortResult result;
  for (const CohortData::Column &column : data.columns)
    result.regions.push_back(data.parcels[column.parcel]);

  std::vector<std::vector<std::pair<double, double>>> positions(unknowns.size());
  for (std::size_t s = 0; s < families.size(); ++s)
  {
    const Estimation::Subject &found = estimation.subjects[s];
    CohortResult::Subject subject{data.subjects[s].name, data.subjects[s].scans.size(),
                                  found.problem, found.estimate};
    for (std::size_t k = 0; k < unknowns.size() && !found.estimate.empty(); ++k)
    {
      subject.unknowns.push_back(with_interval(unknowns[k], found.estimate[k], spreads(k, s)));
      if (found.excess == 1)
        positions[k].emplace_back(found.estimate[k], spreads(k, s));
    }
    if (results[s] != nullptr && results[s]->failure.empty())
      add_run(s, spreads.col(s), subject);
    if (results[s] != nullptr && !results[s]->failure.empty())
      subject.note = "The run of the forecast has failed. " + results[s]->failure;
    else if (found.excess > 1)
      subject.note = concat("The model misses these scans ", significant(found.excess, 2),
                            " times as far as others, so they have no say in the population. "
                            "Check that they are of one person, and in the usual units.");
    else if (!found.estimate.empty() && found.needs_run)
      subject.note = "The estimate has not settled.";
    result.subjects.push_back(std::move(subject));
  }

  const Population &population = estimation.population;
  for (std::size_t k = 0; k < unknowns.size(); ++k)
  {
    const double doubt = std::sqrt(population.covariance_of_mean(k, k));
    result.population.push_back(
        k < model.settings.n_shared
            ? CohortResult::Distribution{unknowns[k].name, true,
                                         with_interval(unknowns[k], population.mean[k], doubt), 0}
            : distribution_of(unknowns[k], positions[k], doubt));
  }
  result.noise = population.noise;
  result.n_runs = pool.n_runs();
  result.is_finished = has_finished;
  if (has_finished)
    result.score = score_of(result, data);
  return result;
}
} // namespace polyfk
