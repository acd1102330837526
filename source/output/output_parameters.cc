#include "output/output_parameters.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <nlohmann/json.hpp>

#include <fstream>

namespace polyfk
{
namespace
{
bool was_only_checked(const std::filesystem::path &directory)
{
  const auto summary =
      nlohmann::json::parse(std::ifstream(directory / "summary.json"), nullptr, false);
  return summary.contains("status") && summary["status"] == "checked";
}
} // namespace

const Parameter output_directory("Output/Directory", "output", Pattern::text(), "none",
                                 "Where the results go, from the current directory. Earlier ones "
                                 "there are moved into previous-N.",
                                 Role::none);

std::filesystem::path read_output_directory(const Parameters &parameters)
{
  if (parameters.text(output_directory).empty())
    parameters.refuse(output_directory,
                      "is empty. Give a name, or \".\" for the current directory.");
  return parameters.text(output_directory);
}

void require_earlier_run(const std::filesystem::path &directory)
{
  std::error_code ignored;
  if (!std::filesystem::exists(directory / "parameters.prm", ignored) &&
      !std::filesystem::exists(directory / "checkpoints", ignored))
    throw InputError("There is no checkpoint to resume from in \"" + directory.string() +
                     "\". Name the run's directory with --output, or leave out --resume.");

  if (!was_only_checked(directory))
    return;
  std::filesystem::path moved;
  for (unsigned n = 1; std::filesystem::exists(directory / concat("previous-", n), ignored); ++n)
    if (const auto earlier = directory / concat("previous-", n); !was_only_checked(earlier))
      moved = earlier;
  if (!moved.empty())
    throw InputError(concat("\"", directory.string(),
                            "\" holds the output of --check, which has "
                            "moved the earlier results. To go on with those, give --output \"",
                            moved.string(), "\". To start again, leave out --resume."));
}
} // namespace polyfk
