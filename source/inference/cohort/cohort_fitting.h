// The fit of a cohort, from its parameters to its result. It writes no file, and reads none if the
// Inputs hold its images and tables.
#pragma once

#include "inference/cohort/cohort_result.h"
#include "inference/cohort/family_pool.h"

namespace polyfk
{
class Estimation;
class Forecasting;

/// Whatever is not const here is collective, unless it says otherwise.
class CohortFitting
{
public:
  /// Reads and checks every input, and sets up on each rank. The arguments must outlive it.
  CohortFitting(const Parameters &given, const Communicator &ranks, Log &log);
  ~CohortFitting();

  /// After a signal it throws an Interruption.
  CohortResult find();

  /// What has been found before an Interruption.
  CohortResult so_far();

  /// One for each forecast of this @p subject, on the lattice of the mesh. It shows the baseline
  /// plus the scale times c, without any blur, and NaN outside the tissue. It does not communicate.
  std::vector<Image> forecast_images(const CohortResult &result, std::size_t subject);

  const CohortData &data() const { return scans.value(); }
  const PolytopalMesh &mesh() const { return setup->mesh; }

  const CohortSettings settings;
  FamilyPool pool;

private:
  void set_up();
  void warn_of(const CohortResult &result);

  const Parameters &given;
  Log &log;
  std::shared_ptr<const Setup> setup;
  std::optional<CohortData> scans;
  std::optional<SubjectModel> model;
  std::unique_ptr<Estimation> estimation;
  std::unique_ptr<Forecasting> forecasting;
};
} // namespace polyfk
