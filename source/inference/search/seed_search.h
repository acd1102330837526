// The search for seeds on the screening discretisation, one more at a time.
//
// It is done for all data, and again without each fold. These searches share their runs, and mostly
// ask for the same ones, but each ranks the sites and chooses among them by its own data alone.
#pragma once

#include "inference/search/refits.h"

namespace polyfk
{
/// The sites of some seeds, ascending.
using SiteSet = std::vector<unsigned>;

/// Whatever is not const here is collective. Folds are numbered as in Refits.
class SeedSearch
{
public:
  SeedSearch(Objective &objective, bool has_background);

  /// Finds the best set of one seed more than before. The first may be none, if no seeds are
  /// sought.
  void advance();

  /// Tries every site in place of each earlier seed, which may have been a compromise between two.
  void reconsider();

  /// The sets that a search has fitted for the present number of seeds, the best first.
  const std::vector<SiteSet> &ranking(const unsigned fold) const { return rankings[fold]; }

  /// Of any set in a ranking.
  const Refits &fit_of(const SiteSet &sites) const { return fits.at(sites); }

private:
  /// One site in the company of others, with what a linearization promises for it in each fold.
  struct Offer
  {
    Estimate start;
    std::vector<double> costs;
  };

  /// A first fit with one seed, whose constants let the @p sites be compared. About @p n_later runs
  /// are to follow it.
  Estimate find_reference(const std::vector<unsigned> &sites, double n_later);

  void find_first();
  void add_one();

  /// How many different sets the searches have found best.
  double n_leaders() const;

  /// The ground, and one seed.
  std::vector<unsigned> with_seed(unsigned site) const;

  /// How well each site does as the only seed, with free times and the other values of @p
  /// reference.
  std::vector<Offer> scan(const Estimate &reference, const std::vector<unsigned> &sites);

  /// Every site beside the seeds of a fitted set, or in place of the one that is @p dropped.
  const std::vector<Offer> &offers(const SiteSet &sites, std::optional<unsigned> dropped);

  /// Fits the best @p count that promise less than @p limit, and enters them in the fold's ranking.
  void take_up(std::vector<Offer> offered, unsigned fold, std::size_t count,
               double limit = INFINITY);

  Objective &objective;
  const Observations &observations;

  /// What every set begins with: the background, or nothing.
  const SiteSet ground;

  /// Without the background.
  std::size_t n_seeds = 0;

  std::vector<std::vector<SiteSet>> rankings;
  std::map<SiteSet, Refits> fits;
  std::map<std::pair<SiteSet, std::optional<unsigned>>, std::vector<Offer>> known_offers;
};
} // namespace polyfk
