#include "inference/search/seed_search.h"

#include "inference/search/alignment.h"
#include "inference/search/least_squares.h"
#include "inference/search/starts.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// How many sites a search fits in full, as the first seed and as a further one.
constexpr std::size_t n_first_finalists = 3;
constexpr std::size_t n_further_finalists = 2;

/// Ahead of saturation a seed's effect is linear in its amount. This is how far that is trusted, as
/// a multiple of the amount that was run.
constexpr double linear_reach = 4;

constexpr unsigned most_scans = 4;

double measure_of(const Observations &observations, const unsigned site)
{
  double measure = 0;
  for (const unsigned region : observations.sites[site])
    measure += observations.regions->measures[region];
  return measure;
}

SiteSet sorted(SiteSet sites)
{
  std::sort(sites.begin(), sites.end());
  return sites;
}

template <typename Offers>
void sort_by_cost(Offers &offers, const unsigned fold)
{
  std::stable_sort(offers.begin(), offers.end(),
                   [&](const auto &a, const auto &b) { return a.costs[fold] < b.costs[fold]; });
}
} // namespace

SeedSearch::SeedSearch(Objective &objective, const bool has_background)
    : objective(objective), observations(objective.observations),
      ground(has_background ? 1 : 0, observations.everywhere()), rankings(observations.n_folds + 1)
{
}

std::vector<unsigned> SeedSearch::with_seed(const unsigned site) const
{
  std::vector<unsigned> sites = ground;
  sites.push_back(site);
  return sites;
}

double SeedSearch::n_leaders() const
{
  std::set<SiteSet> leaders;
  for (const std::vector<SiteSet> &ranked : rankings)
    if (!ranked.empty())
      leaders.insert(ranked[0]);
  return leaders.size();
}

void SeedSearch::advance()
{
  if (!observations.sites.empty())
    return ++n_seeds == 1 ? find_first() : add_one();
  objective.pool.announce("Screening starts within the bounds", n_runs_to_explore(objective, 0),
                          n_runs_to_descend(objective, 0));
  fits.try_emplace({}, observations, explore(objective, {}));
  rankings.assign(rankings.size(), {SiteSet()});
}

std::vector<SeedSearch::Offer> SeedSearch::scan(const Estimate &reference,
                                                const std::vector<unsigned> &sites)
{
  // A smaller site gets the reference's mass, or it would not reach the data before the run ends.
  const Unknown &bounds = objective.settings.amount;
  const double amount = bounds.value(reference.positions.back());
  std::vector<Estimate> estimates;
  for (const unsigned site : sites)
  {
    estimates.push_back({with_seed(site), reference.positions});
    if (const double ratio =
            measure_of(observations, reference.sites.back()) / measure_of(observations, site);
        ratio > 1)
      estimates.back().positions.back() = bounds.position(ratio * amount);
  }
  const std::vector<const TrialMeans *> courses = objective.courses(estimates);
  if (objective.settings.times.empty())
    objective.settle(estimates);

  std::vector<Offer> scanned;
  for (std::size_t k = 0; k < sites.size(); ++k)
  {
    Offer &offer =
        scanned.emplace_back(Offer{estimates[k], std::vector<double>(rankings.size(), INFINITY)});
    if (courses[k]->empty())
      continue;
    const Alignments alignments(observations, objective.settings.columns.size(), *courses[k],
                                objective.settings.scale);
    for (unsigned fold = 0; fold < rankings.size(); ++fold)
      offer.costs[fold] = ground.empty() ? alignments.best(fold, true).sum_of_squares
                                         : alignments.best_with_offsets(fold);
  }
  return scanned;
}

Estimate SeedSearch::find_reference(const std::vector<unsigned> &sites, const double n_later)
{
  const double n_descent = n_runs_to_descend(objective, ground.size() + 1);
  const double n_exploring = n_runs_to_explore(objective, ground.size() + 1);
  objective.pool.announce(concat("Trying each of ", sites.size(), " sites as the seed",
                                 ground.empty() ? "" : ", on a background"),
                          sites.size() + n_exploring + n_later, n_descent);
  std::vector<unsigned> by_size = sites;
  std::stable_sort(by_size.begin(), by_size.end(),
                   [&](const unsigned a, const unsigned b)
                   { return measure_of(observations, a) < measure_of(observations, b); });
  const std::vector<unsigned> typical = with_seed(by_size[sites.size() / 2]);

  // The middle of the bounds may be a place at which every run fails.
  std::vector<Estimate> first{middle(objective, typical)};
  if (!std::isfinite(objective.settle(first)[0]))
    first[0] = explore(objective, typical).at;
  first[0].positions.back() = 0.75;

  // In the scan an offset stands in for the background.
  std::fill_n(first[0].positions.begin() + objective.first_amount(), ground.size(), 0);
  std::vector<Offer> scanned = scan(first[0], sites);
  sort_by_cost(scanned, observations.n_folds);

  const std::vector<unsigned> leader = scanned[0].start.sites;
  objective.pool.announce("Screening starts within the bounds, for " +
                              observations.name_of(leader.back()),
                          n_exploring + n_later, n_descent);
  return fits.try_emplace(sorted(leader), observations, explore(objective, leader))
      .first->second.around.at;
}

