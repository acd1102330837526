#include "inference/fitting.h"

#include "engine/accuracy/error_estimate.h"
#include "engine/accuracy/request.h"
#include "imaging/input_image.h"
#include "inference/search/refits.h"
#include "inference/trials/screening.h"
#include "inference/trials/trial_model.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// A runner-up whose χ² exceeds the best by less than this is at least a twentieth as likely.
constexpr double telling_excess = 6;

/// Without a later `End time`, the forecast goes on to this multiple of the last time of the data.
constexpr double forecast_reach = 1.5;

/// From so many polytopes on, all ranks share the user's set-up and each of its runs. On fewer,
/// each rank has its own, and takes other runs than the rest.
constexpr long long fewest_shared_polytopes = 2000;

/// The first fit of a request takes so many steps.
constexpr double n_rough_steps = 40;
} // namespace

Parameters Fitting::meet_request(const Parameters &parameters, const Communicator &ranks, Log &log)
{
  if (!needs_trials(parameters))
    return parameters;
  log.info("Fitting roughly first, to see what the request needs.");
  Log unheard;
  Fitting rough(roughly(parameters, FitSettings(parameters).last_time / n_rough_steps, ranks),
                ranks, unheard);
  const SearchResult found = search(rough.objective.value(), unheard);
  const Linearization &optimum = found.tried[found.chosen].optimum;
  const Parameters best =
      FitResult(*rough.objective, optimum.at, optimum.residuals)
          .parameters(finishing_parameters(parameters, rough.settings, unheard));
  SetupStore setups(ranks);
  return Request(best, std::nullopt, setups, log, Steps::fixed).applied_to(parameters);
}

Fitting::Fitting(const Parameters &parameters, const Communicator &ranks, Log &log,
                 const Fitting *earlier)
    : given(meet_request(parameters, ranks, log)), settings(given),
      finishing(finishing_parameters(given, settings, log)), pool(ranks, log), ranks(ranks),
      log(log), setups(earlier != nullptr
                           ? earlier->setups
                           : SetupStore(given.integer(mesh_polytopes) >= fewest_shared_polytopes
                                            ? ranks
                                            : Communicator(MPI_COMM_SELF))),
      screening_setups(earlier != nullptr ? earlier->screening_setups : std::nullopt),
      horizon(std::clamp(given.number(end_time), settings.last_time,
                         forecast_reach * settings.last_time))
{
  log.info("Setting up.");
  const TimeGrid checked(finishing);
  const auto on_each = [&](const std::function<void()> &work)
  { setups.communicator().size() > 1 ? work() : ranks.collectively(work); };
  PhaseClock phases;
  std::shared_ptr<const Setup> fine;
  on_each([&] { fine = setups.get(finishing, Partition(), log, phases); });
  ranks.collectively([&] { set_up_screening(fine->mesh); });
  on_each(
      [&]
      {
        pool.models[1] = std::make_shared<TrialModel>(fine, finishing, Stage::finishing, settings,
                                                      observations(), log);
      });
  log_conversions(finishing, log, observations().files);
  log.info(concat("Fitting ", observations().data.size(), " values. Screening takes ",
                  pool.models[0]->describe(), ", and finishing ", pool.models[1]->describe(), "."));
  objective.emplace(settings, observations(), pool, horizon);
}

// Each rank makes this set-up for itself, so that its trials need no other rank.
void Fitting::set_up_screening(const PolytopalMesh &mesh)
{
  Log unheard;
  PhaseClock phases;
  const Parameters screening = screening_parameters(finishing, mesh, settings.last_time, horizon);

  // A copy of the store still knows the user's set-up, and leaves it for the best run.
  if (!screening_setups)
    screening_setups.emplace(
        setups.communicator().size() > 1 ? SetupStore(Communicator(MPI_COMM_SELF)) : setups);
  const std::shared_ptr<const Setup> coarse =
      screening_setups->get(screening, Partition(), unheard, phases);
  data.emplace(given, settings, coarse->mesh, log);
  const std::size_t n_unknowns =
      settings.constants.size() + (settings.times.empty() ? settings.columns.size() : 0) +
      (settings.scale ? 0 : 1) + (settings.has_background.value_or(true) ? 1 : 0) +
      std::min<std::size_t>(settings.most_seeds, data->sites.size());
  if (data->data.size() <= n_unknowns)
    given.refuse(
        settings.constants.empty() ? fit_seeds : fit_unknowns,
        concat(
            "and the other choices in Fit make ", n_unknowns, " unknowns, but there are only ",
            data->data.size(),
            " data. A fit needs more data than unknowns: fit fewer, or add columns or regions."));

  pool.models[0] =
      std::make_shared<TrialModel>(coarse, screening, Stage::screening, settings, *data, unheard);
}

void Fitting::warn_of_search(const SearchResult &found)
{
  const Selection &chosen = found.tried[found.chosen];
  const double variance = sum_of_squares(chosen.optimum.residuals) /
                          (data->data.size() - chosen.optimum.columns.size());
  std::string rivals;
  for (std::size_t k = 1; k < chosen.contenders.size(); ++k)
    if (const Contender &rival = chosen.contenders[k];
        rival.excess < telling_excess * variance || rival.share_of_folds > 0.25)
      rivals += concat(rivals.empty() ? "" : ", ", '"', data->names_of(rival.estimate.sites), '"');
  if (!rivals.empty())
    log.warn("The data can hardly tell the best seeds from these runners-up: " + rivals + ".");
  if (chosen.unseen.empty())
    log.warn("There are too few regions with data for a cross-validation, so there is none, and "
             "at most one seed is kept.");
  if (!chosen.optimum.has_converged)
    log.warn("The optimiser has not converged, so there may be a better fit. Narrow the bounds "
             "around the values found, fit fewer unknowns, or mend the trial runs that fail.");
  if (pool.n_failures() > 0)
    log.warn(
        concat(pool.n_failures(), " of ", pool.n_runs(),
               " trial runs failed, and counted as bad fits. The first: ", pool.first_failure()));
}

