#include "app/fit/fit_checkpoint.h"

#include "input/input_files.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

namespace polyfk
{
FitCheckpoint::FitCheckpoint(const Parameters &parameters, StoredFormat format, std::string data,
                             const std::filesystem::path &output_directory,
                             const Communicator &ranks)
    : format(std::move(format)), identity(parameters),
      file(output_directory / "checkpoints" / (this->format.kind + ".checkpoint")), ranks(ranks),
      data(std::move(data))
{
}

void FitCheckpoint::write(const std::function<void(Archive &)> &save) const
{
  Archive archive(ranks);
  identity.save(archive);
  archive.put("data", data);
  save(archive);
  ranks.on_root([&] { std::filesystem::create_directories(file.parent_path()); });
  archive.write(file, format, true);
}

void FitCheckpoint::read(const std::function<std::size_t(const Archive &)> &load, Log &log) const
{
  std::error_code ignored;
  if (ranks.any(!std::filesystem::exists(file, ignored)))
  {
    const std::filesystem::path directory = file.parent_path().parent_path();
    for (const auto &[name, kind] : std::map<std::string, std::string>{
             {"summary", "run"}, {"fit", "single fit"}, {"cohort", "cohort's fit"}})
      if (name != format.kind &&
          ranks.any(std::filesystem::exists(directory / concat(name, ".json"), ignored)))
        throw InputError(
            concat('"', directory.string(), "\" holds a ", kind,
                   ", and no fit to resume. Name the fit's directory with --output, or "
                   "leave out --resume."));
    return log.warn("The earlier fit left no checkpoint, so this one starts from the beginning.");
  }
  std::size_t n_runs = 0;
  ranks.collectively(
      [&]
      {
        const Archive archive(file, format, ranks);
        identity.require_same_parameters(archive);
        if (!has_same_content(archive.text("data"), data))
          throw InputError("The data or Time stepping/End time have changed since the checkpoint. "
                           "To resume, undo the change; for a new fit, leave out --resume.");
        n_runs = load(archive);
      });
  log.info(concat("Resuming from the checkpoint, which holds ", n_runs, " runs."));
}
} // namespace polyfk
