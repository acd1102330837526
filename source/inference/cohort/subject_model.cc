#include "inference/cohort/subject_model.h"

#include "engine/evolution.h"
#include "engine/observing/time_sampler.h"

#include <polyfk/base/error.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
SubjectModel::SubjectModel(std::shared_ptr<const Setup> setup, const Parameters &parameters,
                           const CohortSettings &settings, const CohortData &data, Log &log)
    : settings(settings), data(data),
      engine(std::make_shared<Engine>(std::move(setup), parameters, log, settings.names(),
                                      Shortcuts{2, false})),
      pieces(data, engine->space, settings.starts_smooth),
      scanner(data.tracer.on(engine->space, data.parcels,
                             [&](const CellIndex cell) { return data.parcel_of_cell[cell]; })),
      driver(engine)
{
}

Member SubjectModel::member_of(const State &state) const
{
  Member member;
  for (std::size_t k = 0; k < settings.unknowns.size(); ++k)
    member.constants.push_back(settings.unknowns[k].value(state[k]));
  member.initial =
      [this, start = std::vector<double>(state.begin() + settings.unknowns.size(), state.end()),
       fill = settings.unknown_fill ? member.constants[*settings.unknown_fill] : settings.fill]
  { return pieces.field(start, fill); };
  return member;
}

std::vector<FamilyResult> SubjectModel::run(const Span<const Family> families)
{
  std::vector<Member> members;
  std::vector<double> times;
  for (const Family &family : families)
  {
    for (const State &state : family.states)
      members.push_back(member_of(state));
    times.insert(times.end(), family.times.begin(), family.times.end());
  }
  const std::size_t size = families[0].states.size();
  const std::vector<Outcome> outcomes = driver.run_families(members, size, scanner, times);

  std::vector<FamilyResult> results;
  std::size_t first_row = 0;
  for (const Family &family : families)
  {
    const Outcome *own = &outcomes[results.size() * size];
    FamilyResult &result =
        results.emplace_back(FamilyResult{{}, own->message, own->status == Outcome::diverged});
    for (const Outcome &outcome : Span<const Outcome>(own, size))
      for (std::size_t row = first_row; row < first_row + family.times.size(); ++row)
        for (const CohortData::Column &column : data.columns)
          result.values.push_back(outcome.values.empty()
                                      ? NAN
                                      : settings.scale *
                                            outcome.values[row * scanner.size() + column.parcel]);
    first_row += family.times.size();
  }
  return results;
}

std::vector<Field> SubjectModel::fields(const State &state, const std::vector<double> &times)
{
  // Some constants need an engine of their own, which the driver sees to.
  struct Keeper : Observer
  {
    explicit Keeper(const std::vector<double> &times) : times(times), fields(times.size()) {}

    void observe(const TimeLevel &level) override
    {
      const Field &now = level.concentration;
      for (std::size_t k = 0; k < times.size(); ++k)
        if (fields[k].size() == 0 && times[k] <= level.time * (1 + 1e-9))
        {
          const double share = level.step == 0 ? 1 : (times[k] - before) / (level.time - before);
          fields[k].equ(share, now);
          fields[k].add(1 - share, level.step == 0 ? now : earlier);
        }
      before = level.time;
      earlier = now;
    }

    const std::vector<double> &times;
    std::vector<Field> fields;
    double before = 0;
    Field earlier;
  } keeper(times);

  const Outcome outcome = driver.run(member_of(state), {&keeper});
  if (std::any_of(keeper.fields.begin(), keeper.fields.end(),
                  [](const Field &field) { return field.size() == 0; }))
    throw Divergence(outcome.message);
  return keeper.fields;
}
} // namespace polyfk
