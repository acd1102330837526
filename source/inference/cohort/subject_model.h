// The user's model as a function of what is unknown of a subject.
#pragma once

#include "engine/engine.h"
#include "inference/cohort/start/start_pieces.h"

namespace polyfk
{
/// Unknown::position() of each unknown constant, and then the start of each piece.
using State = std::vector<double>;

/// Runs of which differences are taken, at these times since the start.
struct Family
{
  std::vector<State> states;
  std::vector<double> times;
};

struct FamilyResult
{
  /// For each state, time after time: each column's value, less its baseline. A run that has
  /// failed has NaN.
  std::vector<float> values;

  /// That of the first state's run, if it has failed.
  std::string failure;
  bool has_diverged = false;
};

/// It runs on this rank alone.
class SubjectModel
{
public:
  /// The @p settings and the @p data must outlive it.
  SubjectModel(std::shared_ptr<const Setup> setup, const Parameters &parameters,
               const CohortSettings &settings, const CohortData &data, Log &log);

  /// The @p families have the same size, and go through the steps together.
  std::vector<FamilyResult> run(Span<const Family> families);

  /// The concentration at each of the @p times, up to which the run must hold.
  std::vector<Field> fields(const State &state, const std::vector<double> &times);

  Member member_of(const State &state) const;

  const CohortSettings &settings;
  const CohortData &data;
  const std::shared_ptr<Engine> engine;
  const StartPieces pieces;
  const Observation scanner;

private:
  Driver driver;
};
} // namespace polyfk
