// The directory of a run, a study or a comparison. Earlier results in it are never overwritten.
#pragma once

#include <polyfk/base/communicator.h>
#include <polyfk/base/log.h>

#include <filesystem>
#include <map>

namespace polyfk
{
/// The contents of files, by their paths within a directory.
using Files = std::map<std::string, std::string>;

/// Every member is collective.
class OutputDirectory
{
public:
  /// Makes the directory, and keeps other runs out of it while this object lives.
  /// With a @p memory it touches no disk, and the root's files go there.
  OutputDirectory(std::filesystem::path path, const Communicator &communicator,
                  Files *memory = nullptr);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  /// Moves whatever has the name of a result, or one of @p further_names, into `previous-N`. The
  /// user's other files stay. It refuses to move one of the run's @p inputs.
  void move_results_aside(Log &log, const std::vector<std::string> &further_names = {},
                          const std::vector<std::filesystem::path> &inputs = {}) const;

  void write(const std::string &name, const std::string &content) const;

  /// Those of the root.
  void write(const Files &files) const;

private:
  std::filesystem::path path;
  Communicator ranks;
  Files *memory;
  int lock = -1;
};

/// Makes the folders that the @p files need within the @p directory.
void write_files(const std::filesystem::path &directory, const Files &files);
} // namespace polyfk