void SeedSearch::find_first()
{
  const unsigned all_data = observations.n_folds;
  std::vector<unsigned> sites(observations.sites.size());
  std::iota(sites.begin(), sites.end(), 0);
  const std::size_t n_kept = std::min(sites.size(), std::max<std::size_t>(12, sites.size() / 5));
  const double n_descent = n_runs_to_descend(objective, ground.size() + 1);
  Estimate reference = find_reference(sites, sites.size() + 3 * n_descent);

  // The constants of a wrong site can hide the right one, so a new leader gets a new scan.
  for (unsigned round = 0; round < most_scans; ++round)
  {
    objective.pool.announce(concat("Trying ", sites.size(), " sites with the constants for ",
                                   observations.name_of(reference.sites.back()),
                                   ", and fitting the best"),
                            sites.size() + (round == 0 ? 3 : 1) * n_descent, n_descent);
    std::vector<Offer> scanned = scan(reference, sites);
    std::set<unsigned> promising;
    for (unsigned fold = all_data + 1; fold-- > 0;)
    {
      take_up(scanned, fold, n_first_finalists);
      sort_by_cost(scanned, fold);
      for (std::size_t k = 0; k < n_kept; ++k)
        promising.insert(scanned[k].start.sites.back());
    }
    if (rankings[all_data].empty())
      objective.pool.give_up();
    const Estimate &leader = fits.at(rankings[all_data][0]).around.at;
    if (leader.sites == reference.sites)
      return;
    reference = leader;
    sites.assign(promising.begin(), promising.end());
  }
}

const std::vector<SeedSearch::Offer> &SeedSearch::offers(const SiteSet &sites,
                                                         const std::optional<unsigned> dropped)
{
  if (const auto known = known_offers.find({sites, dropped}); known != known_offers.end())
    return known->second;

  // The new seed is tried with a third of the largest amount, or with that of the one it replaces.
  Linearization base = fits.at(sites).around;
  const Unknown &bounds = objective.settings.amount;
  const auto amounts = base.at.positions.begin() + objective.first_amount();
  double position = bounds.position(
      bounds.value(*std::max_element(amounts + ground.size(), base.at.positions.end())) / 3);
  if (dropped)
  {
    const auto k =
        std::find(base.at.sites.begin(), base.at.sites.end(), *dropped) - base.at.sites.begin();
    position = amounts[k];
    base.at.positions.erase(amounts + k);
    base.at.sites.erase(base.at.sites.begin() + k);
    base.columns.erase(base.columns.begin() + objective.first_amount() + k);
    base.residuals = objective.residuals(Stage::screening, {base.at})[0];
  }
  std::vector<Estimate> estimates;
  for (unsigned site = 0; site < observations.sites.size() && !base.residuals.empty(); ++site)
    if (std::count(sites.begin(), sites.end(), site) == 0)
    {
      estimates.push_back(base.at);
      estimates.back().sites.push_back(site);
      estimates.back().positions.push_back(position);
    }
  const std::vector<Residuals> residuals = objective.residuals(Stage::screening, estimates);

  // In the linearization the new amount runs from 0 to `reach` times the one that was tried.
  const double reach = std::min(linear_reach, bounds.high / bounds.value(position));
  std::vector<Offer> offered;
  for (std::size_t k = 0; k < estimates.size(); ++k)
  {
    if (residuals[k].empty())
      continue;
    Linearization with{estimates[k], residuals[k], base.columns};
    with.at.positions.back() = 1 / reach;
    std::vector<double> &effect = with.columns.emplace_back(residuals[k]);
    for (std::size_t i = 0; i < effect.size(); ++i)
      effect[i] = reach * (effect[i] - base.residuals[i]);
    const Refits refits(observations, std::move(with));
    const double multiple = 1 + reach * refits.steps.back().back();
    estimates[k].positions.back() =
        bounds.position(std::max(multiple, 0.05) * bounds.value(position));
    offered.push_back({estimates[k], refits.costs});
  }
  return known_offers[{sites, dropped}] = std::move(offered);
}

void SeedSearch::take_up(std::vector<Offer> offered, const unsigned fold, const std::size_t count,
                         const double limit)
{
  sort_by_cost(offered, fold);
  std::vector<SiteSet> &ranked = rankings[fold];
  for (std::size_t k = 0; k < std::min(count, offered.size()) && offered[k].costs[fold] < limit;
       ++k)
  {
    const SiteSet sites = sorted(offered[k].start.sites);
    if (fits.count(sites) == 0)
      fits.try_emplace(sites, observations,
                       minimize(objective, Stage::screening, offered[k].start));
    if (!fits.at(sites).unseen.empty() && std::count(ranked.begin(), ranked.end(), sites) == 0)
      ranked.push_back(sites);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](const SiteSet &a, const SiteSet &b)
                   { return fits.at(a).costs[fold] < fits.at(b).costs[fold]; });
}

void SeedSearch::add_one()
{
  const double n_descent = n_runs_to_descend(objective, ground.size() + n_seeds);
  objective.pool.announce(concat("Trying each site as seed number ", n_seeds),
                          n_leaders() * (observations.sites.size() + 3 * n_descent), n_descent);
  for (unsigned fold = rankings.size(); fold-- > 0;)
    if (const std::vector<SiteSet> earlier = std::exchange(rankings[fold], {}); !earlier.empty())
      take_up(offers(earlier[0], std::nullopt), fold, n_further_finalists);
}

void SeedSearch::reconsider()
{
  const double n_descent = n_runs_to_descend(objective, ground.size() + n_seeds);
  objective.pool.announce("Trying each site in place of an earlier seed",
                          n_leaders() * (n_seeds - 1) * (observations.sites.size() + n_descent / 2),
                          n_descent);
  for (unsigned fold = rankings.size(); fold-- > 0;)
  {
    if (rankings[fold].empty())
      continue;
    const std::vector<unsigned> sites = fits.at(rankings[fold][0]).around.at.sites;
    for (std::size_t k = ground.size(); k + 1 < sites.size(); ++k)
      if (const SiteSet best = rankings[fold][0];
          std::count(best.begin(), best.end(), sites[k]) > 0)
        take_up(offers(best, sites[k]), fold, 1, fits.at(best).costs[fold]);
  }
}
} // namespace polyfk
