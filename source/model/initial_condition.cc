#include "model/initial_condition.h"

#include "imaging/atlas.h"
#include "imaging/input_image.h"
#include "input/text.h"
#include "mesh/sources/file_coordinates.h"

#include <polyfk/base/format.h>
#include <polyfk/input/expression.h>

#include <algorithm>

namespace polyfk
{
const Parameter initial_value("Initial condition/Value", "0", Pattern::text(), "none",
                              "The concentration at time 0, from 0 (healthy) to 1, as an "
                              "expression in x, y and z.",
                              Role::run);

const Parameter initial_regions("Initial condition/Regions", "", Pattern::text(), "none",
                                "Names or numbers of atlas regions, separated by commas, to which "
                                "the value is confined. Empty: everywhere.",
                                Role::run);

const Parameter initial_amounts(
    "Initial condition/Amounts", "", Pattern::text(), "none",
    "A factor of the value for each of some atlas regions, as in \"Amygdala_L: 0.5; 38: 0.1; "
    "elsewhere: 0.01\". Without the last entry, the rest gets 0. Empty: 1 everywhere.",
    Role::run);

const Parameter initial_image("Initial condition/Image", "", Pattern::text(), "none",
                              "An image, such as a PET map, that multiplies the value. Each fine "
                              "cell takes it at its centroid.",
                              Role::run | Role::file);

namespace
{
/// The label 0 stands for the rest of the tissue.
std::map<int, double> read_amounts(const Parameters &parameters, const Atlas &atlas)
{
  std::map<int, double> amounts;
  for (const std::string &entry : split(parameters.text(initial_amounts), ";"))
  {
    if (entry.empty())
      continue;
    const std::size_t colon = entry.rfind(':');
    const std::optional<double> amount =
        colon == std::string::npos ? std::nullopt : to_number(trim(entry.substr(colon + 1)));
    if (!amount)
      parameters.refuse(initial_amounts, "has " + in_quotes(entry) +
                                             ", but needs a region, a colon and a number, as in "
                                             "\"Amygdala_L: 0.5; Amygdala_R: 0.1\"." +
                                             decimal_point_hint(entry));
    const std::string region = trim(entry.substr(0, colon));
    const std::vector<int> labels =
        same_name(region, "elsewhere") ? std::vector{0} : atlas.matches(region);
    if (labels.empty())
      parameters.refuse(initial_amounts,
                        "names " + in_quotes(region) + ", but " + atlas.explain_miss(region));
    for (const int label : labels)
      if (!amounts.emplace(label, *amount).second)
        parameters.refuse(initial_amounts, "names " +
                                               in_quotes(label == 0 ? region : atlas.name(label)) +
                                               " twice. Remove one of the two.");
  }
  if (amounts.size() == amounts.count(0))
    parameters.refuse(initial_amounts, "names no region. List some, or leave it empty.");
  return amounts;
}

/// Multiplies the factors by what @p list, the regions or the amounts, gives each cell.
void confine_to_regions(const Parameters &parameters, const Parameter &list,
                        const PolytopalMesh &mesh, Log &log, std::vector<double> &factors)
{
  const FineMesh &fine = mesh.fine();
  std::map<int, double> regions;
  std::shared_ptr<const Atlas> atlas;
  mesh.communicator().collectively(
      [&]
      {
        atlas = Atlas::from(parameters, log);
        if (!atlas)
          parameters.refuse(list, "names regions, but there is no atlas. Set Atlas/File "
                                  "and Atlas/Names.");
        if (&list == &initial_amounts)
          regions = read_amounts(parameters, *atlas);
        else
          for (const int label : atlas->select(parameters, list))
            regions[label] = 1;
      });

  const double elsewhere = regions[0];
  regions.erase(0);
  std::vector<double> counts(regions.size());
  for (CellIndex cell = 0; cell < factors.size(); ++cell)
    if (const auto region = regions.find(atlas->label_at(fine.centroid(cell)));
        region != regions.end())
    {
      ++counts[std::distance(regions.begin(), region)];
      factors[cell] *= region->second;
    }
    else
      factors[cell] *= elsewhere;
  mesh.communicator().sum_each(counts);

  std::string missed;
  auto count = counts.begin();
  for (const auto &[label, amount] : regions)
    if (*count++ == 0)
      missed += (missed.empty() ? "" : ", ") + atlas->name(label);
  if (std::all_of(counts.begin(), counts.end(), [](const double n) { return n == 0; }))
    parameters.refuse(
        list, "names only regions that do not meet the tissue (" + missed +
                  "). Choose others, or another slice." +
                  suggest_coordinates(parameters, Parameters::find("Atlas/File"), mesh,
                                      [&](const Point &x) { return atlas->label_at(x) != 0; }));
  if (!missed.empty())
    log.warn(parameters.where(list) + " names regions that do not meet the tissue: " + missed +
             ".");
}

void multiply_by_image(const Parameters &parameters, const PolytopalMesh &mesh, Log &log,
                       std::vector<double> &factors)
{
  const FineMesh &fine = mesh.fine();
  double covered = 0;
  std::optional<VoxelLocator> grid;
  mesh.communicator().collectively(
      [&]
      {
        Image image = *read_image(parameters, initial_image, log);
        if (image.n_volumes != 1)
          parameters.refuse(initial_image, concat("has ", image.n_volumes,
                                                  " volumes, but must "
                                                  "have one. Pick a frame, or average them."));
        grid.emplace(image.lattice);
        const Sampler sampler(std::move(image));
        for (CellIndex cell = 0; cell < factors.size(); ++cell)
        {
          const Point centroid = fine.centroid(cell);
          factors[cell] *= sampler.linear(centroid);
          covered += sampler.covers(centroid) ? fine.measure(cell) : 0;
        }
      });

  const double share = mesh.communicator().sum(covered) / mesh.measure();
  const std::string suggestion = suggest_coordinates(
      parameters, initial_image, mesh, [&](const Point &x) { return grid->covers(x); });
  if (share < 0.5 || !suggestion.empty())
    log.warn(concat(parameters.where(initial_image), " covers only ", significant(100 * share, 2),
                    " % of the tissue, and counts as 0 elsewhere. Check that it is registered to "
                    "the mesh.",
                    suggestion));
}
} // namespace

CellFactors read_initial_factors(const Parameters &parameters, const PolytopalMesh &mesh, Log &log)
{
  const auto is_given = [&](const Parameter &parameter)
  { return !parameters.text(parameter).empty(); };
  if (!is_given(initial_regions) && !is_given(initial_amounts) && !is_given(initial_image))
    return nullptr;
  const auto factors = std::make_shared<std::vector<double>>(mesh.n_owned_cells(), 1.0);
  for (const Parameter *list : {&initial_regions, &initial_amounts})
    if (is_given(*list))
      confine_to_regions(parameters, *list, mesh, log, *factors);
  if (is_given(initial_image))
    multiply_by_image(parameters, mesh, log, *factors);
  return factors;
}

CellFunction multiplied(const CellFunction &value, const CellFactors &factors)
{
  if (!factors)
    return value;
  return {[value, factors](const CellIndex cell, const Point &point)
          { return (*factors)[cell] == 0 ? 0 : (*factors)[cell] * value.value(cell, point); },
          value.is_constant_on_cells};
}

void require_something_to_multiply(const Parameters &parameters, const Parameter &given_value,
                                   const Formula &value)
{
  for (const Parameter *factor : {&initial_regions, &initial_amounts, &initial_image})
    if (!parameters.text(*factor).empty() && value.number() == 0.0)
      parameters.refuse(given_value, "is 0, so the regions or the image that it multiplies would "
                                     "seed nothing. Give a value such as 1.");
}
} // namespace polyfk
