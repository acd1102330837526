// `checkpoints/fit.checkpoint`: the results of a fit's trials so far, and the problem that they
// belong to.
#pragma once

#include "app/run/problem_identity.h"
#include "inference/data/observations.h"
#include "inference/trials/trial_pool.h"

namespace polyfk
{
/// Every member is collective.
class FitCheckpoint
{
public:
  /// The @p parameters must outlive this object.
  FitCheckpoint(const Parameters &parameters, const Observations &observations,
                const std::filesystem::path &output_directory, const Communicator &ranks);

  void write(const TrialPool &pool) const;

  /// Refuses the checkpoint of another problem or of other data.
  void read(TrialPool &pool, Log &log) const;

private:
  const ProblemIdentity identity;
  const std::filesystem::path file;
  const Communicator ranks;

  /// What the identity of a run leaves out.
  std::string data;
};
} // namespace polyfk
