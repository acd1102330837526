// Turns a fit's trials into members of one driver.
#pragma once

#include "engine/engine.h"
#include "inference/data/observations.h"
#include "inference/trials/trial.h"

namespace polyfk
{
class TrialModel
{
public:
  /// The @p parameters are those of the set-up, and so have the settings' guesses. The observations
  /// must outlive this object.
  TrialModel(std::shared_ptr<const Setup> setup, const Parameters &parameters, Stage stage,
             const FitSettings &settings, const Observations &observations, Log &log);

  /// As Driver::passes().
  std::vector<std::vector<const Trial *>> passes(const std::vector<const Trial *> &trials);

  /// The values of each are those at its own times.
  std::vector<Outcome> run(const std::vector<const Trial *> &trials);

  std::size_t n_parcels() const { return parcel_means.size(); }

  /// Whether all ranks run each pass together.
  bool is_shared() const { return space.mesh().communicator().size() > 1; }

  /// "1000 polytopes of degree 2 with steps of 0.5".
  std::string describe() const;

  /// A rough figure for the cost of a year, for comparing two models.
  double effort() const;

private:
  std::vector<Member> members_of(const std::vector<const Trial *> &trials) const;
  Field seeded(const std::vector<Seed> &seeds) const;

  const std::shared_ptr<Engine> engine;
  const Space &space;
  const Observations &observations;
  const Observation parcel_means;

  /// For the seeds.
  std::optional<Observation> region_means;
  Driver driver;
};
} // namespace polyfk
