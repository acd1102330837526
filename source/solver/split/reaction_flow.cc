#include "solver/split/reaction_flow.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// Exponential growth passes this up to αΔt = 0.26, where its rate is right to 0.06 %.
constexpr double usual_tolerance = 2.4e-3;

constexpr unsigned most_halvings = 12;
} // namespace

ReactionFlow::ReactionFlow(const Space &space, std::vector<const ReactionOperator *> operators,
                           const ActiveSizes &sizes, const Lanes &lanes)
    : space(space), reactions(std::move(operators)), sizes(sizes), lanes(lanes),
      block_size(space.dofs_per_polytope() * lanes.width()), values(reactions.size(), lanes.width())
{
  for (const ReactionOperator *reaction : reactions)
  {
    if (reaction->n_fields() != reactions.size())
      throw std::invalid_argument("The reaction term takes another number of fields than it got.");
    is_local &= reaction->internals().weak_forms.empty();
  }
  stage.assign(reactions.size(), is_local ? Field(1, block_size) : space.zero());
  early_rates = rates = stage;
  space.mesh().communicator().collectively(
      [&]
      {
        for (std::size_t f = 0; f < reactions.size() && is_local; ++f)
          for (PartIntegral &integral : reactions[f]->internals().integrals)
            integral.make_rules();
      });
}

void ReactionFlow::evaluate(const std::vector<Field> &from, const std::size_t offset,
                            const double time, std::vector<Field> &result)
{
  std::vector<const Field *> whole;
  if (is_local)
    values.move_to(polytope);
  for (std::size_t f = 0; f < from.size(); ++f)
    if (is_local)
      values.coefficients[f] = from[f].data() + offset;
    else
      whole.push_back(&from[f]);

  for (std::size_t f = 0; f < from.size(); ++f)
  {
    ReactionOperator::Internals &reaction = reactions[f]->internals();
    result[f].set_zero();
    reaction.set_time(step.inside(time));
    values.coefficients.back() = values.coefficients[f];
    if (is_local)
    {
      for (PartIntegral &integral : reaction.integrals)
        integral.add_on(values, result[f].data());
      sizes.truncate(polytope, result[f].data());
    }
    else
    {
      reaction.add_to(result[f], whole, from[f], false);
      sizes.truncate(result[f].data());
    }
  }
}

ReactionFlow::Mask ReactionFlow::rough_lanes(const std::vector<Field> &fields) const
{
  const unsigned n = space.dofs_per_polytope();
  const unsigned width = lanes.width();
  Mask rough;
  for (std::size_t f = 0; f < fields.size(); ++f)
    for (std::size_t k = 0; k < stage[f].size() / block_size; ++k)
      // The squares of a tiny field vanish, unless it is scaled.
      for (const double scale : {1.0, 0x1p600})
      {
        const ByLane size = sums_of_squares(fields[f].on(polytope + k).data(), n, width, scale);
        const ByLane later = sums_of_squares(stage[f].on(k).data(), n, width, scale);
        const ByLane error = sums_of_squares(early_rates[f].on(k).data(), n, width, scale);
        bool any_is_tiny = false;
        for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
        {
          const double larger = std::max(size[lane], later[lane]);
          any_is_tiny |= larger < 1e-240;
          // No shorter step mends a field that is already not finite.
          if (std::isfinite(size[lane]) && (scale == 1 ? !(larger < 1e-240) : larger < 1e130) &&
              !(error[lane] < tolerance * tolerance * larger + 1e-250))
            rough.set(lane);
        }
        if (!any_is_tiny)
          break;
      }
  if (!is_local)
    return space.mesh().communicator().any(rough.any()) ? 1 : 0;
  for (unsigned lane = 0; lane < lanes.n_members() && rough.any(); ++lane)
    if (lanes.alive[lanes.leaders[lane]])
      rough[lane] = rough[lanes.leaders[lane]];
  return rough;
}

void ReactionFlow::commit(std::vector<Field> &fields, const Mask done) const
{
  const unsigned width = lanes.width();
  for (std::size_t f = 0; f < fields.size() && done.any(); ++f)
  {
    double *u = fields[f].data() + polytope * block_size;
    if (done.count() == width)
      std::copy_n(stage[f].data(), stage[f].size(), u);
    else
      for (unsigned lane = 0; lane < width; ++lane)
        for (std::size_t i = lane; i < block_size && done[lane]; i += width)
          u[i] = stage[f][i];
  }
}

void ReactionFlow::integrate(std::vector<Field> &fields, const double from, const double length,
                             const unsigned n_halvings, const Mask active)
{
  const std::size_t offset = polytope * block_size;
  const auto each_entry = [&](const auto &visit)
  {
    for (std::size_t f = 0; f < fields.size(); ++f)
    {
      const double *__restrict u = fields[f].data() + offset;
      double *__restrict y = stage[f].data();
      double *__restrict early = early_rates[f].data();
      const double *rate = rates[f].data();
      for (std::size_t i = 0, size = stage[f].size(); i < size; ++i)
        visit(u[i], y[i], early[i], rate[i]);
    }
  };

  evaluate(fields, offset, from, early_rates);
  each_entry([=](const double u, double &y, double &early, double) { y = u + length * early; });
  evaluate(stage, 0, from + length, rates);
  each_entry([=](const double u, double &y, double &early, const double rate)
             { y = u + length / 4 * (early += rate); });
  evaluate(stage, 0, from + length / 2, rates);
  each_entry(
      [=](const double u, double &y, double &early, const double rate)
      {
        y = u + length / 6 * (early + 4 * rate);
        early = length / 3 * (2 * rate - early);
      });

  const Mask rough = n_halvings < most_halvings ? rough_lanes(fields) & active : Mask();
  commit(fields, active & ~rough);
  for (unsigned half = 0; half < 2 && rough.any(); ++half)
    integrate(fields, from + half * length / 2, length / 2, n_halvings + 1, rough);
}

void ReactionFlow::advance(std::vector<Field> &fields, const TimeStep &whole, const double from,
                           const std::vector<char> &idle, const double leniency)
{
  tolerance = leniency * usual_tolerance;
  step = whole;
  const double length = step.length / 2;
  if (!is_local)
    return integrate(fields, from, length, 0, lanes.alive);
  for (polytope = 0; polytope < idle.size(); ++polytope)
  {
    for (const ReactionOperator *reaction : reactions)
      for (const PartIntegral &integral : reaction->internals().integrals)
        integral.prefetch_after(polytope);
    if (idle[polytope] == 0)
    {
      integrate(fields, from, length, 0, lanes.alive);
      continue;
    }
    evaluate(fields, polytope * block_size, from, rates);
    for (std::size_t f = 0; f < fields.size(); ++f)
    {
      std::copy_n(fields[f].on(polytope).data(), block_size, stage[f].data());
      add_multiple(stage[f].data(), length, rates[f].data(), block_size);
    }
    commit(fields, lanes.alive);
  }
}
} // namespace polyfk
