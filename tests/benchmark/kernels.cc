// Times a step and its kernels on the problem of a parameter file, beside the direct method and the
// machine's memory bandwidth:
//
//   build/polyfk_benchmark FILE.prm [--set "Section/Name=value"]...
//
// The last line repeats the figures as JSON.
#include "app/cli/command_line.h"
#include "base/stopwatch.h"
#include "dg/operators/diffusion_internals.h"
#include "engine/evolution.h"
#include "engine/observing/activation.h"
#include "engine/setup/setup_store.h"
#include "linalg/preconditioners/preconditioner.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>
#include <polyfk/base/session.h>

#include <dlfcn.h>

#include <algorithm>
#include <iomanip>
#include <iostream>

using namespace polyfk;

namespace
{
/// The median of repeated timings, on the slowest rank.
double seconds_of(const Communicator &ranks, const std::function<void()> &work)
{
  std::vector<double> timings;
  for (const Stopwatch total; timings.size() < 5 || ranks.max(total.seconds()) < 0.5;)
  {
    const Stopwatch once;
    work();
    timings.push_back(ranks.max(once.seconds()));
  }
  std::sort(timings.begin(), timings.end());
  return timings[timings.size() / 2];
}

/// In bytes a second: a SIMD inner product of two arrays that no cache holds, on all ranks at once.
double memory_bandwidth(const Communicator &ranks)
{
  const std::vector<double> a(1 << 25, 1.0);
  const std::vector<double> b(a.size(), 2.0);
  return ranks.sum(2.0 * sizeof(double) * a.size()) /
         seconds_of(ranks, [&] { sum_of_products(a.data(), b.data(), a.size()); });
}

std::string blas_library()
{
  Dl_info library{};
  if (dladdr(dlsym(RTLD_DEFAULT, "dgemm_"), &library) == 0)
    return "unknown";
  const std::filesystem::path file = std::filesystem::canonical(library.dli_fname);
  return (file.parent_path().filename() / file.filename()).string();
}

class Benchmark
{
public:
  Benchmark(const Parameters &parameters, const Communicator &ranks, Log &log)
      : parameters(parameters), ranks(ranks), log(log),
        problem(SetupStore(ranks).get(parameters, {}, log, phases), parameters, log, phases),
        n_unknowns(problem.space.n_unknowns())
  {
    log.info(concat(problem.mesh.n_global_polytopes(), " polytopes of degree ",
                    problem.space.degree(), " on ", problem.mesh.n_global_cells(), " fine cells, ",
                    ranks.size(), " rank(s); ", problem.stepper.solver_name(),
                    "; BLAS: ", blas_library()));
    figures.set("polytopes", problem.mesh.n_global_polytopes());
    figures.set("fine_cells", problem.mesh.n_global_cells());
    figures.set("solver", problem.stepper.solver_name());
    add("setup", "set-up", clock.seconds(), "s");
  }

  /// The whole run, because a step's cost changes as the front moves.
  void time_steps()
  {
    Activation activation(problem.space, parameters);
    const TimeStepper &stepper = problem.stepper;
    double iterations = 0;
    clock.lap();
    problem.run(
        [&]
        {
          if (stepper.time() <= parameters.number(end_time) / 2)
            midway = stepper.solution();
          activation.observe(problem.level());
          iterations += stepper.iterations();
          return true;
        });
    if (problem.divergence || stepper.n_steps() == 0)
      throw std::runtime_error("The benchmark needs a run that takes steps and does not diverge.");
    add("step", "a step, with extremes and activation", 1e3 * clock.lap() / stepper.n_steps(),
        "ms");
    add("iterations", "iterations in a step", iterations / stepper.n_steps(), "");
  }

  void time_direct_steps()
  {
    TimeStepper direct({{problem.diffusion(), problem.reaction(), midway, problem.model.data,
                         [&](double) { return problem.diffusion_size(); }}},
                       Parameters(parameters)
                           .set("Solver/Method", "direct")
                           .set(time_scheme.path, time_scheme.default_value)
                           .set(end_time.path, concat(1000 * parameters.number(time_step))));
    add("direct", "a step of the direct method", 1e3 * seconds_of(ranks, [&] { direct.advance(); }),
        "ms");
    add("speedup", "a step is faster than that by",
        figures.number("direct") / figures.number("step"), "times");
  }

