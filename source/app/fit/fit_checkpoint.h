// `checkpoints/fit.checkpoint` and `cohort.checkpoint`: the results of a fit's runs so far, and the
// problem that they belong to.
#pragma once

#include "app/run/problem_identity.h"

namespace polyfk
{
/// Every member is collective.
class FitCheckpoint
{
public:
  /// The @p parameters must outlive this object. The @p data are what the identity of a run leaves
  /// out.
  FitCheckpoint(const Parameters &parameters, StoredFormat format, std::string data,
                const std::filesystem::path &output_directory, const Communicator &ranks);

  void write(const std::function<void(Archive &)> &save) const;

  /// Refuses the checkpoint of another problem or of other data. @p load returns how many runs it
  /// has found.
  void read(const std::function<std::size_t(const Archive &)> &load, Log &log) const;

private:
  const StoredFormat format;
  const ProblemIdentity identity;
  const std::filesystem::path file;
  const Communicator ranks;
  const std::string data;
};
} // namespace polyfk
