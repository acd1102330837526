#include "engine/evolution.h"

#include "base/interrupt.h"
#include "dg/reaction/reaction_internals.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{

constexpr const char *not_finite_advice =
    "Look for a division by a species, or for a root, power or logarithm of one: a species may "
    "undershoot 0, so write abs() around it";

std::string shorter_step(const double rate)
{
  return concat("Take a Time stepping/Step of at most ", significant(0.25 / rate, 2),
                ", or put the fastest species at its equilibrium and leave it out. The scheme "
                "\"split Chebyshev\" allows steps of up to ",
                significant(250 / rate, 2));
}

double magnitude(const Space::Extremes &extremes)
{
  return std::max(extremes.max, -extremes.min);
}

std::vector<Evolution::State> states_of(const Engine &engine, const std::vector<Member> &members)
{
  std::vector<Evolution::State> states;
  states.reserve(members.size());
  for (const Member &member : members)
    states.push_back({engine.problem.at(engine.constants_of(member))});
  return states;
}

/// Null if the species has none. It refuses one that is too fast for fixed steps.
std::shared_ptr<const Transport> transport_of(const Engine &engine, const Instance &instance,
                                              const unsigned species)
{
  const auto &[rate, fastest] = instance.transport[species];
  if (!rate)
    return nullptr;
  const Stepping &stepping = engine.stepping;
  if (const double limit = stepping.scheme.longest_transport;
      !stepping.grid.tolerance && fastest * std::min(stepping.grid.step, stepping.grid.end) > limit)
    stepping.parameters.refuse(
        time_step,
        concat("is ", stepping.grid.step,
               ", but transport exchanges a region's protein at a rate of ",
               significant(fastest, 3), ", which is too fast for it. Take a step of at most ",
               significant(0.95 * limit / fastest, 2),
               stepping.scheme.splits ? ", or check Connectome/Normalization."
                                      : ", or the scheme \"split Chebyshev\"."));
  return std::make_shared<const Transport>(Transport{engine.transport.value(), rate, fastest});
}
} // namespace

Evolution::Evolution(std::shared_ptr<Engine> shared, const std::vector<Member> &given,
                     std::vector<unsigned> leaders, Log &log, PhaseClock &phases)
    : engine(std::move(shared)), mesh(engine->setup->mesh),
      space(engine->space), lanes{std::move(leaders), (1ULL << given.size()) - 1},
      members(states_of(*engine, given)), model(members[0].instance.model),
      extremes(members[0].extremes), divergence(members[0].divergence),
      stepper(make_equations(given, log, phases), engine->stepping, lanes),
      step(std::min(engine->stepping.grid.step, engine->stepping.grid.end)),
      stiffness_limit(engine->stepping.grid.tolerance ? INFINITY
                                                      : engine->stepping.scheme.longest_stable)
{
  find_extremes();
  for (State &member : members)
  {
    member.initial_size = std::max(1.0, magnitude(member.extremes));
    if (!(member.initial_size < 1e100))
      engine->problem.parameters.refuse(initial_value,
                                        "exceeds 1e100. Concentrations run from 0 to 1.");
  }
  check_steps(model.has_formulas ? check_stiffness(log) : reaction().largest_rate());
  phases.end("solver");
}

Evolution::Evolution(std::shared_ptr<const Setup> setup, const Parameters &parameters, Log &log,
                     PhaseClock &phases)
    : Evolution(std::make_shared<Engine>(std::move(setup), parameters, log), {Member()}, {0}, log,
                phases)
{
}

