#include "inference/cohort/estimation.h"

#include "inference/cohort/median.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace
{
constexpr unsigned most_rounds = 15;

/// In a cohort four times as large, so many subjects first bring the guess near the population's
/// mean, which saves the others some rounds.
constexpr std::size_t n_pilots = 16;
constexpr unsigned most_pilot_rounds = 5;

/// A subject is run again if their fitted values have moved by this share of the noise, or of the
/// usual value if that is more. The linear model errs by a small part of such a move.
constexpr double telling_share_of_noise = 0.2;
constexpr double telling_share_of_value = 1e-3;

/// The typical subject is run again if the mean position of a constant has moved so far.
constexpr double telling_move_of_mean = 0.1;

/// A column's own noise and the common one count alike if it has so many data.
constexpr double data_for_own_noise = 50;

/// An outlier's misfit exceeds this multiple of the median, and this share of the usual value.
constexpr double outlying_misfit = 3;
constexpr double outlying_share_of_value = 0.1;

/// Before the first round, and for good if no subject has two scans.
constexpr double first_share_of_noise = 0.1;

Eigen::Map<const VectorXd> as_vector(const State &state)
{
  return {state.data(), static_cast<Eigen::Index>(state.size())};
}

double usual_value_of(const CohortData &data)
{
  double sum = 0;
  for (const CohortData::Column &column : data.columns)
    sum += std::abs(column.scale);
  return data.usual_concentration * sum / data.columns.size();
}

/// The guesses, and the mean of what the scans say of each piece.
VectorXd first_guess(const SubjectModel &model)
{
  State state;
  for (const Unknown &unknown : model.settings.unknowns)
    state.push_back(unknown.position(model.settings.guesses[state.size()]));
  std::vector<std::vector<double>> seen(model.pieces.size());
  for (const CohortData::Subject &subject : model.data.subjects)
    for (const CohortData::Scan &scan : subject.scans)
    {
      const std::vector<double> values = model.pieces.read_off(scan);
      for (std::size_t piece = 0; piece < values.size(); ++piece)
        if (!std::isnan(values[piece]))
          seen[piece].push_back(values[piece]);
    }
  for (const std::vector<double> &values : seen)
    state.push_back(std::max(0.0, as_vector(values).mean()));
  return as_vector(state);
}
} // namespace

Estimation::Estimation(SubjectModel &model, FamilyPool &pool, Log &log)
    : subjects(model.data.subjects.size()),
      population(first_guess(model), model.settings.unknowns.size(), model.settings.n_shared,
                 model.data.usual_concentration,
                 model.settings.noise.value_or(first_share_of_noise * usual_value_of(model.data))),
      model(model), data(model.data), pool(pool), log(log),
      n_constants(model.settings.unknowns.size()), usual_value(usual_value_of(data)),
      shares(VectorXd::Ones(data.columns.size())), next_shares(shares), evidence(subjects.size())
{
  for (std::size_t k = 0; k < subjects.size(); ++k)
  {
    subjects[k].problem = data.subjects[k].problem;
    if (data.subjects[k].scans.size() > 1 && !model.settings.noise)
      least_noise = telling_share_of_value * usual_value;
  }
  if (!least_noise && !model.settings.noise)
    log.warn(concat("No subject has two scans that are fitted, so the data say nothing about the "
                    "unknowns, whose guesses stand, or about the noise. It is taken as ",
                    significant(population.noise, 2), ". If you know it, set ", cohort_noise.path,
                    "."));
}

double Estimation::noise(const std::size_t subject, const std::size_t column) const
{
  return population.noise * shares[column] * subjects[subject].excess;
}

Posterior Estimation::posterior(const std::size_t subject) const
{
  return population.posterior(evidence[subject].value(), true);
}

State Estimation::next_state(const std::size_t k)
{
  Subject &subject = subjects[k];
  if (subject.estimate.empty())
  {
    State state(population.mean.begin(), population.mean.end());
    const std::vector<double> first = model.pieces.read_off(data.subjects[k].scans[0]);
    for (std::size_t piece = 0; piece < first.size(); ++piece)
      if (!std::isnan(first[piece]))
        state[n_constants + piece] = std::max(0.0, first[piece]);
    return state;
  }

  // An estimate that swings back and forth gets ever shorter steps.
  State state = subject.estimate;
  const State &last = subject.family.states[0];
  const VectorXd step = (as_vector(state) - as_vector(last)).head(n_constants);
  if (subject.last_step.size() > 0 &&
      step.dot(subject.last_step) < -0.7 * subject.last_step.squaredNorm())
    subject.reach /= 2;
  for (std::size_t i = 0; i < n_constants; ++i)
    state[i] = std::clamp(state[i], last[i] - subject.reach, last[i] + subject.reach);
  subject.last_step = (as_vector(state) - as_vector(last)).head(n_constants);
  return state;
}

