#include "inference/search/alignment.h"

#include <algorithm>

namespace polyfk
{
Alignments::Alignments(const Observations &observations, const std::size_t n_columns,
                       const TrialMeans &means, const std::optional<double> scale)
    : n_columns(n_columns), n_rows(means.size() / observations.parcels.size()), scale(scale)
{
  if (observations.floor)
  {
    try_scales(observations, means);
    return;
  }
  whole.resize(n_columns * n_rows);
  by_fold.assign(observations.n_folds + 1, whole);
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

template <typename Misfit>
Alignment Alignments::choose_rows(const double factor, const bool are_free,
                                  const Misfit &misfit_at) const
{
  Alignment found{std::vector<unsigned>(n_columns), factor, 0};
  for (std::size_t column = 0; column < n_columns; ++column)
  {
    double least = INFINITY;
    for (std::size_t row = are_free ? 0 : column; row < (are_free ? n_rows : column + 1); ++row)
      if (const double misfit = misfit_at(column * n_rows + row); misfit < least)
      {
        least = misfit;
        found.rows[column] = row;
      }
    found.sum_of_squares += least;
  }
  return found;
}

void Alignments::try_scales(const Observations &observations, const TrialMeans &means)
{
  // Over the bounds of the scale, a third of a decade apart.
  double largest = 0;
  for (const Observations::Datum &datum : observations.data)
    largest = std::max(largest, datum.value);
  for (int k = -9; k <= (scale ? -9 : 9); ++k)
    scales.push_back(scale.value_or(largest * std::pow(10, k / 3.0)));

  misfits.assign(observations.n_folds + 1, std::vector<float>(scales.size() * n_columns * n_rows));
  const double floor = observations.floor.value_or(0);
  for (const Observations::Datum &datum : observations.data)
  {
    const double unit = 1 / (std::max(datum.value, 0.0) + floor);
    for (std::size_t row = 0; row < n_rows; ++row)
    {
      const float mean = std::max(0.0F, means[row * observations.parcels.size() + datum.parcel]);
      for (std::size_t k = 0; k < scales.size(); ++k)
      {
        const float residual =
            datum.weight * std::log(static_cast<float>(unit * (scales[k] * mean + floor)));
        const std::size_t place = (k * n_columns + datum.column) * n_rows + row;
        misfits[datum.fold][place] += residual * residual;
        misfits.back()[place] += residual * residual;
      }
    }
  }
}

Alignment Alignments::best_of_logarithms(const unsigned fold, const bool are_free) const
{
  const bool leaves_out = fold + 1 < misfits.size();
  Alignment best{std::vector<unsigned>(n_columns)};
  for (std::size_t k = 0; k < scales.size(); ++k)
  {
    const Alignment found =
        choose_rows(scales[k], are_free,
                    [&](const std::size_t place)
                    {
                      const std::size_t at = k * n_columns * n_rows + place;
                      return misfits.back()[at] - (leaves_out ? misfits[fold][at] : 0);
                    });
    if (found.sum_of_squares < best.sum_of_squares)
      best = found;
  }
  return best;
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
  if (!scales.empty())
    return best_of_logarithms(fold, true).sum_of_squares;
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

Alignment Alignments::best(const unsigned fold, const bool are_free) const
{
  if (!scales.empty())
    return best_of_logarithms(fold, are_free);
  const std::vector<Products> kept = outside(fold);
  const auto align = [&](const double factor)
  {
    return choose_rows(factor, are_free,
                       [&](const std::size_t place) {
                         return kept[place].data +
                                factor * (factor * kept[place].means - 2 * kept[place].mixed);
                       });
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
