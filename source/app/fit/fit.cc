#include "app/fit/fit.h"

#include "app/fit/fit_checkpoint.h"
#include "app/study/study.h"
#include "base/interrupt.h"
#include "base/stopwatch.h"
#include "imaging/byte_stream.h"
#include "imaging/image_header.h"
#include "inference/cohort/cohort_fitting.h"
#include "inference/cohort/report/cohort_page.h"
#include "inference/fitting.h"
#include "inference/results/fit_page.h"
#include "input/input_files.h"
#include "output/output_parameters.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
/// The files of a fit. The arguments are those of run_fit().
struct FitCommand
{
  void fit_single() const;
  void fit_cohort() const;

  /// Fills the @p pool from the checkpoint, or moves earlier results aside. Returns what saves it.
  template <typename Pool>
  std::function<void()> begin(Pool &pool, const FitCheckpoint &checkpoint,
                              const OutputDirectory &directory,
                              std::vector<std::filesystem::path> inputs) const
  {
    for (const std::filesystem::path &file : input_files(parameters))
      inputs.push_back(file);
    if (mode == RunMode::resume)
      checkpoint.read(
          [&](const Archive &archive)
          {
            pool.load(archive);
            return pool.n_runs();
          },
          log);
    else
      directory.move_results_aside(log, fit_results(), inputs);
    directory.write("parameters.prm", parameters.to_prm());
    const auto keep = [&]
    {
      if (memory == nullptr)
        checkpoint.write([&](Archive &archive) { pool.save(archive); });
    };
    pool.keep_every(parameters.number(Parameters::find("Output/Checkpoint interval")), keep);
    return keep;
  }

  void point_to_report() const
  {
    if (memory == nullptr)
      log.info("The results are in " + (path / "").string() + ": open report.html in a browser.");
  }

  void write_images(CohortFitting &fit, const CohortResult &result,
                    const OutputDirectory &directory) const;

  const Parameters &parameters;
  const RunMode mode;
  const Communicator &ranks;
  Log &log;
  Files *const memory;
  const std::filesystem::path path = read_output_directory(parameters);
  const Stopwatch clock{};
};

void FitCommand::fit_single() const
{
  Fitting fit(parameters, ranks, log);
  const Observations &data = fit.observations();
  const FitCheckpoint checkpoint(parameters, {"fit", 1},
                                 significant(parameters.number(end_time), 15) + data.checksums,
                                 path, ranks);
  if (mode == RunMode::check)
    return log.info("The fit's inputs are in order.");
  const OutputDirectory directory(path, ranks, memory);
  const std::function<void()> keep_trials = begin(fit.pool, checkpoint, directory, data.files);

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
    point_to_report();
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

// The ranks take turns, and send their images to the root.
void FitCommand::write_images(CohortFitting &fit, const CohortResult &result,
                              const OutputDirectory &directory) const
{
  log.info("Writing the forecasts as images.");
  const std::vector<std::string> stems = result.file_names();
  for (std::size_t first = 0; first < stems.size(); first += ranks.size())
  {
    if (ranks.any(is_interrupted()))
      throw Interruption();
    std::vector<std::string> own;
    ranks.collectively(
        [&]
        {
          if (first + ranks.rank() < stems.size())
            for (const Image &image : fit.forecast_images(result, first + ranks.rank()))
            {
              const std::vector<float> values(image.values.begin(), image.values.end());
              own.push_back(gzip(nifti_header_for(image.lattice)
                                     .append(reinterpret_cast<const char *>(values.data()),
                                             values.size() * sizeof(float))));
            }
        });
    for (unsigned rank = 0; rank < ranks.size() && first + rank < stems.size(); ++rank)
      for (std::size_t k = 0; k < result.subjects[first + rank].forecasts.size(); ++k)
      {
        std::string bytes = rank == ranks.rank() ? own[k] : "";
        ranks.broadcast(bytes, rank);
        directory.write(concat("forecast_images/", stems[first + rank], "_",
                               significant(result.subjects[first + rank].forecasts[k].time, 12),
                               ".nii.gz"),
                        bytes);
      }
  }
}

void FitCommand::fit_cohort() const
{
  CohortFitting fit(parameters, ranks, log);
  const FitCheckpoint checkpoint(parameters, {"cohort", 1}, fit.data().checksums, path, ranks);
  if (mode == RunMode::check)
    return log.info("The cohort's inputs are in order.");
  const OutputDirectory directory(path, ranks, memory);
  const std::function<void()> keep_runs = begin(fit.pool, checkpoint, directory, fit.data().files);

  const auto write_files = [&](const CohortResult &result)
  {
    directory.write("subjects.csv", result.subjects_csv());
    directory.write("forecast.csv", result.forecast_csv());
    directory.write("log.txt", log.text());
    directory.write("cohort.json", result.to_json(log.warnings(), clock.seconds()));
  };
  try
  {
    const CohortResult result = fit.find();
    keep_runs();
    if (parameters.flag(cohort_forecast_images))
      write_images(fit, result, directory);
    Files page;
    ranks.on_root([&] { page = cohort_page(fit, result, log.warnings(), parameters.to_prm()); });
    directory.write(page);
    log_findings(result, log);
    point_to_report();
    write_files(result);
  }
  catch (const Interruption &)
  {
    keep_runs();
    write_files(fit.so_far());
    throw std::runtime_error(concat("The fit was interrupted after ", fit.pool.n_runs(),
                                    " runs, and the subjects so far are in ", (path / "").string(),
                                    ". To go on, repeat the command with --resume."));
  }
  catch (const std::runtime_error &error)
  {
    directory.write("log.txt", log.text() + error.what() + '\n');
    throw;
  }
}
} // namespace

std::vector<std::string> fit_results()
{
  return {"fit.json",    "fit.csv",      "cross_validation.csv", "fitted.prm",     "fitted",
          "cohort.json", "subjects.csv", "forecast.csv",         "forecast_images"};
}

void run_fit(const Parameters &parameters, const RunMode mode, const Communicator &ranks, Log &log,
             Files *memory)
{
  if (is_study(parameters))
    parameters.refuse(Parameters::find("Study/Sweep"),
                      "is given, but a fit cannot be swept. Leave it empty, and start one fit for "
                      "each value with --set.");
  const FitCommand command{parameters, mode, ranks, log, memory};
  if (mode == RunMode::resume)
    ranks.on_root([&] { require_earlier_run(command.path); });
  is_cohort(parameters) ? command.fit_cohort() : command.fit_single();
}
} // namespace polyfk
