// Shares families of runs out among the ranks, in whole passes of an ensemble, and remembers their
// results. The passes do not depend on the number of ranks, and every rank gets every result. A
// resumed fit goes through the same steps again, and finds the results waiting.
#pragma once

#include "inference/cohort/subject_model.h"
#include "inference/trials/trial_pool.h"

namespace polyfk
{
/// Whatever is not const here is collective.
class FamilyPool
{
public:
  FamilyPool(const Communicator &ranks, Log &log) : ranks(ranks), log(log) {}

  /// From now on it calls @p write between passes, every so many @p seconds.
  void keep_every(double seconds, std::function<void()> write);

  /// Gives each family's position and result to @p take. The @p families have the same size, and
  /// the log calls them @p what. After a signal it throws an Interruption.
  void run(SubjectModel &model, const std::vector<Family> &families, const std::string &what,
           const std::function<void(std::size_t, const FamilyResult &)> &take);

  /// Of whose results it holds.
  std::size_t n_runs() const;

  void save(Archive &archive) const;
  void load(const Archive &archive);

  const Communicator ranks;

private:
  struct Pass
  {
    /// The size of its families, its number in the fit, and a checksum.
    std::string key;
    std::vector<std::size_t> positions;
    std::vector<Family> families;
  };

  std::vector<Pass> plan(const std::vector<Family> &families);
  bool knows(const Pass &pass, std::size_t n_columns) const;

  /// Runs one round, in which each rank has at most one of the @p passes.
  void share(SubjectModel &model, Span<const Pass *const> passes);

  Log &log;
  std::map<std::string, std::vector<FamilyResult>> results;
  std::size_t n_planned = 0;

  double seconds_between_checkpoints = HUGE_VAL;
  std::function<void()> keep;
  Stopwatch since_checkpoint;
};
} // namespace polyfk
