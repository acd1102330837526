// A fit from its parameters to its result. It writes no file, and reads none if the Inputs hold its
// images and tables.
#pragma once

#include "inference/results/best_run.h"

namespace polyfk
{
/// Every member is collective.
class Fitting
{
public:
  /// Reads and checks every input, and sets up. The arguments must outlive it.
  /// It shares the set-ups of an @p earlier fit where they will do.
  Fitting(const Parameters &parameters, const Communicator &ranks, Log &log,
          const Fitting *earlier = nullptr);

  /// The search, the intervals and the verdict. After a signal it throws an Interruption.
  FitResult find();

  /// Runs the @p result as `fitted.prm` would, and gives it the residuals of that run.
  BestRun confirm(FitResult &result);

  /// With the discretisation that a request has chosen.
  const Parameters given;

  const FitSettings settings;

  /// See finishing_parameters().
  const Parameters finishing;

  const Observations &observations() const { return data.value(); }
  TrialPool pool;

  /// The best that has been found so far, if there is any.
  std::optional<FitResult> best_so_far() const;

private:
  /// What a request needs depends on the unknowns, so a rough fit comes first.
  static Parameters meet_request(const Parameters &parameters, const Communicator &ranks, Log &log);

  /// Runs the @p optimum on a finer discretisation, and widens the @p intervals by as much as that
  /// would move it.
  void widen(std::vector<Interval> &intervals, const Linearization &optimum);

  void set_up_screening(const PolytopalMesh &mesh);
  void warn_of_search(const SearchResult &found);

  /// The fit with only the mechanism of this @p name.
  Mechanism fit_alone(const std::string &name) const;

  const Communicator ranks;
  Log &log;

  /// For the user's discretisation, and for the screening one.
  SetupStore setups;
  std::optional<SetupStore> screening_setups;

  /// Where screening runs end. Beyond `End time` the user's expressions need not hold.
  const double horizon;

  std::optional<Observations> data;
  std::optional<Objective> objective;
};
} // namespace polyfk
