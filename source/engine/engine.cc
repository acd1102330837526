#include "engine/engine.h"

#include "dg/basis/bounded_projection.h"
#include "dg/operators/diffusion_internals.h"
#include "dg/reaction/reaction_internals.h"
#include "imaging/input_image.h"

#include <polyfk/base/error.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Below this share of the extracellular diffusion, an axonal one is interpolated from none.
constexpr double least_axonal_node = 1.0 / 16;

Stepping stepping_for(const Problem &problem)
{
  Stepping stepping(problem.parameters);
  stepping.is_smooth = !problem.given_constants().empty();

  // Errors against an exact solution may be as small as rounding, and the solver must not add any.
  if (problem.has_exact_solution() && !stepping.tolerance)
    stepping.tolerance = 1e-13;
  return stepping;
}
} // namespace

Engine::Engine(std::shared_ptr<const Setup> shared, const Parameters &parameters, Log &log,
               std::vector<std::string> free, const Shortcuts shortcuts)
    : setup(std::move(shared)), space(setup->space.value()), free(std::move(free)),
      shortcuts(shortcuts), problem(parameters, setup->mesh, setup->fibres, this->free, log),
      bounds_projections(parameters.text(initial_projection) == "bounded"),
      stepping(stepping_for(problem))
{
  stores->lasting[setup->shape_key] = {setup, &setup->diffusion.value()};
  if (problem.network)
    transport.emplace(space, *problem.network);
  forget_images(parameters);
}

Engine::Engine(const Engine &base, const Constants &constants, Log &log)
    : Engine(base, with_constants(base.problem.parameters, base.free, constants), log)
{
}

Engine::Engine(const Engine &base, const Parameters &parameters, Log &log)
    : setup(base.setup), space(base.space), free(base.free), shortcuts(base.shortcuts),
      problem(parameters, setup->mesh,
              base.problem.places_vary ? make_fibres(parameters, setup->mesh, log)
                                       : base.problem.fibres,
              free, log),
      bounds_projections(base.bounds_projections), stepping(base.stepping)
{
  stepping.flows = {};
  if (problem.network)
    transport.emplace(space, *problem.network);
  if (!base.problem.places_vary)
    stores = base.stores;
}

Constants Engine::constants_of(const Member &member) const
{
  if (!member.constants.empty() && member.constants.size() != free.size())
    throw std::invalid_argument("A member needs one value for each free constant, or none.");
  return member.constants.empty() ? problem.given_constants() : member.constants;
}

Engine::Operator Engine::make(const Shape &shape, const unsigned species,
                              const std::set<int> &dirichlet_ids, Log &log) const
{
  return std::make_shared<const DiffusionOperator>(
      space, problem.motions[species].diffusivity(shape, problem.places, problem.fibres),
      dirichlet_ids, problem.parameters, log);
}