std::vector<Equation> Evolution::make_equations(const std::vector<Member> &given, Log &log,
                                                PhaseClock &phases)
{
  for (unsigned index = 0; index < members[0].instance.shapes.size(); ++index)
    diffusions.push_back(engine->diffusion(members[0].instance, index, log));
  std::vector<const Instance *> instances;
  for (const State &member : members)
    instances.push_back(&member.instance);
  reactions = engine->reactions(instances, lanes.width());
  phases.end("reaction");

  std::vector<Equation> equations;
  for (std::size_t lane = 0; lane < members.size(); ++lane)
    for (unsigned k = 0; k < model.n_species(); ++k)
    {
      const Instance &instance = members[lane].instance;
      const Species &species = instance.model.species(k);
      std::function<double(double)> factor = species.diffusion_factor;
      if (const double size = instance.shapes[species.diffusion_index].first.size; size != 1)
        factor = [size, course = factor](const double time)
        { return course ? size * course(time) : size; };
      equations.push_back({*diffusions[species.diffusion_index], reactions[k],
                           k == 0 && given[lane].initial ? given[lane].initial()
                                                         : engine->initial_value(instance, k),
                           species.data, factor, model.switches,
                           transport_of(*engine, instance, k)});
      if (equations.back().initial.size() != mesh.polytopes().size() * space.dofs_per_polytope())
        throw std::invalid_argument("A member's initial state belongs to another space.");
    }
  engine->sweep();
  phases.end("initial_condition");
  return equations;
}

std::vector<const Field *> Evolution::fields() const
{
  std::vector<const Field *> all(model.n_species());
  for (unsigned k = 0; k < all.size(); ++k)
    all[k] = &stepper.solution(k);
  return all;
}

TimeLevel Evolution::level() const
{
  return {stepper.solution(),   extremes, stepper.time(), stepper.n_steps(),
          stepper.iterations(), false,    fields(),       stepper.recent_solutions(),
          stepper.degrees()};
}

ByLane Evolution::fastest_rates(const double time) const
{
  std::vector<const ReactionOperator *> all;
  for (const ReactionOperator &one : reactions)
    all.emplace_back(&one)->set_time(time);
  return polyfk::fastest_rates(space, all, fields());
}

double Evolution::check_stiffness(Log &log) const
{
  // The initial state stands in for those after the first few switches.
  constexpr std::size_t most_checks = 10;
  const Parameters &parameters = engine->problem.parameters;
  std::vector<double> times = model.switches;
  times.insert(times.begin(), 0);
  times.push_back(engine->stepping.grid.end);
  double rate = 0;
  for (std::size_t k = 0; k + 1 < times.size() && k < most_checks; ++k)
    rate = std::max(
        rate, largest_magnitude(
                  fastest_rates(times[k] + std::min(step, times[k + 1] - times[k]) / 2).data(),
                  members.size()));

  if (!std::isfinite(rate))
    parameters.refuse(model_equation,
                      concat("has a reaction that is not finite at the initial values. ",
                             not_finite_advice, "."));
  const std::string finding = concat(
      "is ", step, ", but the reactions change the state at a rate of ", significant(rate, 3));
  if (rate * step > stiffness_limit)
    parameters.refuse(time_step,
                      finding + ", so they are too stiff for it. " + shorter_step(rate) + ".");
  if (rate * step > stiffness_limit / 4)
    log.warn(concat(parameters.where(time_step), " ", finding,
                    ", which such steps follow only roughly. ", shorter_step(rate), "."));
  return rate;
}

void Evolution::check_steps(const double rate) const
{
  const Parameters &parameters = engine->problem.parameters;
  const TimeGrid &grid = engine->stepping.grid;
  if (const auto &[window, where] = engine->problem.shortest_window(); window < 4 * grid.slack())
    throw InputError(concat(where, " switches on and off within ", significant(window, 2),
                            ", which is too short a time for a step. Spread the same dose over ",
                            significant(10 * grid.slack(), 2), " or more."));

  // Controlled steps are no longer than 2 / α, and the split scheme cuts its own as short.
  const bool follows_rate = grid.tolerance || engine->stepping.scheme.splits;
  const double n_steps = (grid.tolerance ? reaction().largest_rate() : rate) * grid.end / 2;
  constexpr double most_work = 1e11;
  if (follows_rate && (n_steps > TimeGrid::most_steps ||
                       n_steps * space.n_unknowns() > most_work * mesh.communicator().size()))
    parameters.refuse(
        end_time, concat("is ", grid.end, ", but the reaction has a rate of ", significant(rate, 3),
                         ". That needs at least ", significant(n_steps, 2),
                         " steps, which would take practically for ever. Check that the rates "
                         "are per unit of this time, or end the run earlier."));
}

