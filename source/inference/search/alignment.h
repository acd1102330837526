// The times and the scale at which one run comes nearest to the data. They need no further run, and
// free times also make up for much of a wrong rate or amount.
#pragma once

#include "inference/data/observations.h"
#include "inference/trials/trial.h"

namespace polyfk
{
struct Alignment
{
  /// For each column of the data, a position among the trial's times.
  std::vector<unsigned> rows;
  double scale = 1;
  double sum_of_squares = INFINITY;
};

class Alignments
{
public:
  /// The trial must not have failed. Without a @p scale, it finds a positive one.
  Alignments(const Observations &observations, std::size_t n_columns, const TrialMeans &means,
             std::optional<double> scale);

  /// For the data outside @p fold; n_folds stands for none. Unless the times @p are_free, column k
  /// takes the trial's time k.
  Alignment best(unsigned fold, bool are_free) const;

  /// The sum of squares if each column has a time, a positive scale and an offset of its own.
  /// Logarithms get no offset.
  double best_with_offsets(unsigned fold) const;

private:
  /// Weighted sums over the data of one column, against the means of one time.
  struct Products
  {
    double data = 0;
    double mixed = 0;
    double means = 0;
    double weights = 0;
    double sum_of_data = 0;
    double sum_of_means = 0;

    void add(double factor, const Products &other);
  };

  std::vector<Products> outside(unsigned fold) const;

  /// The best time for each column at the scale @p factor, by the misfit of each column and time.
  template <typename Misfit>
  Alignment choose_rows(double factor, bool are_free, const Misfit &misfit_at) const;

  void try_scales(const Observations &observations, const TrialMeans &means);

  /// The same as best(), for logarithms.
  Alignment best_of_logarithms(unsigned fold, bool are_free) const;

  std::size_t n_columns;
  std::size_t n_rows;
  std::optional<double> scale;

  /// Column after column: over all data, and over each fold's own.
  std::vector<Products> whole;
  std::vector<std::vector<Products>> by_fold;

  /// Logarithms have no such sums. They are tried at these scales, and have the misfit for each
  /// scale, column and time: in each fold, and last in all.
  std::vector<double> scales;
  std::vector<std::vector<float>> misfits;
};
} // namespace polyfk
