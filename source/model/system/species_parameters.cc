#include "model/system/species_parameters.h"

#include "input/constants.h"
#include "input/definitions.h"
#include "input/text.h"
#include "model/coefficients.h"
#include "model/connectome.h"
#include "model/exact_solution.h"
#include "model/initial_condition.h"
#include "model/load_data.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
const Parameter species_names("Species/Names", "", Pattern::text(), "none",
                              "For the equation \"system\": the species, separated by commas. Each "
                              "has a subsection of its name, like the one called NAME below.",
                              Role::run);

const Parameter observed_species(
    "Species/Observed", "", Pattern::text(), "none",
    "The species whose activation is reported, and which the sections Initial condition, Boundary "
    "and Exact solution describe. Empty: the last.",
    Role::run);

const Parameter own_reaction(
    "Species/NAME/Reaction", "0", Pattern::text(), "1/year",
    "The rate of change by reactions, in the species, the constants, x, y, z and t. One "
    "expression, or one for each tissue.",
    Role::run);

const Parameter own_extracellular("Species/NAME/Extracellular diffusion", "0", Pattern::text(),
                                  "mm^2/year", "As in Model. 0: the species does not diffuse.",
                                  Role::run);

const Parameter own_axonal("Species/NAME/Axonal diffusion", "0", Pattern::text(), "mm^2/year",
                           "As in Model, along the fibres of Model/Fibres.", Role::run);

const Parameter own_transport("Species/NAME/Transport rate", "0", Pattern::text(), "1/year",
                              "As in Model, along the connectome.", Role::run);

const Parameter own_initial("Species/NAME/Initial value", "0", Pattern::text(), "none",
                            "The concentration at time 0, as an expression in x, y and z.",
                            Role::run);

const Parameter own_forcing("Species/NAME/Forcing", "0", Pattern::text(), "1/year",
                            "A source, as an expression in x, y, z and t.", Role::run);

const Parameter own_dirichlet("Species/NAME/Dirichlet value", "0", Pattern::text(), "none",
                              "The concentration on the boundaries of Boundary/Dirichlet ids.",
                              Role::run);

const Parameter own_flux("Species/NAME/Neumann flux", "0", Pattern::text(), "mm/year",
                         "The flux into the domain on the rest of the boundary.", Role::run);

const Parameter own_exact("Species/NAME/Exact solution", "", Pattern::text(), "none",
                          "An expression in x, y, z and t, against which the L2 error is measured.",
                          Role::run);

constexpr std::size_t most_species = 200;

bool is_set(const Parameters &parameters, const Parameter &parameter)
{
  return parameters.text(parameter) != parameter.default_value;
}

std::vector<std::string>::iterator find_species(std::vector<std::string> &names,
                                                const std::string &name)
{
  return std::find_if(names.begin(), names.end(),
                      [&](const std::string &other)
                      { return lower_case(other) == lower_case(name); });
}

std::vector<std::string> read_names(const Parameters &parameters)
{
  const Expression::Names constants(parameters);
  std::vector<std::string> names;
  for (const std::string &name : split(replace_all(parameters.text(species_names), ";", ","), ","))
  {
    if (!is_identifier(name))
      parameters.refuse(species_names, "has " + in_quotes(name) + ", which is no name. " +
                                           identifier_rule + " Separate names by commas.");
    require_free_name(parameters, species_names, name);
    if (name == "concentration")
      parameters.refuse(species_names, "has \"concentration\", which the output files use for the "
                                       "observed species. Choose another name.");
    if (constants.numbers.count(lower_case(name)) + constants.maps.count(lower_case(name)) > 0)
      parameters.refuse(species_names, "has " + in_quotes(name) +
                                           ", which is also the name of a constant. Rename one.");
    if (find_species(names, name) != names.end())
      parameters.refuse(species_names, "has " + in_quotes(name) +
                                           " twice. Letter case does not tell names apart.");
    if (names.size() == most_species)
      parameters.refuse(species_names,
                        concat("has more than ", most_species, " names, which is the limit."));
    names.push_back(name);
  }
  if (names.empty())
    parameters.refuse(
        species_names,
        "is empty, but Model/Equation is \"system\". List the species, as in \"p, q\".");

  const auto require_listed = [&](const Parameter &parameter, const std::string &name)
  {
    if (find_species(names, name) == names.end())
      parameters.refuse(parameter, "is about the species " + in_quotes(name) +
                                       ", but Species/Names has " + quoted_list(names) + "." +
                                       suggestion(name, names));
  };
  for (const std::string &name : parameters.names(own_reaction))
    for (const Parameter *parameter :
         {&own_reaction, &own_extracellular, &own_axonal, &own_transport, &own_initial,
          &own_forcing, &own_dirichlet, &own_flux, &own_exact})
      if (is_set(parameters, parameter->named(name)))
        require_listed(parameter->named(name), name);

  const std::string observed =
      is_set(parameters, observed_species) ? parameters.text(observed_species) : names.back();
  require_listed(observed_species, observed);
  const auto first = find_species(names, observed);
  std::rotate(names.begin(), first, first + 1);
  return names;
}
} // namespace

std::vector<SpeciesParameters> list_species(const Parameters &parameters, Log &log)
{
  const auto warn_if_set = [&](const Parameter &parameter)
  {
    if (is_set(parameters, parameter))
      log.warn(concat(parameters.where(parameter), " has no effect, because Model/Equation is \"",
                      parameters.text(model_equation), "\"."));
  };
  if (!is_system(parameters))
  {
    warn_if_set(species_names);
    return {{"", nullptr, &extracellular_diffusion, &axonal_diffusion, &transport_rate,
             &initial_value, &forcing, &dirichlet_value, &neumann_flux, nullptr}};
  }
  for (const Parameter *parameter : {&extracellular_diffusion, &axonal_diffusion, &transport_rate,
                                     &conversion_rate, &clearance_rate, &carrying_capacity})
    warn_if_set(*parameter);

  std::vector<SpeciesParameters> all;
  for (const std::string &name : read_names(parameters))
  {
    const auto own_or = [&](const Parameter &declared, const Parameter &general)
    {
      const Parameter &own = declared.named(name);
      if (!all.empty() || !is_set(parameters, general))
        return &own;
      if (is_set(parameters, own))
        parameters.refuse(own, "is given, and so is " + general.path +
                                   ", which is also about the observed species. Remove one.");
      return &general;
    };
    const Parameter *exact = own_or(own_exact, exact_solution_source);
    all.push_back({name, &own_reaction.named(name), &own_extracellular.named(name),
                   &own_axonal.named(name), &own_transport.named(name),
                   own_or(own_initial, initial_value), own_or(own_forcing, forcing),
                   own_or(own_dirichlet, dirichlet_value), own_or(own_flux, neumann_flux),
                   exact == &exact_solution_source ? nullptr : exact});
  }
  return all;
}
} // namespace polyfk
