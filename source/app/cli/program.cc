#include "app/cli/command_line.h"
#include "app/compare/compare.h"
#include "app/fit/fit.h"
#include "app/run/run.h"
#include "app/study/study.h"
#include "base/interrupt.h"
#include "base/progress.h"
#include "output/output_directory.h"
#include "output/output_parameters.h"

#include <polyfk/app/program.h>
#include <polyfk/base/error.h>
#include <polyfk/base/session.h>

#include <nlohmann/json.hpp>

#include <csignal>
#include <iostream>
#include <thread>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;

/// Turns a run that did not reach its end into the failure that gives its exit code.
void require_end(const std::string &status, const std::string &message)
{
  if (status == "diverged")
    throw Divergence(message);
  if (status == "interrupted")
    throw std::runtime_error(message);
}

void study(const Parameters &parameters, const RunMode mode, const Communicator &ranks, Log &log)
{
  const fs::path path = read_output_directory(parameters);
  if (mode == RunMode::resume)
    ranks.on_root([&] { require_earlier_run(path); });
  const OutputDirectory directory(path, ranks);
  SetupStore setups(ranks);
  std::string status;
  run_study(parameters, path, ranks, log,
            [&](Parameters member, const fs::path &place)
            {
              member.set(output_directory.path, place.string());
              const bool is_new =
                  mode == RunMode::resume && !ranks.any(fs::exists(place / "parameters.prm"));
              Log member_log;
              Run run(member, is_new ? RunMode::start : mode, setups, member_log);

              // Earlier results stay in their place until the first run has been accepted.
              if (status.empty())
              {
                if (mode != RunMode::resume)
                  directory.move_results_aside(log);
                directory.write("parameters.prm", parameters.to_prm());
              }
              const Summary summary = run.run();
              for (const std::string &warning : member_log.warnings())
                log.warn(warning);
              status = summary.text("status");
              return nlohmann::json::parse(summary.to_json());
            });
  log.info("The results are in " + (path / "").string() + ": open report.html in a browser.");
  directory.write("log.txt", log.text());
  if (status == "interrupted")
    require_end(status, "The study was interrupted. To go on, repeat the command with --resume.");
}

void execute(const int argc, char **argv, const Communicator &ranks)
{
  const CommandLine command(argc, argv);
  if (!command.answer.empty())
  {
    if (ranks.is_root())
      std::cout << command.answer << std::flush;
    return;
  }
  Log log(ranks.is_root() ? &std::cout : nullptr);
  if (command.is_comparison)
    return compare_runs(command.paths[0], command.paths[1], command.output.value_or("comparison"),
                        ranks, log);

  Parameters parameters;
  ranks.collectively([&] { parameters = command.read_parameters(); });
  catch_interrupts();
  if (ranks.is_root())
    Progress::allow_bars();
  if (command.is_fit)
    return run_fit(parameters, command.mode, ranks, log);
  if (is_study(parameters))
    return study(parameters, command.mode, ranks, log);
  const Summary summary = Simulation(parameters, command.mode, ranks, log).run();
  require_end(summary.text("status"), summary.text("message"));
}

/// Prints one message for all ranks. Most failures reach every rank; one that does not leaves the
/// others waiting somewhere, and they must be ended from here.
int fail(const std::string &message, const int code, const Communicator &bystanders)
{
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(bystanders.get(), &request);
  const double patience = 10 + 20.0 * bystanders.rank() / bystanders.size();
  int all_have_failed = 0;
  for (const Stopwatch clock; all_have_failed == 0 && clock.seconds() < patience;
       std::this_thread::sleep_for(std::chrono::milliseconds(1)))
    MPI_Test(&request, &all_have_failed, MPI_STATUS_IGNORE);

  if (all_have_failed == 0 || bystanders.is_root())
    std::cerr << message << std::endl;
  if (all_have_failed == 0)
    MPI_Abort(MPI_COMM_WORLD, code);
  return code;
}
} // namespace

int run_program(int argc, char **argv)
{
  // A file that outgrows its limit is then a failed write, like any other.
  std::signal(SIGXFSZ, SIG_IGN);
  const Session session(argc, argv);
  MPI_Comm copy = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &copy);
  const Communicator bystanders(copy);
  try
  {
    execute(argc, argv, Communicator());
    return 0;
  }
  catch (const InputError &error)
  {
    return fail(error.what(), 2, bystanders);
  }
  catch (const Divergence &error)
  {
    return fail(error.what(), 3, bystanders);
  }
  catch (const std::bad_alloc &)
  {
    return fail(
        "There is not enough memory. Use fewer polytopes, a lower degree, or more machines.", 1,
        bystanders);
  }
  catch (const std::exception &error)
  {
    return fail(error.what(), 1, bystanders);
  }
}
} // namespace polyfk
