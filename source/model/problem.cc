#include "model/problem.h"

#include "model/exact_solution.h"
#include "model/load_data.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
Problem::Problem(const Parameters &given, const PolytopalMesh &mesh,
                 std::shared_ptr<const Fibres> given_fibres, const std::vector<std::string> &free,
                 Log &log)
    : parameters(given), fibres(std::move(given_fibres)), places(parameters, mesh, log),
      network(read_network(parameters, mesh, log)),
      reader(parameters, mesh.fine().data.tissue_names, free, log),
      dirichlet_ids(read_dirichlet_ids(parameters, mesh.fine().data, log)),
      is_wave(is_travelling_wave(parameters))
{
  const std::vector<SpeciesParameters> listed = list_species(parameters, log);
  std::vector<Formula> initial;
  for (const SpeciesParameters &one : listed)
  {
    motions.emplace_back(parameters, one, reader);
    read_species(one, log);
    initial.push_back(species.back().formulas[0].first);
  }
  if (network &&
      std::all_of(species.begin(), species.end(),
                  [](const OneSpecies &one) { return one.transport_rate.whole().number() == 0.0; }))
    log.warn(parameters.where(connectome_file) + " carries nothing, because " +
             listed[0].transport_rate->path + " is 0.");
  reactions.emplace(parameters, listed, initial, reader);
  if (is_wave &&
      (reactions->has_formulas || network || at(given_constants()).model.diffusion_factor))
    parameters.refuse(exact_solution_source,
                      "is the travelling wave, which solves only plain FK and SFK with constant "
                      "coefficients. Give the exact solution as an expression.");
  find_constants_beyond_formulas(free);
}

void Problem::read_species(const SpeciesParameters &listed, Log &log)
{
  OneSpecies &own = species.emplace_back();
  own.name = listed.name;
  own.transport_rate = reader.per_tissue(*listed.transport_rate);
  if (own.transport_rate.whole().depends(Formula::on_place))
    parameters.refuse(*listed.transport_rate,
                      "differs from place to place, but may use only the constants and t. Put "
                      "regional differences into the connectome's weights.");
  if (!network && own.transport_rate.whole().number() != 0.0)
    parameters.refuse(*listed.transport_rate, "is not 0, but there is no connectome for it to "
                                              "follow. Set Connectome/File, or set it to 0.");
  const std::array given{listed.initial_value, listed.forcing, listed.dirichlet_value,
                         listed.neumann_flux};
  for (std::size_t k = 0; k < given.size(); ++k)
    own.formulas[k] = {reader.single(*given[k], k == 0), parameters.where(*given[k])};
  const Formula &initial = own.formulas[0].first;
  const std::vector<Term> terms = separate(initial);
  const bool has_factor = !is_wave && initial.depends(Formula::on_constants) && terms.size() == 1;
  own.initial = has_factor ? terms[0] : Term{initial, Formula(1)};
  if (listed.exact_solution == nullptr)
    own.exact_solution = read_exact_solution(parameters, places.mesh.fine());
  else if (!parameters.text(*listed.exact_solution).empty())
    own.exact_solution = ExactSolution{Expression(parameters, *listed.exact_solution)};

  if (species.size() == 1 && !is_wave)
  {
    require_something_to_multiply(parameters, *listed.initial_value, initial);
    initial_factors = read_initial_factors(parameters, places.mesh, log);
  }
  else if (is_wave && parameters.text(initial_value) != initial_value.default_value)
    log.warn(parameters.where(initial_value) +
             " has no effect: the travelling wave gives the initial condition.");
}

void Problem::find_constants_beyond_formulas(const std::vector<std::string> &free)
{
  std::array<std::string, 2> texts;
  for (const Parameter *parameter : parameters.entries())
    if (parameter == &constants_elsewhere || parameter->path.rfind("Model/Fibres/", 0) == 0)
      texts[0] += parameters.text(*parameter) + ' ';
    else if (parameter->has(Role::undeclared))
      texts[1] += parameters.text(*parameter) + ' ';
  for (unsigned k = 0; k < free.size(); ++k)
  {
    const auto is_used_in = [&](const std::string &text)
    {
      const std::vector<const Parameter *> used = constants_used_in(text, parameters);
      return std::count(used.begin(), used.end(), &constant_values.named(free[k])) > 0;
    };
    places_vary |= is_used_in(texts[0]);
    if (is_wave || is_used_in(texts[0] + texts[1]))
      beyond_formulas.push_back(k);
  }
}

bool Problem::is_local() const
{
  const std::optional<ReactionTerm> &term = reactions.value().term;
  const ReactionTerm::Parts parts = term ? parts_of(*term) : ReactionTerm::Parts();
  return std::none_of(parts.begin(), parts.end(),
                      [](const ReactionPart &part)
                      { return part.term && part.term->make_weak_form; });
}

