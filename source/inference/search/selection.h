// The whole search: it screens, finishes on the user's discretisation, and lets cross-validation
// decide on the number of seeds.
#pragma once

#include "inference/search/seed_search.h"

namespace polyfk
{
/// A set of seeds that was fitted in full.
struct Contender
{
  Estimate estimate;
  Stage stage;
  double sum_of_squares;

  /// Its sum of squares less that of the best set, on the same discretisation.
  double excess;

  /// The share of the folds whose own search chose it.
  double share_of_folds;
};

/// The best fit with one number of seeds.
struct Selection
{
  /// The best first.
  std::vector<Contender> contenders;

  /// Of the best.
  Linearization optimum;

  /// Each datum's residual after the search that has not seen it; none with too few folds.
  Residuals unseen;
};

struct SearchResult
{
  /// For each number of seeds that was tried, ascending.
  std::vector<Selection> tried;

  /// The position among those of the one that stands. Its optimum has central differences.
  std::size_t chosen = 0;
};

/// Collective.
SearchResult search(Objective &objective, Log &log);
} // namespace polyfk