void Estimation::run_subjects(const Positions &due)
{
  std::vector<Family> families;
  for (const std::size_t k : due)
    families.push_back(derivatives.value().family(next_state(k), data.subjects[k].times()));
  pool.run(model, families, "subjects",
           [&](const std::size_t i, const FamilyResult &result)
           {
             Subject &subject = subjects[due[i]];
             if (result.failure.empty())
             {
               subject.family = families[i];
               subject.values = result.values;
             }
             else if (subject.values.empty())
             {
               subject.problem = "The run from the first scan has failed. " + result.failure;
               has_diverged |= result.has_diverged;
             }
             else
               subject.reach /= 4;
           });
}

Tangent Estimation::weighted(const std::size_t k) const
{
  Tangent tangent = derivatives.value().tangent(subjects[k].family, subjects[k].values);
  VectorXd weights(tangent.values.size());
  Eigen::Index row = 0;
  for (const CohortData::Scan &scan : data.subjects[k].scans)
    for (std::size_t column = 0; column < scan.values.size(); ++column, ++row)
    {
      const double residual =
          scan.values[column] - data.columns[column].baseline - tangent.values[row];
      weights[row] = std::isnan(residual) ? 0 : 1 / (shares[column] * subjects[k].excess);
      tangent.values[row] = std::isnan(residual) ? 0 : weights[row] * residual;
    }
  tangent.slopes = weights.asDiagonal() * tangent.slopes;
  return tangent;
}

Evidence Estimation::evidence_of(const std::size_t k) const
{
  const Tangent tangent = weighted(k);
  Evidence own{as_vector(subjects[k].family.states[0]),
               tangent.slopes.transpose() * tangent.slopes,
               tangent.slopes.transpose() * tangent.values,
               tangent.values.squaredNorm(),
               0,
               subjects[k].excess == 1};
  for (const CohortData::Scan &scan : data.subjects[k].scans)
    own.n_data += as_vector(scan.values).array().isFinite().count();
  if (!has_seen_all || !derivatives.value().has_bends())
    return own;

  // The derivative of half the log-determinant of the start's covariance. It belongs with a
  // distribution of the starts that is right, and that of a few subjects is far too wide.
  const double n_fitted = std::count_if(subjects.begin(), subjects.end(),
                                        [](const Subject &one) { return !one.values.empty(); });
  const MatrixXd covariance = population.covariance_of_start(own);
  const MatrixXd doubts = tangent.slopes.rightCols(covariance.rows()) * covariance;
  own.tilt.resize(n_constants);
  for (std::size_t i = 0; i < n_constants; ++i)
    own.tilt[i] =
        -std::pow((1 - 1 / n_fitted) / population.noise, 2) *
        doubts.cwiseProduct(derivatives->bends(tangent, subjects[k].family.times, i)).sum();
  return own;
}

void Estimation::fit_to_runs()
{
  for (std::size_t k = 0; k < subjects.size(); ++k)
    if (is_own_subject(k, pool.ranks) && !subjects[k].values.empty())
      evidence[k] = evidence_of(k);
  population.fit(evidence, least_noise, pool.ranks);
  update_estimates();
}

void Estimation::update_estimates()
{
  // By subject: the state, the misfit, and how far the fitted values have moved. By part of the
  // subjects: for each column the expected sum of squares, and then the number of its data.
  const Eigen::Index n = population.mean.size();
  const Eigen::Index n_columns = shares.size();
  MatrixXd found = MatrixXd::Zero(n + 2, subjects.size());
  MatrixXd sums = MatrixXd::Zero(2 * n_columns, n_subject_parts);
  for (std::size_t k = 0; k < subjects.size(); ++k)
    if (const std::optional<Evidence> &own = evidence[k])
    {
      const Posterior posterior = population.posterior(*own, false);
      const Tangent tangent = weighted(k);
      const VectorXd move = tangent.slopes * (posterior.state - own->at);
      found.col(k) << posterior.state,
          subjects[k].excess * std::sqrt(own->squares_at(posterior.state) / own->n_data),
          move.norm() / std::sqrt(own->n_data);
      const VectorXd squares =
          (tangent.values - move).cwiseAbs2() +
          (tangent.slopes * posterior.covariance).cwiseProduct(tangent.slopes).rowwise().sum();
      for (Eigen::Index row = 0; row < squares.size() && own->counts; ++row)
        if (squares[row] > 0)
        {
          sums(row % n_columns, k % n_subject_parts) += squares[row];
          sums(n_columns + row % n_columns, k % n_subject_parts) += 1;
        }
    }
  for (MatrixXd *matrix : {&found, &sums})
    pool.ranks.sum_each({matrix->data(), static_cast<std::size_t>(matrix->size())});

  const double telling_move =
      std::max(telling_share_of_noise * population.noise, telling_share_of_value * usual_value);
  for (std::size_t k = 0; k < subjects.size(); ++k)
    if (Subject &subject = subjects[k]; !subject.values.empty())
    {
      subject.estimate.assign(&found(0, k), &found(n, k));
      subject.misfit = found(n, k);
      subject.needs_run = data.subjects[k].scans.size() > 1 && found(n + 1, k) > telling_move;
    }

  const VectorXd whole = sums.rowwise().sum();
  const VectorXd squares = whole.head(n_columns).cwiseProduct(shares.cwiseAbs2());
  const double common = squares.sum() / whole.tail(n_columns).sum();
  if (least_noise && common > 0)
    next_shares = ((squares.array() / common + data_for_own_noise) /
                   (whole.tail(n_columns).array() + data_for_own_noise))
                      .sqrt();
}

