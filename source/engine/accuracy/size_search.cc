#include "engine/accuracy/size_search.h"

#include "base/interrupt.h"
#include "dg/basis/space_internals.h"
#include "engine/accuracy/memory.h"
#include "engine/accuracy/request.h"
#include "mesh/agglomeration/cell_graph.h"
#include "mesh/mesh_parameters.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/mesh_source.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// The share of the request that the polytopes aim at. The indicator may be off by a factor of
/// about 1.8 either way, and the error should then still be neither too large nor wasteful.
constexpr double share_of_polytopes = 0.66;

/// A set-up costs about as much as the run, so a trial is kept if it is this near to the aim.
constexpr double near_enough = 1.25;

/// After these, the next size is taken on trust.
constexpr unsigned most_trials = 2;

/// Degree 2 is the cheapest way to any error. Higher ones serve when the polytopes are limited.
constexpr unsigned usual_degree = 2;
constexpr unsigned highest_chosen_degree = 4;

/// Up, to two digits.
double round_up(const double value)
{
  const double unit = std::pow(10, std::floor(std::log10(value)) - 1);
  return std::ceil(value / unit) * unit;
}

class Search
{
public:
  Search(const Parameters &given, const Freedom freedom, SetupStore &setups, Log &log)
      : parameters(given), freedom(freedom), setups(setups), log(log),
        request(given.number(requested_error)), aim(share_of_polytopes * request),
        memory(usable_memory(setups.communicator()))
  {
    // The polytopes' error hardly depends on the steps, so trials take long ones.
    const double tolerance = std::max(request, given.number(end_time) / 200);
    parameters.set(time_scheme.path, split_scheme, requested_error.path)
        .set(time_tolerance.path, significant(tolerance, 2), requested_error.path);
  }

  Size run()
  {
    Size size{freedom.of_polytopes ? first_guess() : 0,
              freedom.of_degree ? usual_degree
                                : static_cast<unsigned>(parameters.integer(polynomial_degree)),
              {}};
    for (unsigned n_trials = 0;;)
    {
      if (freedom.of_polytopes)
        parameters.set(mesh_polytopes.path, concat(size.n_polytopes), requested_error.path);
      parameters.set(polynomial_degree.path, concat(size.degree), requested_error.path);
      PhaseClock phases;
      Log unheard;
      Evolution trial(setups.get(parameters, {}, log, phases), parameters, unheard, phases);
      ErrorIndicator indicator(trial, parameters);
      watch(trial, indicator);
      if (!freedom.of_polytopes)
        size.n_polytopes = trial.mesh.n_global_polytopes();

      const std::string name =
          concat("A trial with ", size.n_polytopes, " polytopes of degree ", size.degree);
      if (trial.divergence)
      {
        log.info(name + " diverged.");
        fewest = std::min(4.0 * size.n_polytopes, most(trial, size.degree));
        if (!freedom.of_polytopes || fewest <= size.n_polytopes)
          return {size.n_polytopes, size.degree, {NAN, NAN}};
        size.n_polytopes = fewest;
        continue;
      }

      size.error = indicator.in_space(1, size.degree);
      log.info(concat(name, " errs by about ", significant(size.error.total(), 2), "."));
      if (size.error.total() < near_enough * aim && size.error.total() > aim / near_enough)
        return size;
      const Size next = foretell(trial, indicator);
      const bool is_last = ++n_trials == most_trials ||
                           (next.n_polytopes == size.n_polytopes && next.degree == size.degree);
      if (next.error.total() > request && (n_trials == 1 || is_last))
        object(next, trial, n_trials == 1);
      if (is_last)
        return next;
      size = next;
    }
  }

private:
  /// Few enough that the trial costs little more than reading the fine cells.
  std::uint64_t first_guess()
  {
    unsigned dimension = 0;
    setups.communicator().collectively(
        [&]
        {
          Log unheard;
          const std::unique_ptr<FineMesh> fine =
              MeshSourceRegistry::create(parameters.text(mesh_source), parameters, unheard);
          dimension = fine->data.dimension;
          n_cells = fine->n_cells() * std::exp2(dimension * parameters.integer(mesh_refinements));
          fewest = std::max(20.0, 2.0 * connected_pieces(*fine).count);
        });

    // Fewer would save little beside the set-up, and they bridge folds without a jump to show it.
    if (dimension == 3)
      fewest = std::max(fewest, std::min(2500.0, std::floor(n_cells / 200)));
    if (parameters.integer(mesh_refinements) > 0)
      fewest *= setups.communicator().size();
    fewest = std::min(fewest, n_cells);
    return std::clamp(dimension == 2 ? 600.0 : 3500.0, fewest, n_cells);
  }

