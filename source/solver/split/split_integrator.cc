// `Time stepping/Scheme = split Chebyshev`: Strang's splitting into half a step of the reaction, a
// step of the diffusion, and another half of the reaction. Transport takes half a step on each
// side of the diffusion.
#include "dg/operators/diffusion_internals.h"
#include "dg/operators/transport.h"
#include "solver/scaled_load.h"
#include "solver/split/diffusion_flow.h"
#include "solver/split/lag_gauge.h"
#include "solver/split/reaction_flow.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <deque>
#include <set>

namespace polyfk
{
namespace
{
/// A polytope is saturated if neither the reaction nor the diffusion changes it at more than this
/// share of the conversion rate, relative to its own size. For FK that is c above 0.999. Ahead of a
/// front c is tiny but grows at the full rate, so it is never saturated there.
constexpr double saturation = 1e-3;

std::vector<const ReactionOperator *> reactions_of(const std::vector<Equation> &equations,
                                                   const Lanes &lanes)
{
  std::vector<const ReactionOperator *> reactions(equations.size() / lanes.n_members());
  for (std::size_t f = 0; f < reactions.size(); ++f)
    reactions[f] = &equations[f].reaction;
  return reactions;
}

class SplitIntegrator final : public Integrator
{
public:
  SplitIntegrator(std::vector<Equation> &equations, const Stepping &stepping, const Lanes &lanes)
      : grid(stepping.grid), lanes(lanes), width(lanes.width()),
        space(equations.at(0).diffusion.space()),
        pattern(equations[0].diffusion.internals().pattern), flags(space.mesh(), 1),
        reaction(space, reactions_of(equations, lanes), sizes, lanes),
        fields(equations.size() / lanes.n_members(), Field(pattern.n_rows(), pattern.n * width)),
        idle(pattern.n_rows())
  {
    // By operator and lane, the factor with which a member first uses it.
    std::map<const DiffusionOperator *, std::map<std::size_t, double>> first_factors;
    for (std::size_t k = 0; k < equations.size(); ++k)
    {
      Equation &equation = equations[k];
      const std::size_t lane = k / fields.size();
      if (&equation.diffusion.space() != &space)
        throw std::invalid_argument("The split scheme needs all equations on one space.");
      transports.push_back(equation.transport);
      const LoadData &data = equation.data;
      has_data |= data.forcing.value || data.dirichlet_value.value || data.neumann_flux.value;
      for (const TimeFunction *datum : {&data.forcing, &data.dirichlet_value, &data.neumann_flux})
        data_vary |= datum->value && datum->depends_on_time;
      if (const double factor = loads.emplace_back(equation).diffusion_factor(0); factor > 0)
        first_factors[&equation.diffusion].emplace(lane, factor);
      rates[lane] = std::max(rates[lane], equation.reaction.internals().largest_rates[lane]);
      const Field initial = std::move(equation.initial);
      fill_lane(fields[k % fields.size()].data(), width, lane, initial.data(), initial.size());
    }

    usual_step = grid.usual_step(rates[0], 0.01);
    // The slowed stiff modes cause a lag of up to αΔt / 2000, which no shorter step removes.
    const double longest_for_modes = grid.tolerance && grid.end * rates[0] > 0
                                         ? 500 * *grid.tolerance / grid.end / rates[0]
                                         : usual_step;
    for (std::size_t f = 0; f < fields.size(); ++f)
    {
      const DiffusionOperator &diffusion = equations[f].diffusion;
      std::set<double> factors;
      for (const auto &[lane, factor] : first_factors[&diffusion])
        factors.insert(factor);
      if (factors.empty())
        factors = {1};
      if (flows.count(&diffusion) == 0)
        flows[&diffusion] = make_diffusion_flow(diffusion, std::min(usual_step, longest_for_modes),
                                                *factors.begin(), *factors.rbegin(), stepping);
      diffusions.push_back(flows[&diffusion].get());
    }
    stepping.flows.sweep();
  }

  std::vector<const Field *> attempt(const TimeStep &step) override
  {
    for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
      for (Field &field : fields)
        for (std::size_t i = lane; !lanes.alive[lane] && i < field.size(); i += width)
          field[i] = 0;
    // A switch of the transport may wake any polytope.
    if (step.last_length == 0 && std::count(transports.begin(), transports.end(), nullptr) !=
                                     std::ptrdiff_t(transports.size()))
      std::fill(idle.begin(), idle.end(), 0);
    next = fields;
    n_products = 0;
    is_active.assign(idle.size() + space.mesh().ghost_polytopes().size(), 0);
    advance(next, step, false);
    std::vector<const Field *> results;
    for (const Field &field : next)
      results.push_back(&field);
    return results;
  }

