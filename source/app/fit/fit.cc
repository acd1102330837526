#include "app/fit/fit.h"

#include "app/fit/fit_checkpoint.h"
#include "app/study/study.h"
#include "base/stopwatch.h"
#include "inference/fitting.h"
#include "inference/results/fit_page.h"
#include "input/input_files.h"
#include "output/output_parameters.h"

#include <polyfk/base/format.h>

namespace polyfk
{
void run_fit(const Parameters &parameters, const RunMode mode, const Communicator &ranks, Log &log,
             Files *memory)
{
  if (is_study(parameters))
    parameters.refuse(Parameters::find("Study/Sweep"),
                      "is given, but a fit cannot be swept. Leave it empty, and start one fit for "
                      "each value with --set.");
  const Stopwatch clock;
  const std::filesystem::path path = read_output_directory(parameters);
  if (mode == RunMode::resume)
    ranks.on_root([&] { require_earlier_run(path); });

  Fitting fit(parameters, ranks, log);
  const FitCheckpoint checkpoint(parameters, fit.observations(), path, ranks);
  if (mode == RunMode::check)
    return log.info("The fit's inputs are in order.");

  const OutputDirectory directory(path, ranks, memory);
  std::vector<std::filesystem::path> inputs = input_files(parameters);
  inputs.insert(inputs.end(), fit.observations().files.begin(), fit.observations().files.end());
  if (mode == RunMode::resume)
    checkpoint.read(fit.pool, log);
  else
    directory.move_results_aside(
        log, {"fit.json", "fit.csv", "cross_validation.csv", "fitted.prm", "fitted"}, inputs);
  directory.write("parameters.prm", parameters.to_prm());
  const auto keep_trials = [&]
  {
    if (memory == nullptr)
      checkpoint.write(fit.pool);
  };
  fit.pool.keep_every(parameters.number(Parameters::find("Output/Checkpoint interval")),
                      keep_trials);

  const auto write_files = [&](const FitResult &result)
  {
    const Parameters best = result.parameters(fit.finishing);
    // Looking for the input files gives them their full paths.
    input_files(best);
    directory.write("fitted.prm", best.to_prm());
    directory.write("fit.csv", result.to_csv());
    if (!result.unseen().empty())
      directory.write("cross_validation.csv", result.to_csv(true));
    directory.write("log.txt", log.text());
    directory.write("fit.json", result.to_json(log.warnings(), clock.seconds()));
  };
  try
  {
    FitResult result = fit.find();
    keep_trials();

    // If the best run fails, the search's own result is still there.
    write_files(result);
    const BestRun run = fit.confirm(result);
    const FitMaps maps(result, run);
    Files page;
    ranks.on_root([&] { page = fit_page(result, run, maps, log.warnings(), parameters.to_prm()); });
    directory.write(page);
    log_findings(result, log);
    if (memory == nullptr)
      log.info("The results are in " + (path / "").string() + ": open report.html in a browser.");
    write_files(result);
  }
  catch (const Interruption &)
  {
    keep_trials();
    if (const std::optional<FitResult> best = fit.best_so_far())
      write_files(*best);
    throw std::runtime_error(concat("The fit was interrupted after ", fit.pool.n_runs(),
                                    " runs, and the best so far is in ", (path / "").string(),
                                    ". To go on, repeat the command with --resume."));
  }
  catch (const std::runtime_error &error)
  {
    directory.write("log.txt", log.text() + error.what() + '\n');
    throw;
  }
}
} // namespace polyfk
