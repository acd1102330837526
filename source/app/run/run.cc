#include "app/run/run.h"

#include "app/run/advice.h"
#include "app/run/checkpoints.h"
#include "app/run/problem_identity.h"
#include "app/run/run_description.h"
#include "app/run/run_outputs.h"
#include "app/run/run_start.h"
#include "base/interrupt.h"
#include "base/progress.h"
#include "input/input_files.h"
#include "output/output_directory.h"
#include "output/output_parameters.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <sys/resource.h>

namespace polyfk
{
namespace
{
const Parameter checkpoint_interval(
    "Output/Checkpoint interval", "300", Pattern::number(0), "seconds",
    "The wall time between checkpoints; 0: after every step. One is also written when a run "
    "finishes or is interrupted.",
    Role::none);

double peak_memory_mb(const Communicator &ranks)
{
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return ranks.sum(static_cast<double>(usage.ru_maxrss) / 1024);
}
} // namespace

class Run::Internals
{
public:
  Internals(const Parameters &given, const RunMode mode, SetupStore &setups, Log &log,
            const Request *met = nullptr, const std::vector<std::string> &free = {},
            KeptRun *kept = nullptr)
      : mode(mode), ranks(setups.communicator()), log(log), kept(kept),
        memory(kept != nullptr ? &kept->files : nullptr), path(read_output_directory(given)),
        checkpoints(path, ranks), checkpoint(read_checkpoint()),
        request(met != nullptr ? *met : Request(given, checkpoint, setups, log)),
        parameters(request.parameters), grid(parameters), identity(parameters),
        problem(start_run(setups, get_setup(setups), parameters, free, log, phases)),
        outputs({parameters, problem.space, problem.model, path, log, memory}, problem,
                AtlasMeans::of(setups, problem.space, parameters, log), kept)
  {
    if (kept != nullptr)
      kept->setup = problem.engine->setup;
    else
      identity.add_mesh(problem.mesh);
    introduce(problem, parameters, log);
    give_advice(problem, parameters, log);
    phases.end("observers");
    setup_seconds = clock.lap();
  }

  Summary run()
  {
    const OutputDirectory directory(path, ranks, memory);
    if (checkpoint)
      resume();
    else
    {
      directory.move_results_aside(log, outputs.files(), input_files(parameters));
      outputs.observe(0);
    }
    directory.write("parameters.prm", parameters.to_prm());
    directory.write("log.txt", earlier_log + log.text());
    if (mode == RunMode::check)
      return finish(directory, "checked", "");

    try
    {
      step_until_stopped();
    }
    catch (const InputError &error)
    {
      // An expression may fail only at a late time. What came before is still a result.
      finish(directory, "interrupted", error.what());
      throw;
    }
    if (problem.divergence)
      return finish(directory, "diverged", problem.divergence->message);
    write_checkpoint();
    if (problem.stepper.has_ended())
      return finish(directory, "finished", "");
    return finish(directory, "interrupted",
                  concat("The run was interrupted at t = ", problem.stepper.time(),
                         ". To go on from its checkpoint, repeat the command with --resume."));
  }

private:
  /// Nothing for a run that starts at time 0.
  std::optional<Archive> read_checkpoint()
  {
    if (mode != RunMode::resume)
      return std::nullopt;
    std::optional<Archive> latest = checkpoints.read_latest(log);
    if (!latest)
      log.warn("The earlier run left no checkpoint, so this one starts at time 0.");
    return latest;
  }

  std::shared_ptr<const Setup> get_setup(SetupStore &setups)
  {
    if (has_request(parameters))
      phases.end("trials");
    if (checkpoint)
      identity.require_same_parameters(*checkpoint);
    return setups.get(parameters, checkpoint ? Partition(*checkpoint) : Partition(), log, phases);
  }

  void resume()
  {
    identity.require_same_mesh(*checkpoint);
    problem.load(*checkpoint);
    if (problem.stepper.time() > grid.end + grid.slack())
      parameters.refuse(end_time, concat("is ", grid.end, ", but the checkpoint is already at ",
                                         problem.stepper.time(),
                                         ". Give a later time, or leave out --resume."));
    outputs.load(*checkpoint);
    earlier_log = checkpoint->text("log");
    log.info(concat("Resuming from the checkpoint at t = ", problem.stepper.time(), "."));
    checkpoint.reset();
  }