bool Estimation::find_outliers()
{
  std::vector<double> misfits;
  for (std::size_t k = 0; k < subjects.size(); ++k)
    if (!subjects[k].estimate.empty() && data.subjects[k].scans.size() > 1)
      misfits.push_back(subjects[k].misfit);
  if (misfits.size() < 3)
    return false;
  const double usual = std::max(median(misfits), telling_share_of_value * usual_value);
  bool has_changed = false;
  for (Subject &subject : subjects)
  {
    const bool is_outlier =
        subject.misfit > std::max(outlying_misfit * usual, outlying_share_of_value * usual_value);
    has_changed |= is_outlier != (subject.excess > 1);
    subject.excess = is_outlier ? subject.misfit / usual : 1;
  }
  return has_changed;
}

std::optional<double> Estimation::take_round(const Positions &chosen, const bool are_pilots)
{
  Positions due;
  double end = 0;
  for (const std::size_t k : chosen)
    if (subjects[k].problem.empty() && subjects[k].needs_run)
      due.push_back(k);
  if (due.empty())
    return std::nullopt;
  for (const CohortData::Subject &subject : data.subjects)
    end = std::max(end, subject.scans.empty() ? 0 : subject.times().back());
  log.info(concat("Round ", ++n_rounds, " runs ", due.size(), " of the subjects."));

  const VectorXd before = population.mean.head(n_constants);
  if (!derivatives ||
      (as_vector(derivatives->typical).head(n_constants) - before).lpNorm<Eigen::Infinity>() >
          telling_move_of_mean)
    derivatives.emplace(
        Derivatives(model, pool, {population.mean.begin(), population.mean.end()}, end));
  if (!are_pilots && chosen.size() > 1 && !derivatives->has_bends())
    derivatives->find_bends(model, pool);
  run_subjects(due);

  // The tilts rest on the population, and an outlier shows only in a fit.
  const bool is_first = !are_pilots && !has_seen_all;
  shares = next_shares;
  fit_to_runs();
  has_seen_all = !are_pilots;
  if (const bool has_new_outliers = find_outliers(); is_first || has_new_outliers)
    fit_to_runs();
  return (population.mean.head(n_constants) - before).lpNorm<Eigen::Infinity>();
}

void Estimation::run()
{
  Positions all;
  for (std::size_t k = 0; k < subjects.size(); ++k)
    if (subjects[k].problem.empty())
      all.push_back(k);
  if (all.size() >= 4 * n_pilots)
  {
    Positions pilots = all;
    std::stable_sort(pilots.begin(), pilots.end(),
                     [&](const std::size_t a, const std::size_t b)
                     { return data.subjects[a].scans.size() > data.subjects[b].scans.size(); });
    pilots.resize(n_pilots);
    while (n_rounds < most_pilot_rounds &&
           take_round(pilots, true).value_or(0) > telling_move_of_mean / 4)
      continue;
  }
  for (unsigned round = 0; round < most_rounds && take_round(all, false); ++round)
    continue;

  if (std::any_of(all.begin(), all.end(),
                  [&](const std::size_t k) { return !subjects[k].estimate.empty(); }))
    return;
  const std::string finding =
      concat("No subject can be fitted. The first is ", in_quotes(data.subjects[all[0]].name), ". ",
             subjects[all[0]].problem);
  if (has_diverged)
    throw Divergence(finding);
  throw InputError(finding);
}
} // namespace polyfk
