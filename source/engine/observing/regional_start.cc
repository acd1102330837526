#include "engine/observing/regional_start.h"

#include "input/text.h"
#include "mesh/agglomeration/zones.h"
#include "mesh/parcellation.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
constexpr double most_moved = 0.05;

/// Only the values that a user has given by region count.
bool is_regional(const Parameters &parameters, const SpeciesParameters &species,
                 const bool is_observed)
{
  return uses_a_table(parameters.text(*species.initial_value), parameters) ||
         (is_observed &&
          !(parameters.text(initial_regions) + parameters.text(initial_amounts)).empty());
}

/// Collective.
std::vector<double> means_of(const CellFunction &function, const Parcellation &regions,
                             const PolytopalMesh &mesh)
{
  std::vector<double> means(regions.labels.size());
  Quadrature rule;
  mesh.communicator().collectively(
      [&]
      {
        for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
          if (const std::uint32_t region = regions.region_of[cell]; region != no_parcel)
          {
            rule.clear();
            mesh.fine().append_cell_rule(cell, function.is_constant_on_cells ? 1 : 2, rule);
            for (std::size_t q = 0; q < rule.size(); ++q)
              means[region] +=
                  rule.weights[q] / regions.measures[region] * function.value(cell, rule.points[q]);
          }
      });
  mesh.communicator().sum_each(means);
  return means;
}
} // namespace

void check_regional_start(const Evolution &run, Log &log)
{
  const Parameters &parameters = run.engine->problem.parameters;
  const std::vector<SpeciesParameters> listed = list_species(parameters, log);
  for (unsigned k = 0; k < listed.size(); ++k)
  {
    if (!is_regional(parameters, listed[k], k == 0))
      continue;
    const Parcellation regions(*Atlas::from(parameters, log), run.mesh);
    const std::vector<double> given =
        means_of(run.model.species(k).initial_value, regions, run.mesh);
    const std::vector<double> held =
        Observation(run.space, given.size(),
                    [&](const CellIndex cell) { return regions.region_of[cell]; })
            .of(run.stepper.solution(k));

    // A region that is given next to nothing is measured against the largest value.
    const double largest = largest_magnitude(given.data(), given.size());
    std::vector<double> shifts(given.size());
    for (std::size_t i = 0; i < given.size() && largest > 0; ++i)
      shifts[i] = std::abs(held[i] - given[i]) /
                  (std::abs(given[i]) > 1e-6 * largest ? std::abs(given[i]) : largest);
    const auto n_moved = std::count_if(shifts.begin(), shifts.end(),
                                       [](const double shift) { return shift > most_moved; });
    if (n_moved == 0)
      continue;
    const std::size_t worst = std::max_element(shifts.begin(), shifts.end()) - shifts.begin();
    log.warn(concat("The polytopes move the initial value",
                    listed[k].name.empty() ? "" : " of " + listed[k].name, " by more than 5 % in ",
                    n_moved, " region(s): ", in_quotes(regions.names[worst]), " starts at ",
                    significant(held[worst], 3), " instead of ", significant(given[worst], 3), ". ",
                    kept_apart(parameters) == "regions"
                        ? "Specks of other regions have joined its polytopes, so use more of them."
                        : "Set " + keep_apart.path + " to regions."));
  }
}
} // namespace polyfk