  double lag(const TimeStep &step, const Pace &pace, const double allowed) override
  {
    // Where α jumps, the error has both signs. The next step's reaction turns a little of it into
    // growth, and the rest stays as it is.
    const double rough_share = (0.07 * rates[0] + 2 / grid.end) * step.length;
    const auto measure = [&]
    {
      const std::vector<Field> errors = error_of(step);
      return pace.share_lost_to(errors, lasting_part(errors, step), rough_share);
    };
    if (data_vary && grid.tolerance)
      return std::max(pace.motion, 0.1) * measure();
    return pace.motion * gauge.lag(step, pace, allowed / pace.motion, measure);
  }

  void accept(const TimeStep & /*step*/) override
  {
    fields.swap(next);
    if (!has_data)
      find_idle();
  }

  void restrict_to(const ActiveSizes &active) override
  {
    sizes = active;
    for (Field &field : fields)
      sizes.truncate(field.data());
    for (const auto &[diffusion, flow] : flows)
      flow->restrict_to(sizes);
  }

  StepLimits limits() const override
  {
    // Beyond the longest, Euler's steps on the idle polytopes would overshoot.
    return {2, usual_step / 4, 2 / rates[0], 2, rates[0]};
  }

  const Field &solution(const unsigned k) const override { return fields.at(k); }
  unsigned iterations() const override { return n_products; }
  std::string solver_name() const override { return diffusions.at(0)->name(); }
  Load::Magnitudes magnitudes(const unsigned k) const override { return loads.at(k).magnitudes(); }

  void save(Archive &archive) const override
  {
    for (std::size_t f = 0; f < fields.size(); ++f)
      archive.put_distributed(concat("stepper/", f, "/current"), fields[f]);
    archive.put_distributed("stepper/idle", idle);
    gauge.save(archive);
  }

  void load(const Archive &archive) override
  {
    for (std::size_t f = 0; f < fields.size(); ++f)
      archive.get_distributed(concat("stepper/", f, "/current"), fields[f]);
    archive.get_distributed("stepper/idle", idle);
    gauge.load(archive);
  }

private:
  /// By lane, the step times the factor of the diffusion of the field @p f.
  ByLane spans(const std::size_t f, const TimeStep &step) const
  {
    ByLane result{};
    for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
      if (lanes.alive[lane])
        result[lane] = step.length * loads[lane * fields.size() + f].diffusion_factor(
                                         step.from + step.length / 2);
    return result;
  }

  /// Sets `source` to the load over the diffusion's factor. Without diffusion, it adds the load.
  void take_data(const std::size_t f, const TimeStep &step, const bool is_check, Field &field)
  {
    source = Field(pattern.n_rows(), pattern.n * width);
    for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
    {
      ScaledLoad &load = loads[lane * fields.size() + f];
      const double middle = step.from + step.length / 2;
      const double factor = load.diffusion_factor(middle);
      Field own = space.zero();
      for (const double time : is_check ? std::vector{step.from, step.to} : std::vector{middle})
        load.add_to(own, is_check ? 0.5 : 1, step.inside(time), factor);
      sizes.truncate(own.data());
      for (std::size_t i = 0; i < own.size(); ++i)
        if (factor > 0)
          source[i * width + lane] = own[i] / factor;
        else
          field[i * width + lane] += step.length * own[i];
    }
  }

  /// By the half of the @p step that begins at @p from. It moves the idle polytopes too, so that
  /// they hear distant regions.
  void transport(const std::size_t f, const TimeStep &step, const double from, Field &field) const
  {
    const TransportOperator *network = nullptr;
    ByLane halves{};
    for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
      if (const auto &own = transports[lane * fields.size() + f]; own && lanes.alive[lane])
      {
        network = &own->network;
        halves[lane] = step.length / 2 * own->rate(from + step.length / 4);
        if (own->fastest * step.length > 2 * TransportOperator::longest_reach)
          throw Divergence("the transport is too fast for the step");
      }
    if (network == nullptr)
      return;
    network->advance(field, halves, width);
    sizes.truncate(field.data());
  }

