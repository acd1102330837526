#include "app/fit/fit_checkpoint.h"

#include "input/input_files.h"
#include "solver/time_grid.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const StoredFormat fit_format{"fit", 1};
}

FitCheckpoint::FitCheckpoint(const Parameters &parameters, const Observations &observations,
                             const std::filesystem::path &output_directory,
                             const Communicator &ranks)
    : identity(parameters), file(output_directory / "checkpoints" / "fit.checkpoint"), ranks(ranks),
      data(significant(parameters.number(end_time), 15) + observations.checksums)
{
}

void FitCheckpoint::write(const TrialPool &pool) const
{
  Archive archive(ranks);
  identity.save(archive);
  archive.put("data", data);
  pool.save(archive);
  ranks.on_root([&] { std::filesystem::create_directories(file.parent_path()); });
  archive.write(file, fit_format, true);
}

void FitCheckpoint::read(TrialPool &pool, Log &log) const
{
  std::error_code ignored;
  if (ranks.any(!std::filesystem::exists(file, ignored)))
  {
    if (ranks.any(
            std::filesystem::exists(file.parent_path().parent_path() / "summary.json", ignored)))
      throw InputError("\"" + file.parent_path().parent_path().string() +
                       "\" holds a run, and no fit to resume. Name the fit's directory with "
                       "--output, or leave out --resume.");
    return log.warn("The earlier fit left no checkpoint, so this one starts from the beginning.");
  }
  ranks.collectively(
      [&]
      {
        const Archive archive(file, fit_format, ranks);
        identity.require_same_parameters(archive);
        if (!has_same_content(archive.text("data"), data))
          throw InputError("The data or Time stepping/End time have changed since the checkpoint. "
                           "To resume, undo the change; for a new fit, leave out --resume.");
        pool.load(archive);
      });
  log.info(concat("Resuming from the checkpoint, which holds ", pool.n_runs(), " runs."));
}
} // namespace polyfk
