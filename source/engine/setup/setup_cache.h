// `Cache/Directory`: set-ups on the disk, for later runs.
//
// An entry is one archive for each rank. Its name is a checksum of its key, and the whole key
// stands inside it: setup_key(), the rank, the number of ranks, and the checksums of the program
// and the library. Equal keys mean equal content, so the files of one entry may come from different
// runs.
#pragma once

#include "engine/setup/setup.h"

namespace polyfk
{
/// All members are collective. Without a directory they do nothing.
class SetupCache
{
public:
  /// Makes the directory. The parameters must outlive the cache.
  SetupCache(const Parameters &parameters, const std::string &setup_key,
             const Communicator &communicator);

  /// Null unless every rank finds its file whole, with the polytopes of @p partition if it has any.
  std::shared_ptr<const Setup> read(const Partition &partition, Log &log, PhaseClock &phases) const;

  /// The @p warnings are given again with each use. A failure is only a warning itself.
  void write(const Setup &setup, const std::vector<std::string> &warnings, Log &log,
             PhaseClock &phases) const;

private:
  const Parameters &parameters;
  Communicator ranks;
  std::filesystem::path directory;
  std::string key;
  std::filesystem::path file;
};
} // namespace polyfk
