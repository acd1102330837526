#include "output/output_directory.h"

#include "base/files.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <set>

namespace polyfk
{
namespace fs = std::filesystem;

namespace
{
bool is_result(const std::string &name)
{
  static const std::set<std::string> names{
      // Of a run.
      "summary.json", "parameters.prm", "log.txt", "statistics.csv", "probes.csv", "profiles.csv",
      "regions.csv", "region_concentration.csv", "regions_over_time.csv", "solution.pvd",
      "solution", "coefficients", "checkpoints", "mesh.vtu", "polytopes.nii.gz", "activation.vtu",
      "activation_time.nii.gz", "activation_error.vtu", "activation_time_error.nii.gz",
      "report.html", "pictures", "from_memory",
      // Of a study.
      "study.csv", "rates.csv",
      // Of a comparison.
      "difference.csv", "difference.pvd", "difference", "activation_difference.vtu",
      "activation_time_difference.nii.gz"};
  const bool is_run_of_study = name.size() > 4 && name.rfind("run-", 0) == 0 &&
                               name.find_first_not_of("0123456789", 4) == std::string::npos;
  return is_run_of_study || names.count(name) > 0;
}

bool lies_in(const fs::path &file, const fs::path &place)
{
  const fs::path outer = fs::weakly_canonical(place);
  const fs::path inner = fs::weakly_canonical(file);
  return std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first == outer.end();
}
} // namespace

OutputDirectory::OutputDirectory(fs::path directory, const Communicator &communicator,
                                 Files *memory)
    : path(std::move(directory)), ranks(communicator), memory(memory)
{
  if (memory != nullptr)
    return;
  ranks.on_root(
      [&]
      {
        std::error_code error;
        fs::create_directories(path, error);
        if (!error && access(path.c_str(), R_OK | W_OK | X_OK) != 0)
          error.assign(errno, std::generic_category());
        if (error == std::errc::no_space_on_device)
          throw std::runtime_error("The disk is too full to make " + path.string() + ".");
        if (error)
          throw InputError(concat("The output directory \"", path.string(), "\" cannot be used: ",
                                  error.message(), ". Choose another with --output."));

        // Some file systems have no locks, which is no reason to refuse them.
        lock = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        {
          close(lock);
          throw InputError("Another run is writing to \"" + path.string() +
                           "\". Wait for it, or choose another directory with --output.");
        }
      });
}

OutputDirectory::~OutputDirectory()
{
  if (lock >= 0)
    close(lock);
}

void OutputDirectory::move_results_aside(Log &log, const std::vector<std::string> &further_names,
                                         const std::vector<fs::path> &inputs) const
{
  if (memory != nullptr)
    return;
  std::string destination;
  ranks.on_root(
      [&]
      {
        std::vector<fs::path> results;
        for (const fs::path &entry : fs::directory_iterator(path))
          if (const std::string name = entry.filename().string();
              is_result(name) || std::count(further_names.begin(), further_names.end(), name) > 0)
            results.push_back(entry);
        if (results.empty())
          return;
        for (const fs::path &result : results)
          for (const fs::path &input : inputs)
            if (lies_in(input, result))
              throw InputError("The input " + input.string() +
                               " stands where this run would write. Copy it elsewhere, or choose "
                               "another directory with --output.");

        unsigned number = 1;
        while (fs::exists(fs::symlink_status(path / concat("previous-", number))))
          ++number;
        const fs::path previous = path / concat("previous-", number);
        fs::create_directory(previous);
        for (const fs::path &result : results)
          fs::rename(result, previous / result.filename());
        destination = previous.string();
      });
  ranks.broadcast(destination);
  if (!destination.empty())
    log.info("Earlier results were moved to " + destination + ".");
}

void OutputDirectory::write(const std::string &name, const std::string &content) const
{
  write({{name, content}});
}

void OutputDirectory::write(const Files &files) const
{
  if (memory == nullptr)
    return ranks.on_root([&] { write_files(path, files); });
  for (const auto &[name, content] : files)
    (*memory)[name] = content;
}

void write_files(const fs::path &directory, const Files &files)
{
  for (const auto &[name, content] : files)
  {
    fs::create_directories((directory / name).parent_path());
    write_file(directory / name, content);
  }
}
} // namespace polyfk