  void time_kernels()
  {
    const DiffusionOperator::Internals &matrix = problem.diffusion().internals();
    Field result = problem.space.zero();
    const double product = kernel("diffusion", [&] { matrix.add_product(midway, result); });
    kernel("reaction", [&] { problem.reaction().add_to(result, {&midway}, midway); });
    const auto preconditioner =
        make_preconditioner(matrix, shift(), parameters.text(preconditioner_choice));
    kernel("preconditioner",
           [&] { preconditioner->apply(result = midway, Preconditioner::global); });
    kernel("extremes", [&] { problem.space.extremes(midway); });
    add("six_digits", "iterations for six digits", iterations_for_six_digits(*preconditioner), "");

    // Each block is read once, and each vector entry read and one of the two written.
    const double n = matrix.pattern.n;
    const double bytes =
        sizeof(double) *
        (n * n * ranks.sum(matrix.pattern.n_couplings() + matrix.pattern.n_rows()) +
         3 * n_unknowns);
    const double bandwidth = memory_bandwidth(ranks);
    add("operator_size", "the diffusion operator holds", bytes / 1e6, "MB");
    add("operator_bandwidth", "it reads", bytes / product / 1e9, "GB/s");
    add("bandwidth", "the memory gives", bandwidth / 1e9, "GB/s");
    add("share", "the operator reaches", 100 * bytes / product / bandwidth, "% of that");

    double ghosts = problem.mesh.ghost_polytopes().size();
    add("ghosts", "most ghost polytopes on a rank", ranks.max(ghosts), "");
  }

  bool direct_is_affordable() const { return problem.mesh.dimension() == 2 && n_unknowns < 1e5; }

  std::string json() const
  {
    std::string text = figures.to_json();
    text.erase(std::remove(text.begin(), text.end(), '\n'), text.end());
    return text;
  }

private:
  void add(const std::string &key, const std::string &name, const double value,
           const std::string &unit)
  {
    figures.set(key, value);
    log.info(concat("  ", std::left, std::setw(38), name, std::right, std::setw(9),
                    significant(value, 4), ' ', unit));
  }

  /// The preconditioner's own merit, without the head start that a step has from the earlier ones:
  /// from the rate at which it removes a rough error from the solution of (2/Δt + A) u = 0.
  /// That of Crank-Nicolson, for the operator without its size.
  double shift() const { return 2 / parameters.number(time_step) / problem.diffusion_size(); }

  double iterations_for_six_digits(const Preconditioner &preconditioner) const
  {
    Field error = midway;
    for (std::size_t i = 0; i < error.size(); ++i)
      error.data()[i] += std::sin(1.0 * i * i);
    const auto size = [&] { return std::sqrt(problem.space.inner_product(error, error)); };
    const double first = size();
    double iterations = 0;
    for (Field change; size() > 1e-6 * first && iterations < 1e4;)
    {
      change.equ(shift(), error);
      problem.diffusion().add_to(change, 1, error);
      iterations += preconditioner.apply(change, Preconditioner::global);
      error.add(-1, change);
    }
    return iterations * std::log(1e-6) / std::log(size() / first);
  }

  double kernel(const std::string &name, const std::function<void()> &work)
  {
    const double seconds = seconds_of(ranks, work);
    add(name, name, 1e3 * seconds,
        concat("ms, ", significant(n_unknowns / seconds / 1e6, 3), " million unknowns/s"));
    return seconds;
  }

  Stopwatch clock;
  PhaseClock phases;
  const Parameters &parameters;
  const Communicator &ranks;
  Log &log;
  Evolution problem;
  double n_unknowns;
  Field midway;
  Summary figures;
};
} // namespace

int main(int argc, char **argv)
{
  try
  {
    const Session session(argc, argv);
    const Communicator ranks;
    Log log(ranks.is_root() ? &std::cout : nullptr);
    const CommandLine command(argc, argv);
    if (!command.answer.empty() || command.is_comparison)
      throw InputError("Usage: polyfk_benchmark FILE.prm [--set \"Section/Name=value\"]...");
    const Parameters parameters = command.read_parameters();
    Benchmark benchmark(parameters, ranks, log);
    benchmark.time_steps();
    if (benchmark.direct_is_affordable())
      benchmark.time_direct_steps();
    benchmark.time_kernels();
    log.info(benchmark.json());
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
