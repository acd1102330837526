#include "inference/search/alignment.h"

namespace polyfk
{
Alignments::Alignments(const Observations &observations, const std::size_t n_columns,
                       const TrialMeans &means)
    : n_columns(n_columns), n_rows(means.size() / observations.parcels.size()),
      whole(n_columns * n_rows), by_fold(observations.n_folds + 1, whole)
{
  for (const Observations::Datum &datum : observations.data)
    for (std::size_t row = 0; row < n_rows; ++row)
    {
      const double value = datum.weight * datum.value;
      const double mean = datum.weight * means[row * observations.parcels.size() + datum.parcel];
      const std::size_t k = datum.column * n_rows + row;
      const Products own{value * value,        value * mean,
                         mean * mean,          datum.weight * datum.weight,
                         datum.weight * value, datum.weight * mean};
      whole[k].add(1, own);
      by_fold[datum.fold][k].add(1, own);
    }
}

void Alignments::Products::add(const double factor, const Products &other)
{
  for (const auto sum : {&Products::data, &Products::mixed, &Products::means, &Products::weights,
                         &Products::sum_of_data, &Products::sum_of_means})
    this->*sum += factor * other.*sum;
}

std::vector<Alignments::Products> Alignments::outside(const unsigned fold) const
{
  std::vector<Products> kept = whole;
  for (std::size_t k = 0; k < kept.size(); ++k)
    kept[k].add(-1, by_fold[fold][k]);
  return kept;
}

double Alignments::best_with_offsets(const unsigned fold) const
{
  const std::vector<Products> kept = outside(fold);
  double total = 0;
  for (std::size_t column = 0; column < n_columns; ++column)
  {
    double least = INFINITY;
    for (std::size_t row = 0; row < n_rows; ++row)
    {
      const Products &sums = kept[column * n_rows + row];
      const double weights = std::max(sums.weights, 1e-12);
      const double mixed = sums.mixed - sums.sum_of_data * sums.sum_of_means / weights;
      const double means = sums.means - sums.sum_of_means * sums.sum_of_means / weights;

      // A saturated run is flat but for its rounding.
      const double explained = mixed > 0 && means > 1e-4 * sums.means ? mixed * mixed / means : 0;
      least =
          std::min(least, sums.data - sums.sum_of_data * sums.sum_of_data / weights - explained);
    }
    total += least;
  }
  return total;
}

Alignment Alignments::best(const unsigned fold, const std::optional<double> scale,
                           const bool are_free) const
{
  const std::vector<Products> kept = outside(fold);
  const auto align = [&](const double factor)
  {
    Alignment found{std::vector<unsigned>(n_columns), factor, 0};
    for (std::size_t column = 0; column < n_columns; ++column)
    {
      double least = INFINITY;
      for (std::size_t row = are_free ? 0 : column; row < (are_free ? n_rows : column + 1); ++row)
      {
        const Products &sums = kept[column * n_rows + row];
        if (const double misfit = sums.data + factor * (factor * sums.means - 2 * sums.mixed);
            misfit < least)
        {
          least = misfit;
          found.rows[column] = row;
        }
      }
      found.sum_of_squares += least;
    }
    return found;
  };
  if (scale)
    return align(*scale);

  // Each time of the run suggests a scale, which the times that it leads to then improve.
  Alignment best = align(0);
  for (std::size_t row = 0; row < n_rows; ++row)
  {
    Alignment found = are_free ? Alignment{std::vector<unsigned>(n_columns, row)} : best;
    for (unsigned round = 0; round < 3; ++round)
    {
      Products sums;
      for (std::size_t column = 0; column < n_columns; ++column)
      {
        sums.mixed += kept[column * n_rows + found.rows[column]].mixed;
        sums.means += kept[column * n_rows + found.rows[column]].means;
      }
      found = align(sums.mixed > 0 && sums.means > 0 ? sums.mixed / sums.means : 0);
    }
    if (found.sum_of_squares < best.sum_of_squares)
      best = found;
  }
  return best;
}
} // namespace polyfk