  /// A step that @p is_check leaves no marks, and is as much stricter with the reaction as it is
  /// shorter, so that its error there is less too. It takes the data at its ends, so that no jump
  /// of theirs escapes it.
  void advance(std::vector<Field> &state, const TimeStep &step, const bool is_check)
  {
    const double half = step.length / 2;
    const double leniency = is_check ? 0.125 : 1;
    for (std::size_t f = 0; f < state.size(); ++f)
      if (diffusions[f]->parts(largest_magnitude(spans(f, step).data(), width)) >
          DiffusionFlow::most_parts)
        throw Divergence("the diffusion has become too stiff for the split scheme");
    reaction.advance(state, step, step.from, idle, leniency);

    earlier = state;
    for (std::size_t f = 0; f < state.size(); ++f)
    {
      transport(f, step, step.from, state[f]);
      if (has_data)
        take_data(f, step, is_check, state[f]);
      n_products += diffusions[f]->advance(state[f], has_data ? &source : nullptr, spans(f, step),
                                           lanes, idle);
      transport(f, step, step.from + half, state[f]);
    }
    if (!is_check)
      mark_changes(step.length);

    earlier = state;
    reaction.advance(state, step, step.from + half, idle, leniency);
    if (!is_check)
      mark_changes(half);
  }

  /// Of the attempted step. Two half steps make a quarter of its error.
  std::vector<Field> error_of(const TimeStep &step)
  {
    std::vector<Field> errors = fields;
    const double half = step.length / 2;
    for (const double from : {step.from, step.from + half})
      advance(errors, {from, from + half, half, half, std::min(step.margin, half / 2)}, true);
    for (std::size_t f = 0; f < errors.size(); ++f)
    {
      errors[f].add(-1, next[f]);
      errors[f] *= -4.0 / 3;
    }
    return errors;
  }

  /// What the diffusion leaves of the @p errors after another such @p step. The rest is a ripple
  /// that each step makes anew. It does not add up, and hardly shrinks beside a shorter step.
  std::vector<Field> lasting_part(std::vector<Field> errors, const TimeStep &step)
  {
    for (std::size_t f = 0; f < errors.size(); ++f)
      n_products += diffusions[f]->advance(errors[f], nullptr, spans(f, step), lanes, idle);
    return errors;
  }

  /// Marks the polytopes that have changed too much since `earlier` to be saturated.
  void mark_changes(const double length)
  {
    for (std::size_t f = 0; f < fields.size(); ++f)
    {
      earlier[f].add(-1, next[f]);
      for (unsigned k = 0; k < idle.size(); ++k)
      {
        if (is_active[k] != 0)
          continue;
        const ByLane change = sums_of_squares(earlier[f].on(k).data(), pattern.n, width);
        const ByLane size = sums_of_squares(next[f].on(k).data(), pattern.n, width);
        for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
          if (const double limit = saturation * rates[lane] * length;
              lanes.alive[lane] && !(change[lane] < limit * limit * size[lane]))
            is_active[k] = 1;
      }
    }
  }

  /// A polytope rests in the next step if it and all its neighbours are saturated, in every lane.
  void find_idle()
  {
    flags.start(is_active.data(), is_active.data() + idle.size());
    flags.finish(is_active.data() + idle.size());
    for (unsigned k = 0; k < idle.size(); ++k)
      idle[k] = is_active[k] == 0 ? 1 : 0;
    pattern.for_each_coupling(
        [&](const unsigned row, const unsigned column, unsigned)
        {
          if (is_active[column] != 0)
            idle[row] = 0;
          if (is_active[row] != 0 && column < idle.size())
            idle[column] = 0;
        });
  }

  const TimeGrid grid;
  const Lanes &lanes;
  const unsigned width;
  const Space &space;
  const BlockPattern &pattern;
  const GhostExchange flags;
  ActiveSizes sizes;
  ReactionFlow reaction;

  /// Equations with one operator share its flow.
  std::map<const DiffusionOperator *, std::shared_ptr<DiffusionFlow>> flows;
  std::vector<DiffusionFlow *> diffusions;

  /// By equation.
  std::vector<std::shared_ptr<const Transport>> transports;
  std::deque<ScaledLoad> loads;

  bool has_data = false;
  bool data_vary = false;
  ByLane rates{};
  double usual_step = 0;
  LagGauge gauge;

  std::vector<Field> fields;
  std::vector<Field> next;
  std::vector<float> is_active;
  std::vector<Field> earlier;
  Field source;
  std::vector<char> idle;
  unsigned n_products = 0;
};

// It gets the rate of growth right at any step, but at αΔt = 0.75 the splitting moves a front
// through two tissues by half a per cent. It shortens the steps of a stiff reaction by itself.
const SchemeRegistry registration(split_scheme,
                                  []
                                  {
                                    return Scheme{[](std::vector<Equation> &equations,
                                                     const Stepping &stepping, const Lanes &lanes) {
                                                    return std::make_unique<SplitIntegrator>(
                                                        equations, stepping, lanes);
                                                  },
                                                  0.75,
                                                  1000,
                                                  TransportOperator::longest_reach,
                                                  true,
                                                  true};
                                  });
} // namespace
} // namespace polyfk