Engine::Operator Engine::interpolate(const Shape &shape, const unsigned species)
{
  // A number that has its given value at other constants too is the same at all nodes.
  const Motion &motion = problem.motions[species];
  std::vector<bool> varies(shape.numbers.size());
  for (std::size_t k = 0; k <= free.size(); ++k)
  {
    Constants moved = problem.given_constants();
    if (k < free.size())
      moved[k] = 1.37 * moved[k] + 0.01;
    const Shape other = motion.shape(moved);
    for (std::size_t i = 0; i < varies.size(); ++i)
    {
      varies[i] = varies[i] || other.numbers[i] != shape.numbers[i];
      if (other.densities[i].key() != shape.densities[i].key() || !(shape.numbers[i] >= 0))
        return nullptr;
    }
  }

  // The numbers lie in a box of nodes. Raising them one by one, in the order of their shares of the
  // way, passes the corners of a simplex around them.
  Shape node = shape;
  std::multimap<double, std::pair<std::size_t, double>, std::greater<>> rises;
  for (std::size_t i = 0; i < varies.size(); ++i)
    if (const double number = shape.numbers[i]; varies[i])
    {
      const bool is_slight = i >= varies.size() / 2 && number < least_axonal_node;
      const double spacing = shortcuts.spacing;
      const double below =
          is_slight ? 0 : std::pow(spacing, std::floor(std::log2(number) / std::log2(spacing)));
      const double above = is_slight ? least_axonal_node : spacing * below;
      node.numbers[i] = below;
      rises.insert({(number - below) / (above - below), {i, above}});
    }
  if (rises.empty())
    return nullptr;
  rises.insert({0, {0, 0}});

  std::vector<std::pair<const DiffusionOperator::Internals *, double>> terms;
  double last_share = 1;
  for (const auto &[share, rise] : rises)
  {
    if (const double weight = std::exchange(last_share, share) - share; weight > 0)
    {
      Log unheard;
      Operator &made = stores->lasting[node.key()];
      if (!made)
        made = make(node, species, {}, unheard);
      terms.emplace_back(&made->internals(), weight);
    }
    node.numbers[rise.first] = rise.second;
  }
  return std::make_shared<const DiffusionOperator>(
      std::make_unique<DiffusionOperator::Internals>(terms));
}

Engine::Operator Engine::diffusion(const Instance &instance, const unsigned index, Log &log)
{
  const Shape &shape = instance.shapes[index].first;
  const unsigned species = instance.shapes[index].second;
  const std::set<int> &dirichlet_ids = instance.model.dirichlet_ids;
  return stores->operators.get(shape.key(),
                               [&]
                               {
                                 stepping.flows = {};

                                 // A Dirichlet value enters through the penalty, which a sum of
                                 // blocks does not have.
                                 Operator made;
                                 if (shortcuts.spacing > 0 && dirichlet_ids.empty() &&
                                     !problem.places_vary)
                                   made = interpolate(shape, species);
                                 if (!made && stores->lasting.count(shape.key()) > 0)
                                   made = stores->lasting[shape.key()];
                                 return made ? made : make(shape, species, dirichlet_ids, log);
                               });
}

std::deque<ReactionOperator> Engine::reactions(const std::vector<const Instance *> &instances,
                                               const unsigned width)
{
  std::vector<Constants> constants(width, instances.at(0)->constants);
  for (std::size_t lane = 0; lane < instances.size(); ++lane)
    constants[lane] = instances[lane]->constants;
  std::deque<ReactionOperator> all;
  for (const ReactionTerm &term : instances[0]->reactions)
    all.emplace_back(std::make_unique<ReactionOperator::Internals>(space, term, CellFunction(),
                                                                   constants, stores->rules));

  ByLane &rates = all[0].internals().largest_rates;
  space.mesh().communicator().collectively(
      [&]
      {
        for (std::size_t lane = 0; lane < instances.size(); ++lane)
        {
          std::vector<double> means(space.mesh().polytopes().size());
          for (const auto &[factor, density] : instances[lane]->growth)
            add_multiple(means.data(), factor,
                         stores->rules.of(space.internals(), density)->means().data(),
                         means.size());
          for (const double mean : means)
            rates[lane] = std::max(rates[lane], mean);
        }
      });
  space.mesh().communicator().max_each(rates);
  return all;
}

Field Engine::initial_value(const Instance &instance, const unsigned species)
{
  const Density &shape = instance.initial_values[species].second;
  const auto project = [&]
  {
    return std::make_shared<const Field>(
        shortcuts.projects_roughly && problem.initial_value_moves(species)
            ? project_roughly(space, shape.function)
            : project_initial_value(space, shape.function, bounds_projections));
  };
  Field field;
  field.equ(instance.initial_values[species].first, *projections.get(shape.key, project));
  return field;
}

void Engine::sweep()
{
  stores->rules.sweep();
  stores->operators.sweep();
  projections.sweep();
}
} // namespace polyfk