  void watch(Evolution &trial, ErrorIndicator &indicator) const
  {
    trial.run(
        [&]
        {
          if (setups.communicator().any(is_interrupted()))
            throw std::runtime_error(
                "The run was interrupted during its trials, and wrote nothing.");
          indicator.observe(trial.level());
          return !indicator.has_seen_all();
        });
  }

  double most(const Evolution &trial, const unsigned degree) const
  {
    return std::floor(std::min(n_cells, most_polytopes(trial, degree, memory)));
  }

  /// The cheapest size that meets the aim, or else one that comes near to the least error.
  Size foretell(const Evolution &trial, const ErrorIndicator &indicator) const
  {
    const double n_now = trial.mesh.n_global_polytopes();
    const auto at = [&](const double n, const unsigned degree) -> Size
    {
      return {static_cast<std::uint64_t>(std::llround(n)), degree,
              indicator.in_space(std::pow(n_now / n, 1.0 / trial.mesh.dimension()), degree)};
    };
    std::optional<Size> best;
    for (unsigned degree = freedom.of_degree ? usual_degree : trial.space.degree();
         degree <= (freedom.of_degree ? highest_chosen_degree : trial.space.degree()); ++degree)
    {
      if (best && most_polytopes(trial, degree, memory) < (freedom.of_polytopes ? fewest : n_now))
        break;
      double high = freedom.of_polytopes ? std::max(fewest, most(trial, degree)) : n_now;
      const Size finest = at(high, degree);
      if (finest.error.total() > aim)
      {
        if (!best || finest.error.total() < 0.85 * best->error.total())
          best = finest;
        // The next degree would cost several times as much, for a margin.
        if (best->error.total() < near_enough * aim)
          break;
        continue;
      }
      if (!freedom.of_polytopes)
        return finest;

      // A trial says little about polytopes that are far larger than its own.
      for (double low = std::min(high, std::max(fewest, n_now / 8)); high > 1.01 * low;)
      {
        const double middle = std::sqrt(low * high);
        (at(middle, degree).error.total() > aim ? low : high) = middle;
      }
      return at(std::min<double>(round_up(high), finest.n_polytopes), degree);
    }
    return *best;
  }

  /// Says that the @p best size misses the request. Only the first trial may refuse it, so that the
  /// error which the refusal names can be asked for.
  void object(const Size &best, const Evolution &trial, const bool may_refuse) const
  {
    const std::string limit =
        !freedom.of_polytopes ? "the polytopes that are set allow"
        : best.n_polytopes >= n_cells
            ? concat("the ", trial.mesh.n_global_cells(), " fine cells allow")
            : concat("the ", significant(memory / 1e9, 2), " GB of memory allow");
    const std::string finding = concat("is ", request, ", but ", limit, " only about ",
                                       round_up(best.error.total()), ", with ", best.n_polytopes,
                                       " polytopes of degree ", best.degree, ". Ask for that, or ",
                                       !freedom.of_polytopes ? "leave the polytopes to polyfk."
                                       : best.n_polytopes >= n_cells ? "use a finer image or mesh."
                                                                     : "use more machines.");
    if (may_refuse && freedom.of_polytopes)
      parameters.refuse(requested_error, finding);
    log.warn(parameters.where(requested_error) + " " + finding);
  }

  Parameters parameters;
  const Freedom freedom;
  SetupStore &setups;
  Log &log;
  const double request;
  const double aim;
  const double memory;

  /// The limits of the number of polytopes, if that is free.
  double fewest = 1;
  double n_cells = 0;
};
} // namespace

Size search_size(const Parameters &parameters, const Freedom freedom, SetupStore &setups, Log &log)
{
  return Search(parameters, freedom, setups, log).run();
}
} // namespace polyfk