void Fitting::widen(std::vector<Interval> &intervals, const Linearization &optimum)
{
  Log unheard;
  PhaseClock phases;
  const Parameters refined =
      finer(finishing, setups.get(finishing, {}, unheard, phases)->mesh, false);
  TrialPool finer_pool(ranks, unheard);
  finer_pool.models = {
      pool.models[0],
      std::make_shared<TrialModel>(SetupStore(ranks).get(refined, {}, unheard, phases), refined,
                                   Stage::finishing, settings, observations(), unheard)};
  Linearization moved = optimum;
  moved.residuals = Objective(settings, observations(), finer_pool, horizon)
                        .residuals(Stage::finishing, {optimum.at})[0];

  // One step of Gauss-Newton from each stands in for the two fits.
  const std::vector<double> before = Refits(observations(), optimum).steps.back();
  const std::vector<double> after = Refits(observations(), moved).steps.back();
  const std::vector<Unknown> unknowns = objective.value().unknowns(optimum.at.sites);
  std::string changes;
  for (std::size_t k = 0; k < unknowns.size(); ++k)
  {
    // The finer run is taken to keep half of the error.
    const Unknown &unknown = unknowns[k];
    const double shift = after[k] - before[k];
    Interval &interval = intervals[k];
    interval = {
        unknown.value(std::max(unknown.position(interval.low) - 2 * std::abs(shift), 0.0)),
        unknown.value(std::min(unknown.position(interval.high) + 2 * std::abs(shift), 1.0))};
    changes += concat(k > 0 ? ", " : "", unknown.name, " to ",
                      significant(unknown.value(optimum.at.positions[k] + shift), 4));
  }
  log.info(concat("On ", finer_pool.models[1]->describe(), ", the optimum would move ", changes,
                  ". The intervals are widened for that."));
}

Mechanism Fitting::fit_alone(const std::string &name) const
{
  log.info("Fitting again, with " + name + " alone.");
  const auto without_result = [&](const std::exception &error)
  {
    log.warn("The fit with " + name + " alone has failed. " + error.what());
    return Mechanism{name};
  };
  try
  {
    Log unheard;
    const Parameters parameters = with_mechanism(given, name);
    Fitting other(parameters, ranks, unheard, this);
    const SearchResult found = search(other.objective.value(), unheard);
    const Selection &chosen = found.tried[found.chosen];
    return {name, observations().names_of(chosen.optimum.at.sites), chosen.optimum.residuals,
            chosen.unseen};
  }
  catch (const InputError &error)
  {
    return without_result(error);
  }
  catch (const Divergence &error)
  {
    return without_result(error);
  }
}

FitResult Fitting::find()
{
  SearchResult found = search(*objective, log);
  const Linearization optimum = found.tried[found.chosen].optimum;
  FitResult result(*objective, optimum.at, optimum.residuals);
  result.intervals = find_intervals(*objective, optimum, log);
  if (has_request(given))
    widen(result.intervals, optimum);
  warn_of_search(found);
  result.search = std::move(found);
  if (has_two_mechanisms(given))
  {
    result.mechanisms = {
        {"both", observations().names_of(optimum.at.sites), optimum.residuals, result.unseen()},
        fit_alone("diffusion"),
        fit_alone("transport")};
    result.verdict = verdict_on(result.mechanisms, observations());
  }
  result.status = "unconfirmed";
  return result;
}

std::optional<FitResult> Fitting::best_so_far() const
{
  const std::optional<Objective::Record> &best = objective->best;
  if (!best)
    return std::nullopt;
  log.warn(concat("The fit was interrupted. These are the best values so far, from the ",
                  best->stage == Stage::screening ? "screening" : "given", " discretisation."));
  return FitResult(*objective, best->estimate, best->residuals);
}

BestRun Fitting::confirm(FitResult &result)
{
  log.info("Running the best fit, and its forecast.");
  const Parameters best = result.parameters(finishing);
  const double last = best.number(end_time);

  BestRun run(result, best,
              given.number(end_time) > last ? given.number(end_time) : forecast_reach * last,
              setups, log);

  const Residuals trial = std::exchange(result.residuals, run.residuals);
  double size = 0;
  for (const Observations::Datum &datum : data->data)
    size += std::pow(data->compared(datum.value), 2);
  if (sum_of_squares(run.residuals) > 1.25 * sum_of_squares(trial) + 1e-6 * size)
    log.warn(concat("The best fit's own run has an RMS error of ",
                    significant(Agreement(*data, run.residuals).rmse, 3), ", but its trial had ",
                    significant(Agreement(*data, trial).rmse, 3),
                    ". So the discretisation errs by about as much as the data: use more "
                    "polytopes or a shorter step."));
  result.status = "finished";
  return run;
}
} // namespace polyfk