bool Problem::has_exact_solution() const
{
  return std::any_of(species.begin(), species.end(),
                     [](const OneSpecies &one) { return one.exact_solution.has_value(); });
}

std::vector<Species> Problem::moving_species(Instance &instance,
                                             const std::vector<double> &times) const
{
  const Constants &constants = instance.constants;
  std::vector<Species> all(species.size());
  for (unsigned k = 0; k < all.size(); ++k)
  {
    if (motions[k].rests(constants))
      continue;
    motions[k].describe(constants, places, fibres, all[k]);
    const Shape shape = motions[k].shape(constants);
    const auto same =
        std::find_if(instance.shapes.begin(), instance.shapes.end(),
                     [&](const auto &other) { return other.first.key() == shape.key(); });
    const unsigned index = all[k].diffusion_index = same - instance.shapes.begin();
    if (same == instance.shapes.end())
      instance.shapes.emplace_back(shape, k);
    all[k].diffusion_factor =
        motions[k].course(constants, instance.shapes[index].first.size, times);
    instance.key += concat(k, ": ", shape.key());
  }

  Species resting;
  resting.extracellular_diffusion = CellFunction::constant(1);
  resting.diffusivity = Diffusivity::constant(SymmetricTensor::isotropic(1));
  if (instance.shapes.empty())
    instance.shapes.emplace_back(motions[0].shape(constants), 0);
  else
    resting = all[instance.shapes[0].second];
  resting.diffusion_factor = [](double) { return 0.0; };
  for (unsigned k = 0; k < all.size(); ++k)
    if (motions[k].rests(constants))
      all[k] = resting;
  return all;
}

void Problem::add_transport(Instance &instance, const std::vector<double> &times) const
{
  for (const OneSpecies &one : species)
  {
    auto &[rate, fastest] = instance.transport.emplace_back();
    const Formula formula = one.transport_rate.whole().with(instance.constants);
    if (formula.number() == 0.0)
      continue;
    rate = [formula, where = one.transport_rate.where](const double time)
    {
      const double value = formula.value(time);
      if (!(value >= 0 && value < 1e30))
        throw InputError(concat(where, " is ", value,
                                formula.number() ? "" : concat(" at t = ", time),
                                ", but must be a number of 0 or more."));
      return value;
    };
    for (std::size_t k = 0; k < (formula.number() ? 1 : times.size()); ++k)
      fastest = std::max(fastest, rate(times[k]) * network->largest_sum);
  }
}

CellFunction Problem::initial_function(const unsigned k, const Formula &formula) const
{
  if (k == 0 && is_wave)
    return TimeFunction{species[0].exact_solution.value().value}.at(0);
  return multiplied(to_function(formula, places.of_initial_values, species[k].formulas[0].second),
                    k == 0 ? initial_factors : nullptr);
}

Instance Problem::at(const Constants &constants) const
{
  const std::vector<double> switches = reader.switches(constants);
  const std::vector<double> times = reader.sample_times(switches);
  Instance instance{constants, Model(std::vector<Species>(1))};
  std::vector<Species> all = moving_species(instance, times);
  add_transport(instance, times);
  const Reactions &given = reactions.value();
  given.check(constants, times, places);
  instance.growth = given.growth_terms(constants, places);

  for (unsigned k = 0; k < all.size(); ++k)
  {
    const auto datum = [&](const unsigned position) -> TimeFunction
    {
      const Formula formula = species[k].formulas[position].first.with(constants);
      if (formula.number() == 0.0)
        return {};
      return {[value = to_function_in_time(formula, places.of_data,
                                           species[k].formulas[position].second)](
                  const Point &point, const double time) { return value(no_cell, point, time); },
              formula.depends(Formula::on_time)};
    };
    all[k].name = species[k].name;
    all[k].data = {datum(1), datum(2), datum(3)};
    all[k].exact_solution = species[k].exact_solution;
    all[k].conversion_rate = k == 0 ? given.growth(constants, places) : CellFunction::constant(0);
    instance.reactions.push_back(given.of(k, constants, places, instance.key));
    all[k].reaction = given.has_formulas ? instance.reactions[k] : given.term.value();

    all[k].initial_value = initial_function(k, species[k].formulas[0].first.with(constants));
    const Formula shape = species[k].initial.density.with(constants);
    instance.initial_values.push_back({species[k].initial.rest.value(0, constants),
                                       {concat(k, ": ", shape.key()), initial_function(k, shape)}});
  }

  instance.model = Model(all);
  instance.model.fibres = fibres;
  instance.model.dirichlet_ids = dirichlet_ids;
  instance.model.has_formulas = given.has_formulas;
  instance.model.switches = switches;
  for (const double time : switches)
    instance.key += significant(time, 17) + "; ";
  return instance;
}
} // namespace polyfk
