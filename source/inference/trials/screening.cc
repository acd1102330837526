#include "inference/trials/screening.h"

#include "dg/basis/space_internals.h"
#include "input/constants.h"
#include "mesh/mesh_parameters.h"
#include "model/initial_condition.h"
#include "model/system/species_parameters.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter
    screening_polytopes("Fit/Screening polytopes", "auto",
                        Pattern::auto_or(Pattern::integer(1, 2'147'483'647)), "none",
                        "On how many polytopes a fit tries its starts and seeds, before it "
                        "finishes on those of Mesh. \"auto\" is 300 in 2D and 1000 in 3D.",
                        Role::run);

constexpr double n_screening_steps = 20;
constexpr long long screening_degree = 2;
} // namespace

Parameters finishing_parameters(const Parameters &given, const FitSettings &settings, Log &log)
{
  Parameters parameters = with_constants(given, settings.names(), settings.guesses);
  parameters.set(end_time.path, significant(settings.last_time, 15), given.where(end_time));
  parameters.set("Solver/Cache blocks", "auto");
  if (settings.most_seeds == 0)
    return parameters;
  for (const Parameter *replaced : {list_species(given, log)[0].initial_value, &initial_regions,
                                    &initial_amounts, &initial_image})
    if (given.text(*replaced) != replaced->default_value)
    {
      log.info(given.where(*replaced) + " is not used, since the seeds replace it.");
      parameters.set(replaced->path, replaced->default_value);
    }
  return parameters;
}

Parameters screening_parameters(Parameters parameters, const PolytopalMesh &mesh,
                                const double last_time, const double end)
{
  const double n_polytopes =
      parameters.number_or_auto(screening_polytopes).value_or(mesh.dimension() == 2 ? 300 : 1000);
  if (mesh.n_global_polytopes() > 1.5 * n_polytopes)
  {
    parameters.set("Mesh/Agglomeration/Method", "adapted");
    parameters.set(mesh_polytopes.path, significant(n_polytopes, 10),
                   parameters.where(screening_polytopes));
    parameters.set("Discretization/Reaction rule", "sampled");
    for (const char *path : {"Discretization/Penalty", "Discretization/Stiffness correction"})
      parameters.set(path, "auto");
  }
  if (parameters.integer(polynomial_degree) > screening_degree)
    parameters.set(polynomial_degree.path, concat(screening_degree));
  parameters.set("Initial condition/Projection", "L2");
  parameters.set(time_scheme.path, split_scheme);
  parameters.set(
      time_step.path,
      significant(std::max(TimeGrid(parameters).step, last_time / n_screening_steps), 15));
  parameters.set(time_tolerance.path, "none");
  parameters.set("Discretization/Adapt degree", "false");
  parameters.set(end_time.path, significant(end, 15));
  return parameters;
}
} // namespace polyfk
