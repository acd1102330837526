#include "inference/search/selection.h"

#include "inference/search/least_squares.h"
#include "inference/search/starts.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr unsigned fewest_folds = 3;
constexpr std::size_t most_finished = 3;

/// The fits on the user's discretisation.
using Finished = std::map<SiteSet, Refits>;

/// What a fold's search chooses. The user's discretisation has the last word, where it has spoken.
const Refits *choice_of(const SeedSearch &seeds, const Finished &finished, const unsigned fold)
{
  const std::vector<SiteSet> &ranking = seeds.ranking(fold);
  if (ranking.empty())
    return nullptr;
  if (finished.count(ranking[0]) == 0)
    return &seeds.fit_of(ranking[0]);
  const Refits *best = &finished.at(ranking[0]);
  for (const SiteSet &sites : ranking)
    if (finished.count(sites) > 0 && finished.at(sites).costs[fold] < best->costs[fold])
      best = &finished.at(sites);
  return best;
}

Residuals cross_validate(const Observations &observations, const SeedSearch &seeds,
                         const Finished &finished)
{
  Residuals unseen(observations.n_folds < fewest_folds ? 0 : observations.data.size());
  for (std::size_t i = 0; i < unseen.size(); ++i)
  {
    const Refits *choice = choice_of(seeds, finished, observations.data[i].fold);
    if (choice == nullptr)
      return {};
    unseen[i] = choice->unseen[i];
  }
  return unseen;
}

/// The best set, and those that trail it by less than the two discretisations differ.
Finished finish(Objective &objective, const SeedSearch &seeds)
{
  Finished finished;
  double limit = INFINITY;
  for (const SiteSet &sites : seeds.ranking(objective.observations.n_folds))
  {
    const Linearization &screened = seeds.fit_of(sites).around;
    const double cost = sum_of_squares(screened.residuals);
    if (cost > limit || finished.size() == most_finished)
      break;
    const std::string names =
        sites.empty() ? "" : ", for " + objective.observations.names_of(screened.at.sites);
    objective.pool.announce("Finishing on the given discretisation" + names, 0,
                            n_runs_to_descend(objective, sites.size()));
    Linearization end = minimize(objective, Stage::finishing, screened.at);
    if (end.residuals.empty())
      end = minimize(objective, Stage::finishing, guess(objective, screened.at.sites));
    if (end.residuals.empty())
      continue;
    if (finished.empty())
      limit = cost + std::abs(sum_of_squares(end.residuals) - cost);
    finished.try_emplace(sites, objective.observations, std::move(end));
  }
  return finished;
}

Selection select(const Observations &observations, const SeedSearch &seeds,
                 const Finished &finished)
{
  const auto cost_of = [](const Refits &fit) { return sum_of_squares(fit.around.residuals); };
  const auto best_fit = [&](const SiteSet &sites) -> const Refits &
  { return finished.count(sites) > 0 ? finished.at(sites) : seeds.fit_of(sites); };
  std::vector<SiteSet> ranking = seeds.ranking(observations.n_folds);
  const auto place_of = [&](const SiteSet &sites)
  { return std::pair(finished.count(sites) == 0, cost_of(best_fit(sites))); };
  const auto is_ahead = [&](const SiteSet &a, const SiteSet &b)
  { return place_of(a) < place_of(b); };
  std::stable_sort(ranking.begin(), ranking.end(), is_ahead);
  const SiteSet best = ranking[0];

  // What only some folds have chosen is a runner-up too.
  std::map<SiteSet, double> shares;
  for (unsigned fold = 0; fold < observations.n_folds; ++fold)
    if (const Refits *choice = choice_of(seeds, finished, fold))
    {
      SiteSet sites = choice->around.at.sites;
      std::sort(sites.begin(), sites.end());
      shares[sites] += 1.0 / observations.n_folds;
      if (std::count(ranking.begin(), ranking.end(), sites) == 0)
        ranking.push_back(sites);
    }

  std::stable_sort(ranking.begin(), ranking.end(), is_ahead);

  Selection selection{{}, best_fit(best).around, cross_validate(observations, seeds, finished)};
  for (const SiteSet &sites : ranking)
  {
    const bool is_finished = finished.count(sites) > 0;
    const double cost = cost_of(best_fit(sites));
    selection.contenders.push_back(
        {best_fit(sites).around.at, is_finished ? Stage::finishing : Stage::screening, cost,
         cost - cost_of(is_finished ? best_fit(best) : seeds.fit_of(best)), shares[sites]});
  }
  return selection;
}

