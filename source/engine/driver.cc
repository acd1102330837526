#include <polyfk/engine/driver.h>

#include "engine/evolution.h"
#include "engine/observing/time_sampler.h"
#include "engine/setup/setup_store.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// A pass with all lanes costs about as much as this many single runs.
constexpr std::size_t fewest_for_a_pass = 5;

/// For a central difference, relative to the constant. At αt = 25 that errs by 0.04 %, and the
/// rounding of single precision by about as much.
constexpr double difference_step = 2e-3;

std::shared_ptr<Engine> make_engine(const Parameters &parameters,
                                    const std::vector<std::string> &free,
                                    const Communicator &communicator, Log &log)
{
  PhaseClock phases;
  return std::make_shared<Engine>(SetupStore(communicator).get(parameters, {}, log, phases),
                                  parameters, log, free);
}

/// From the outcomes at the @p positions of a constant. One end may have failed.
std::vector<double> quotient(const std::array<const Outcome *, 3> &outcomes,
                             const std::array<double, 3> &positions)
{
  const unsigned low = outcomes[0]->status == Outcome::finished ? 0 : 1;
  const unsigned high = outcomes[2]->status == Outcome::finished ? 2 : 1;
  std::vector<double> slopes = outcomes[high]->values;
  for (std::size_t i = 0; i < slopes.size(); ++i)
    slopes[i] = (slopes[i] - outcomes[low]->values[i]) / (positions[high] - positions[low]);
  return slopes;
}
} // namespace

Driver::Driver(const Parameters &parameters, const std::vector<std::string> &free,
               const Communicator &communicator, Log &log)
    : Driver(make_engine(parameters, free, communicator, log))
{
}

Driver::Driver(std::shared_ptr<Engine> engine) : base(std::move(engine))
{
  base->stepping.estimates_error = false;
}

const Space &Driver::space() const
{
  return base->space;
}

std::shared_ptr<Engine> Driver::engine_for(const Member &member)
{
  const Constants constants = base->constants_of(member);
  for (const std::shared_ptr<Engine> &engine : {base, variant})
    if (engine &&
        std::all_of(base->problem.beyond_formulas.begin(), base->problem.beyond_formulas.end(),
                    [&](const unsigned k)
                    { return engine->problem.given_constants()[k] == constants[k]; }))
      return engine;
  Log unheard;
  variant.reset();
  return variant = std::make_shared<Engine>(*base, constants, unheard);
}

std::vector<Driver::Positions> Driver::plan(const std::vector<Member> &members,
                                            const std::size_t family_size)
{
  // By what they must share, and then by the size of their diffusion, which sets a pass's cost.
  std::map<std::string, std::map<std::pair<double, std::size_t>, Positions>> groups;
  double size = 0;
  for (std::size_t k = 0; k < members.size(); ++k)
  {
    std::string key;
    const Constants constants = base->constants_of(members[k]);
    for (const unsigned index : base->problem.beyond_formulas)
      key += significant(constants[index], 17) + "; ";
    try
    {
      const Instance instance = base->problem.at(constants);
      key += instance.key;
      size = k % family_size == 0 ? instance.shapes[0].first.size : size;
    }
    catch (const InputError &)
    {
      key += concat("refused ", k);
    }
    groups[key][{size, k / family_size}].push_back(k);
  }

  const std::size_t width =
      base->stepping.carries_ensembles() && base->problem.is_local() ? ensemble_width() : 1;
  std::vector<Positions> all;
  for (const auto &group : groups)
  {
    std::vector<Positions> own(1);
    for (const auto &[order, family] : group.second)
      for (const std::size_t k : family)
      {
        const std::size_t needed = k == family[0] && family.size() <= width ? family.size() : 1;
        if (own.back().size() + needed > width)
          own.emplace_back();
        own.back().push_back(k);
      }
    for (const Positions &pass : own)
      if (pass.size() >= std::min(fewest_for_a_pass, width) || family_size > 1)
        all.push_back(pass);
      else
        for (const std::size_t k : pass)
          all.push_back({k});
  }
  return all;
}

std::vector<std::vector<std::size_t>> Driver::passes(const std::vector<Member> &members)
{
  return plan(members, 1);
}

