#include "inference/trials/trial_pool.h"

#include "base/interrupt.h"
#include "base/progress.h"
#include "inference/trials/trial_model.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr double seconds_between_lines = 10;

std::string key_of(const Trial &trial)
{
  std::vector<double> numbers{static_cast<double>(trial.stage),
                              static_cast<double>(trial.seeds.size())};
  numbers.insert(numbers.end(), trial.constants.begin(), trial.constants.end());
  for (const Seed &seed : trial.seeds)
    numbers.insert(numbers.end(), {static_cast<double>(seed.site), seed.amount});
  numbers.insert(numbers.end(), trial.times.begin(), trial.times.end());
  return {reinterpret_cast<const char *>(numbers.data()), numbers.size() * sizeof(double)};
}
} // namespace

TrialPool::TrialPool(const Communicator &ranks, Log &log) : ranks(ranks), log(log) {}

void TrialPool::keep_every(const double seconds, std::function<void()> write)
{
  seconds_between_checkpoints = seconds;
  keep = std::move(write);
}

void TrialPool::share(const Span<const std::vector<const Trial *>> passes)
{
  const Stopwatch clock;
  const auto stage = static_cast<std::size_t>(passes[0][0]->stage);
  std::vector<Outcome> own;
  if (models[stage]->is_shared())
    own = models[stage]->run(passes[0]);
  else
    ranks.collectively(
        [&]
        {
          if (ranks.rank() < passes.size())
            own = models[stage]->run(passes[ranks.rank()]);
        });

  double n_trials = 0;
  for (unsigned rank = 0; rank < passes.size(); ++rank)
    for (std::size_t k = 0; k < passes[rank].size(); ++k, ++n_trials)
    {
      const Outcome outcome = rank == ranks.rank() ? own[k] : Outcome();
      TrialMeans &means = results[key_of(*passes[rank][k])];
      means.assign(outcome.values.begin(), outcome.values.end());
      ranks.broadcast(means, rank);
      if (means.empty() && failure.empty())
      {
        has_diverged = ranks.any(outcome.status == Outcome::diverged);
        ranks.broadcast(failure = outcome.message, rank);
      }
    }
  seconds[stage] += clock.seconds();
  n_timed[stage] += n_trials;
  n_expected[stage] = std::max<double>(n_expected[stage] - n_trials, 3);
}

std::vector<const TrialMeans *> TrialPool::run(const std::vector<Trial> &trials)
{
  std::vector<const Trial *> missing;
  std::set<std::string> asked;
  for (const Trial &trial : trials)
  {
    // A checkpoint is not trusted for the size of its results.
    const std::string key = key_of(trial);
    const auto known = results.find(key);
    if ((known == results.end() ||
         (!known->second.empty() &&
          known->second.size() != trial.times.size() * models[0]->n_parcels())) &&
        asked.insert(key).second)
      missing.push_back(&trial);
  }

  TrialModel &model =
      *models[static_cast<std::size_t>(missing.empty() ? Stage() : missing[0]->stage)];
  const std::vector<std::vector<const Trial *>> passes = model.passes(missing);
  const std::size_t per_round = model.is_shared() ? 1 : ranks.size();
  for (std::size_t first = 0; first < passes.size(); first += per_round)
  {
    // The first request gives an interrupted fit something to show.
    if (!is_first_request && ranks.any(is_interrupted()))
      throw Interruption();
    share({&passes[first], std::min(passes.size() - first, per_round)});
    if (ranks.any(since_checkpoint.seconds() >= seconds_between_checkpoints))
    {
      keep();
      since_checkpoint.lap();
    }
    if (since_line.seconds() > seconds_between_lines)
    {
      log.info(concat("  ", n_runs(), " runs so far", time_left()));
      since_line.lap();
    }
  }
  is_first_request = false;

  std::vector<const TrialMeans *> found(trials.size());
  std::transform(trials.begin(), trials.end(), found.begin(),
                 [&](const Trial &trial) { return &results.at(key_of(trial)); });
  return found;
}

std::string TrialPool::time_left() const
{
  if (n_timed[0] < 4 && n_timed[1] == 0)
    return "";
  const double ratio = models[1]->effort() / models[0]->effort();
  const double screening =
      n_timed[0] > 0 ? seconds[0] / n_timed[0] : seconds[1] / n_timed[1] / ratio;
  const double finishing = n_timed[1] > 0 ? seconds[1] / n_timed[1] : ratio * screening;
  return ", about " + duration(n_expected[0] * screening + n_expected[1] * finishing) + " left";
}

void TrialPool::announce(const std::string &task, const double n_screening,
                         const double n_finishing)
{
  n_expected = {n_screening, n_finishing};
  log.info(task + time_left() + ".");
  since_line.lap();
}

std::size_t TrialPool::n_failures() const
{
  return std::count_if(results.begin(), results.end(),
                       [](const auto &entry) { return entry.second.empty(); });
}

void TrialPool::give_up() const
{
  const std::string finding =
      "No trial run of the fit reached the times of the data. The first failed as follows.\n" +
      failure;
  if (has_diverged)
    throw Divergence(finding + "\nNarrow the bounds in Fit/Unknowns, or use the SFK model, more "
                               "polytopes or a shorter step.");
  throw InputError(finding);
}

void TrialPool::save(Archive &archive) const
{
  std::size_t k = 0;
  for (const auto &[key, means] : results)
  {
    archive.put(concat("trials/", k), key);
    archive.put(concat("means/", k++), means);
  }
  archive.put("failure", concat(has_diverged ? 'D' : 'I', failure));
}

void TrialPool::load(const Archive &archive)
{
  for (std::size_t k = 0; archive.has(concat("trials/", k)); ++k)
    results[archive.text(concat("trials/", k))] = archive.get<float>(concat("means/", k));
  const std::string &text = archive.text("failure");
  has_diverged = text.rfind('D', 0) == 0;
  failure = text.substr(text.empty() ? 0 : 1);
}
} // namespace polyfk