void Evolution::run(const std::function<bool()> &watch)
{
  for (bool goes_on = watch(); goes_on && !stepper.has_ended() && lanes.alive.any();)
  {
    give_way();
    advance();
    goes_on = !has_broken_down && watch();
  }
}

void Evolution::advance()
{
  const double before = stepper.time();
  try
  {
    stepper.advance();
  }
  catch (const Divergence &error)
  {
    has_broken_down = true;
    if (model.has_formulas && !std::isfinite(fastest_rates(before)[0]))
      return diverge(0, before, "a reaction is not finite", not_finite_advice);
    return diverge(0, before, error.what(),
                   (engine->stepping.grid.tolerance
                        ? "Check that the reactions and the data are bounded, or take another Time "
                          "stepping/Scheme or Tolerance. "
                        : "Take a shorter Time stepping/Step. ") +
                       usual_remedy() +
                       (model.name.empty() ? " if c was already far outside 0 to 1"
                                           : " if a species was already far below 0"));
  }
  find_extremes();
  check_growth(before);

  // A check costs an evaluation of all reactions for each species.
  if (!model.has_formulas || std::isinf(stiffness_limit) ||
      stepper.n_steps() % (10 + 5 * model.n_species()) != 0)
    return;
  const ByLane rates = fastest_rates((before + stepper.time()) / 2);
  for (unsigned lane = 0; lane < members.size(); ++lane)
    if (std::isfinite(rates[lane]) && rates[lane] * step > stiffness_limit)
      diverge(lane, stepper.time(),
              "the reactions have become too stiff for the step, at a rate of " +
                  significant(rates[lane], 3),
              shorter_step(rates[lane]) + ". " + usual_remedy() + " if an undershoot has grown");
}

void Evolution::find_extremes()
{
  const std::vector<Space::Extremes> all =
      space.internals().extremes(stepper.solution(), lanes.width());
  for (std::size_t lane = 0; lane < members.size(); ++lane)
    members[lane].extremes = all[lane];
}

void Evolution::check_growth(const double time_before)
{
  std::vector<double> data;
  for (unsigned lane = 0; lane < members.size(); ++lane)
  {
    const Load::Magnitudes own = stepper.magnitudes(lane * model.n_species());
    data.insert(data.end(), {own.growth, own.dirichlet_value});
  }
  mesh.communicator().max_each(data);
  for (unsigned lane = 0; lane < members.size(); ++lane)
  {
    State &member = members[lane];
    member.added += (stepper.time() - time_before) * data[2 * lane];
    double usual_size = std::max(member.initial_size, data[2 * lane + 1]) + member.added;

    // A capacity may lie above all data, and a system may have any size.
    if (model.has_formulas)
      usual_size = model.name.empty() ? std::clamp(member.extremes.max, usual_size, 1e300) : 1e100;
    if (!(magnitude(member.extremes) <= 50 * usual_size))
      diverge(lane, stepper.time(), "the concentration is far beyond its data", usual_remedy());
  }
}

std::string Evolution::usual_remedy() const
{
  if (!model.name.empty())
    return "Write abs() around a species where it feeds its own growth, as SFK does, or use a "
           "higher degree or more polytopes";
  return engine->problem.parameters.text(model_equation) == "FK"
             ? "Use the SFK model, a higher degree or more polytopes"
             : "Use a higher degree, more polytopes or a shorter step";
}

void Evolution::diverge(const unsigned lane, const double time, const std::string &cause,
                        const std::string &remedy)
{
  if (!lanes.alive[lane])
    return;
  lanes.alive.reset(lane);
  const auto [min, max, min_at, max_at] = members[lane].extremes;
  const bool is_negative = -min > max;
  const Point place = is_negative ? min_at : max_at;
  members[lane].divergence = {time, place,
                              concat("The solution diverged at t = ", time, ": ", cause,
                                     ", with c = ", significant(is_negative ? min : max, 3), " at ",
                                     to_string(place), ".\n", remedy, ".")};
}

void Evolution::save(Archive &archive) const
{
  stepper.save(archive);
  archive.put("added by data", std::array<double, 1>{members[0].added});
}

void Evolution::load(const Archive &archive)
{
  stepper.load(archive);
  members[0].added = archive.get<double>("added by data", 1)[0];
  find_extremes();
}
} // namespace polyfk