/// Whether a further seed has earned its place. It must predict the unseen data better. It must
/// also gain more on all data than chance would: the best of m useless sites lowers χ² by about
/// 2 ln m, and by 4 more in one case of twenty. The errors of many data are not independent, so
/// those must gain 5 % at least.
bool improves(const Observations &observations, const Selection &later, const Selection &earlier)
{
  const double chance = 2 * std::log(observations.sites.size()) + 4;
  const double share = std::min(0.95, std::exp(-chance / observations.data.size()));
  return sum_of_squares(later.unseen) < sum_of_squares(earlier.unseen) &&
         sum_of_squares(later.optimum.residuals) <
             share * sum_of_squares(earlier.optimum.residuals);
}

/// The search after its first seed, on a background if that is asked for or proves better.
SeedSearch begin_search(Objective &objective, Log &log)
{
  const Observations &observations = objective.observations;
  const std::optional<bool> has_background = objective.settings.has_background;

  // An interrupt waits for this run, and so has something to show.
  std::vector<Estimate> first{
      guess(objective, std::vector<unsigned>(observations.sites.empty() ? 0 : 1))};
  objective.settle(first);

  SeedSearch plain(objective, has_background.value_or(false));
  plain.advance();
  if (has_background)
    return plain;
  SeedSearch raised(objective, true);
  raised.advance();
  const Selection without = select(observations, plain, {});
  if (!improves(observations, select(observations, raised, {}), without))
    return plain;
  log.warn(concat(
      "The data have a level that seeds alone do not explain, so the fit adds a uniform "
      "background to the initial value. Without it, one seed leaves an RMS error of ",
      significant(std::sqrt(without.contenders[0].sum_of_squares / observations.data.size()), 3),
      ". To do without, set Fit/Background to false."));
  return raised;
}
} // namespace

SearchResult search(Objective &objective, Log &log)
{
  const Observations &observations = objective.observations;
  SeedSearch seeds = begin_search(objective, log);
  const Finished first = finish(objective, seeds);
  if (first.empty())
    objective.pool.give_up();
  SearchResult result{{select(observations, seeds, first)}};

  while (result.tried.size() <
         std::min<std::size_t>(objective.settings.most_seeds, observations.sites.size()))
  {
    const Selection screened = select(observations, seeds, {});
    seeds.advance();
    if (screened.unseen.empty() || seeds.ranking(observations.n_folds).empty())
      break;

    // An earlier seed may be a compromise between two, so a gain of any size is followed up.
    if (sum_of_squares(cross_validate(observations, seeds, {})) < sum_of_squares(screened.unseen))
      seeds.reconsider();
    const Finished finished = improves(observations, select(observations, seeds, {}), screened)
                                  ? finish(objective, seeds)
                                  : Finished();
    const Selection &later = result.tried.emplace_back(select(observations, seeds, finished));
    if (finished.empty() || !improves(observations, later, result.tried[result.chosen]))
    {
      log.info(concat("Seed number ", result.tried.size(),
                      " is left out. It does not improve the cross-validated fit, or gains no more "
                      "than chance would."));
      break;
    }
    ++result.chosen;
  }

  Linearization &optimum = result.tried[result.chosen].optimum;
  objective.pool.announce("Taking the derivatives for the intervals", 0, optimum.columns.size());
  optimum.columns = objective.linearize(Stage::finishing, optimum.at, true).columns;
  return result;
}
} // namespace polyfk