  void write_checkpoint() const
  {
    if (kept != nullptr)
      return;
    Archive archive(ranks);
    identity.save(archive);
    request.save(archive);
    problem.engine->setup->partition.save(archive);
    problem.save(archive);
    outputs.save(archive);
    archive.put("log", earlier_log + log.text());
    checkpoints.write(archive, problem.stepper.n_steps());
  }

  void step_until_stopped()
  {
    const TimeStepper &stepper = problem.stepper;
    const double seconds_between = parameters.number(checkpoint_interval);
    Progress progress(stepper.time(), grid.end, log);
    Stopwatch since_checkpoint;
    double before = stepper.time();
    problem.run(
        [&]
        {
          if (stepper.time() > before)
          {
            stepping_seconds += clock.lap();
            outputs.observe(std::exchange(before, stepper.time()));
            progress.show(stepper.time());
            if (!problem.divergence && !stepper.has_ended() &&
                ranks.any(since_checkpoint.seconds() >= seconds_between))
            {
              write_checkpoint();
              since_checkpoint.lap();
            }
          }
          output_seconds += clock.lap();
          return !ranks.any(is_interrupted());
        });
  }

  Summary finish(const OutputDirectory &directory, const std::string &status,
                 const std::string &message)
  {
    Summary summary = describe(problem, parameters);
    summary.set("status", status);
    if (!message.empty())
      summary.set("message", message);
    outputs.finish(summary);
    output_seconds += clock.lap();

    std::optional<ErrorEstimate> estimate;
    if (status == "finished" && parameters.flag(estimate_error))
    {
      estimate = estimate_activation_error(problem, outputs.activation_times(), parameters, log);
      summary.set("seconds/estimate", clock.lap());
    }
    summary.set("activation/estimated_error",
                estimate ? estimate->mean : std::numeric_limits<double>::quiet_NaN());
    request.judge(summary, log);
    summary.set_array("warnings");
    for (std::size_t k = 0; k < log.warnings().size(); ++k)
      summary.set(concat("warnings/", k), log.warnings()[k]);

    account(summary);
    outputs.write_report(summary, estimate);
    account(summary);
    if (kept == nullptr)
      conclude(summary, path, log);
    directory.write("log.txt", earlier_log + log.text() + message + (message.empty() ? "" : "\n"));
    directory.write("summary.json", summary.to_json());
    return summary;
  }

  void account(Summary &summary)
  {
    output_seconds += clock.lap();
    summary.set("seconds/setup", setup_seconds);
    for (const auto &[phase, seconds] : phases.seconds)
      summary.set("setup_seconds/" + phase, seconds);
    summary.set("seconds/stepping", stepping_seconds);
    summary.set("seconds/output", output_seconds);
    summary.set("seconds/total", since_start.seconds());
    summary.set("peak_memory_mb", peak_memory_mb(ranks));
  }

  Stopwatch since_start;
  Stopwatch clock;
  PhaseClock phases;
  double setup_seconds = 0;
  double stepping_seconds = 0;
  double output_seconds = 0;

  const RunMode mode;
  const Communicator ranks;
  Log &log;
  std::string earlier_log;

  /// Null if the run writes files.
  KeptRun *kept;
  Files *memory;

  const std::filesystem::path path;
  const Checkpoints checkpoints;
  std::optional<Archive> checkpoint;
  const Request request;
  const Parameters &parameters;
  const TimeGrid grid;
  ProblemIdentity identity;
  Evolution problem;
  RunOutputs outputs;
};

Run::Run(const Parameters &parameters, const RunMode mode, SetupStore &setups, Log &log)
{
  if (mode == RunMode::resume)
    setups.communicator().on_root([&] { require_earlier_run(read_output_directory(parameters)); });
  implementation = std::make_unique<Internals>(parameters, mode, setups, log);
}

Run::Run(const Request &request, const std::vector<std::string> &free, SetupStore &setups, Log &log,
         KeptRun *kept)
    : implementation(std::make_unique<Internals>(request.parameters, RunMode::start, setups, log,
                                                 &request, free, kept))
{
}

Run::~Run() = default;

Summary Run::run()
{
  return implementation->run();
}
} // namespace polyfk
