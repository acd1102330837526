// Shares trials out among the ranks, in whole passes of an ensemble, and remembers their results.
//
// Every rank goes through the same search and gets every result, so the fit depends on the
// number of ranks only by the rounding of a set-up that they share. A resumed fit goes through the
// search again, and finds the results waiting.
#pragma once

#include "base/stopwatch.h"
#include "inference/trials/trial.h"

#include <polyfk/base/archive.h>
#include <polyfk/base/log.h>

#include <array>
#include <limits>
#include <memory>

namespace polyfk
{
class TrialModel;

/// Thrown on all ranks, between two trials, after a signal.
struct Interruption : std::exception
{
};

/// Whatever is not const here is collective.
class TrialPool
{
public:
  TrialPool(const Communicator &ranks, Log &log);

  /// Those of the two stages, which must be there before the first run.
  std::array<std::shared_ptr<TrialModel>, 2> models;

  /// From now on it calls @p write between trials, every so many @p seconds.
  void keep_every(double seconds, std::function<void()> write);

  /// The results last as long as the pool.
  std::vector<const TrialMeans *> run(const std::vector<Trial> &trials);

  /// Logs what comes next, with the time that about so many further runs of each stage will take.
  void announce(const std::string &task, double n_screening, double n_finishing);

  std::size_t n_runs() const { return results.size(); }
  std::size_t n_failures() const;

  /// Why the first bad trial failed.
  const std::string &first_failure() const { return failure; }

  /// Throws that failure: an InputError or a Divergence.
  [[noreturn]] void give_up() const;

  void save(Archive &archive) const;
  void load(const Archive &archive);

private:
  /// Runs one round, in which each rank has at most one of the @p passes.
  void share(Span<const std::vector<const Trial *>> passes);

  /// ", about 40 s left", or nothing before there is a basis for that.
  std::string time_left() const;

  const Communicator ranks;
  Log &log;
  double seconds_between_checkpoints = std::numeric_limits<double>::infinity();
  std::function<void()> keep;

  /// By the bytes of the trial.
  std::map<std::string, TrialMeans> results;

  std::string failure;
  bool has_diverged = false;
  bool is_first_request = true;

  /// By stage.
  std::array<double, 2> seconds{};
  std::array<double, 2> n_timed{};
  std::array<double, 2> n_expected{};

  Stopwatch since_checkpoint;
  Stopwatch since_line;
};
} // namespace polyfk
