#include "inference/cohort/family_pool.h"

#include "base/interrupt.h"
#include "base/progress.h"
#include "input/input_files.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cstdlib>

namespace polyfk
{
namespace
{
constexpr double seconds_between_reports = 10;

std::string_view as_bytes(const std::vector<double> &numbers)
{
  return {reinterpret_cast<const char *>(numbers.data()), numbers.size() * sizeof(double)};
}

/// The failure as one text, whose first letter tells its kind.
std::string pack_failure(const FamilyResult &result)
{
  return (result.has_diverged ? 'D' : 'I') + result.failure;
}

void unpack_failure(const std::string &text, FamilyResult &result)
{
  result.has_diverged = text.rfind('D', 0) == 0;
  result.failure = text.substr(text.empty() ? 0 : 1);
}
} // namespace

void FamilyPool::keep_every(const double seconds, std::function<void()> write)
{
  seconds_between_checkpoints = seconds;
  keep = std::move(write);
}

std::vector<FamilyPool::Pass> FamilyPool::plan(const std::vector<Family> &families)
{
  // A pass takes as long as its longest run.
  std::multimap<double, std::size_t, std::greater<>> by_length;
  for (const Family &family : families)
    by_length.emplace(*std::max_element(family.times.begin(), family.times.end()),
                      by_length.size());
  std::vector<Pass> passes;
  for (const auto &[length, k] : by_length)
  {
    if (passes.empty() ||
        (passes.back().families.size() + 1) * families[k].states.size() > most_lanes)
      passes.emplace_back();
    passes.back().positions.push_back(k);
    passes.back().families.push_back(families[k]);
  }
  for (Pass &pass : passes)
  {
    std::vector<std::string_view> content;
    for (const Family &family : pass.families)
    {
      std::transform(family.states.begin(), family.states.end(), std::back_inserter(content),
                     as_bytes);
      content.push_back(as_bytes(family.times));
    }
    pass.key = concat(pass.families[0].states.size(), ", ", n_planned++, ", ",
                      checksum_of(content).substr(file_mark.size()));
  }
  return passes;
}

// A checkpoint is not trusted for the size of its results.
bool FamilyPool::knows(const Pass &pass, const std::size_t n_columns) const
{
  const auto found = results.find(pass.key);
  return found != results.end() &&
         std::equal(pass.families.begin(), pass.families.end(), found->second.begin(),
                    found->second.end(),
                    [&](const Family &family, const FamilyResult &result) {
                      return result.values.size() ==
                             family.states.size() * family.times.size() * n_columns;
                    });
}

void FamilyPool::share(SubjectModel &model, const Span<const Pass *const> passes)
{
  std::vector<FamilyResult> own;
  ranks.collectively(
      [&]
      {
        if (ranks.rank() < passes.size())
          own = model.run(passes[ranks.rank()]->families);
      });
  for (unsigned rank = 0; rank < passes.size(); ++rank)
  {
    std::vector<FamilyResult> &found = results[passes[rank]->key] =
        rank == ranks.rank() ? own : std::vector<FamilyResult>(passes[rank]->families.size());
    for (FamilyResult &result : found)
    {
      std::string failure = pack_failure(result);
      ranks.broadcast(result.values, rank);
      ranks.broadcast(failure, rank);
      unpack_failure(failure, result);
    }
  }
}

void FamilyPool::run(SubjectModel &model, const std::vector<Family> &families,
                     const std::string &what,
                     const std::function<void(std::size_t, const FamilyResult &)> &take)
{
  std::size_t n_done = 0;
  const auto hand_out = [&](const Pass &pass)
  {
    for (std::size_t k = 0; k < pass.positions.size(); ++k, ++n_done)
      take(pass.positions[k], results.at(pass.key)[k]);
  };
  const std::vector<Pass> passes = plan(families);
  std::vector<const Pass *> missing;
  for (const Pass &pass : passes)
    knows(pass, model.data.columns.size()) ? hand_out(pass) : missing.push_back(&pass);

  const Stopwatch clock;
  Stopwatch since_line;
  for (std::size_t first = 0; first < missing.size();)
  {
    if (ranks.any(is_interrupted()))
      throw Interruption();
    const std::size_t count = std::min<std::size_t>(missing.size() - first, ranks.size());
    share(model, {&missing[first], count});
    for (const std::size_t end = first + count; first < end; ++first)
      hand_out(*missing[first]);
    if (ranks.any(since_checkpoint.seconds() >= seconds_between_checkpoints))
    {
      keep();
      since_checkpoint.lap();
    }
    if (since_line.seconds() > seconds_between_reports && first < missing.size())
    {
      log.info(concat("  ", n_done, " of ", families.size(), " ", what, ", at most ",
                      duration(clock.seconds() * (missing.size() - first) / first), " more"));
      since_line.lap();
    }
  }
}

std::size_t FamilyPool::n_runs() const
{
  std::size_t count = 0;
  for (const auto &[key, pass] : results)
    count += std::strtoul(key.c_str(), nullptr, 10) * pass.size();
  return count;
}

void FamilyPool::save(Archive &archive) const
{
  std::size_t k = 0;
  for (const auto &[key, pass] : results)
    for (const FamilyResult &result : pass)
    {
      archive.put(concat("pass/", k), key);
      archive.put(concat("values/", k), result.values);
      archive.put(concat("failure/", k++), pack_failure(result));
    }
}

void FamilyPool::load(const Archive &archive)
{
  for (std::size_t k = 0; archive.has(concat("pass/", k)); ++k)
  {
    FamilyResult &result = results[archive.text(concat("pass/", k))].emplace_back();
    result.values = archive.get<float>(concat("values/", k));
    unpack_failure(archive.text(concat("failure/", k)), result);
  }
}
} // namespace polyfk