std::vector<Outcome> Driver::run_pass(const std::vector<Member> &members, const Positions &pass,
                                      const std::size_t family_size, const Observation &observation,
                                      const std::vector<double> &times)
{
  std::vector<Member> chosen;
  std::vector<unsigned> leaders;
  for (const std::size_t k : pass)
  {
    const bool follows = !chosen.empty() && pass[leaders.back()] / family_size == k / family_size;
    leaders.push_back(follows ? leaders.back() : chosen.size());
    chosen.push_back(members[k]);
  }

  std::vector<Outcome> outcomes(pass.size());
  try
  {
    Log unheard;
    PhaseClock phases;
    Evolution evolution(engine_for(chosen[0]), chosen, leaders, unheard, phases);
    const unsigned width = evolution.lanes.width();
    TimeSampler sampler(times);
    evolution.run(
        [&]
        {
          sampler.record(evolution.stepper, observation.of(evolution.stepper.solution(), width));
          return !sampler.is_complete();
        });
    for (unsigned lane = 0; lane < pass.size(); ++lane)
      if (const auto &failure = evolution.members[lane].divergence)
        outcomes[lane] = {Outcome::diverged, failure->message};
      else
        for (const std::vector<double> &sample : sampler.samples())
          for (std::size_t i = lane; i < sample.size(); i += width)
            outcomes[lane].values.push_back(sample[i]);
    if (!evolution.has_broken_down || pass.size() == 1)
      return outcomes;
  }
  catch (const InputError &error)
  {
    if (pass.size() == 1)
      return {{Outcome::refused, error.what()}};
  }

  // One of them has stopped the whole pass, and each shows by itself which.
  for (std::size_t lane = 0; lane < pass.size(); ++lane)
    outcomes[lane] = run_pass(members, {pass[lane]}, 1, observation, times)[0];
  return outcomes;
}

std::vector<Outcome> Driver::run_families(const std::vector<Member> &members,
                                          const std::size_t family_size,
                                          const Observation &observation,
                                          const std::vector<double> &times)
{
  if (family_size == 0 || members.size() % family_size != 0)
    throw std::invalid_argument("The members must make whole families.");
  const double end = base->stepping.grid.end;
  for (const double time : times)
    if (!(time >= 0 && time <= end * (1 + 1e-9)))
      base->problem.parameters.refuse(end_time,
                                      concat("is ", end, ", but values are asked for at t = ", time,
                                             ". Keep the times between 0 and the end time."));

  std::vector<Outcome> found(members.size());
  for (const Positions &pass : plan(members, family_size))
  {
    std::vector<Outcome> own = run_pass(members, pass, family_size, observation, times);
    for (std::size_t lane = 0; lane < pass.size(); ++lane)
      found[pass[lane]] = std::move(own[lane]);
  }
  return found;
}

std::vector<Outcome> Driver::run(const std::vector<Member> &members, const Observation &observation,
                                 const std::vector<double> &times, const bool with_derivatives)
{
  // Each is followed by its neighbours below and above, for one constant after the other.
  const std::size_t n_moved = with_derivatives ? base->free.size() : 0;
  const std::size_t family_size = 1 + 2 * n_moved;
  std::vector<Member> all;
  for (const Member &member : members)
  {
    all.insert(all.end(), family_size, {base->constants_of(member), member.initial});
    for (std::size_t k = 0; k < 2 * n_moved; ++k)
    {
      double &constant = all[all.size() - 2 * n_moved + k].constants[k / 2];
      constant +=
          (k % 2 == 0 ? -1 : 1) * difference_step * (constant != 0 ? std::abs(constant) : 0.05);
    }
  }

  const std::vector<Outcome> found = run_families(all, family_size, observation, times);
  std::vector<Outcome> outcomes;
  for (std::size_t first = 0; first < all.size(); first += family_size)
  {
    Outcome &outcome = outcomes.emplace_back(found[first]);
    for (std::size_t k = 0; k < n_moved && outcome.status == Outcome::finished; ++k)
    {
      const std::size_t below = first + 1 + 2 * k;
      outcome.derivatives.push_back(quotient(
          {&found[below], &found[first], &found[below + 1]},
          {all[below].constants[k], all[first].constants[k], all[below + 1].constants[k]}));
    }
  }
  return outcomes;
}

Outcome Driver::run(const Member &member, const std::vector<Observer *> &observers)
{
  try
  {
    Log unheard;
    PhaseClock phases;
    Evolution evolution(engine_for(member), {member}, {0}, unheard, phases);
    evolution.run(
        [&]
        {
          for (Observer *observer : observers)
            observer->observe(evolution.level());
          return true;
        });
    return evolution.divergence ? Outcome{Outcome::diverged, evolution.divergence->message}
                                : Outcome();
  }
  catch (const InputError &error)
  {
    return {Outcome::refused, error.what()};
  }
}
} // namespace polyfk
