#include "model/maps.h"

#include "imaging/input_image.h"
#include "imaging/tables/region_values.h"
#include "input/constants.h"
#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{

/// A point on the side of a voxel, as on the boundary of the tissue, belongs to either neighbour.
PointMap up_to_its_edge(PointMap map)
{
  return [map = std::move(map)](const Point &point)
  {
    constexpr double reach = 1e-3;
    double value = map(point);
    for (unsigned corner = 0; corner < 8 && std::isnan(value); ++corner)
    {
      const auto offset = [&](const unsigned bit) { return (corner & bit) != 0 ? reach : -reach; };
      value = map(point + Point(offset(1), offset(2), offset(4)));
    }
    return value;
  };
}

PointMap read_image_map(const Parameters &parameters, const Parameter &definition, Log &log)
{
  Image image = *read_image(parameters, definition, log);
  if (image.n_volumes != 1)
    parameters.refuse(definition, concat("has ", image.n_volumes,
                                         " volumes, but must have one. Pick a frame, or average "
                                         "them."));
  return [sampler = std::make_shared<const Sampler>(std::move(image))](const Point &point)
  {
    return sampler->covers(point) && std::isfinite(sampler->nearest(point)) ? sampler->linear(point)
                                                                            : NAN;
  };
}

PointMap read_table_map(const Parameters &parameters, const std::string &name, Log &log)
{
  const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
  if (!atlas)
    parameters.refuse(constant_tables, "gives values by region, but there is no atlas. Set "
                                       "Atlas/File and Atlas/Names.");
  const Parameter &definition = constant_tables.named(name);
  const std::string file = source_name(parameters, definition);
  const RegionValues given =
      parse_region_values(read_table_text(parameters, definition, log), file, name, *atlas, log);
  // A constant may well be 0 in a region, and is not for polyfk to change.
  for (const double code : missing_codes_in(given))
    if (code != 0)
      log.warn(concat(file, " gives ", name, " the value ", code,
                      ", far from its others. If that is a code for a missing value, leave the "
                      "cell empty."));
  const auto values = std::make_shared<const std::map<int, double>>(by_label(given, file, *atlas));
  return [atlas, values](const Point &point)
  {
    const auto found = values->find(atlas->label_at(point));
    return found != values->end() ? found->second : NAN;
  };
}

/// NaN where its source says nothing.
std::shared_ptr<const PointMap> read_map(const Parameters &parameters, const Parameter &list,
                                         const std::string &name, Log &log)
{
  return parameters.inputs().once<PointMap>(
      map_key(parameters, list.named(name)), log,
      [&](Log &own)
      {
        return up_to_its_edge(&list == &constant_images
                                  ? read_image_map(parameters, list.named(name), own)
                                  : read_table_map(parameters, name, own));
      });
}

/// A map that only a fit's baseline or scale names needs no value where there are no data.
bool is_only_for_fit(const Parameters &parameters, const Parameter &definition)
{
  std::string of_fit;
  std::string others;
  for (const Parameter *parameter : parameters.entries())
    if (parameter->path == "Fit/Baseline" || parameter->path == "Fit/Scale")
      of_fit += parameters.text(*parameter) + ' ';
    else if (parameter->path.rfind("Constants/", 0) != 0 && !parameter->has(Role::table))
      others += parameters.text(*parameter) + ' ';
  const auto is_in = [&](const std::string &text)
  {
    const std::vector<const Parameter *> used = constants_used_in(text, parameters);
    return std::find(used.begin(), used.end(), &definition) != used.end();
  };
  return is_in(of_fit) && !is_in(others);
}

/// By fine cell, the ghosts included. Collective.
std::vector<double> values_in_cells(const Parameters &parameters, const Parameter &list,
                                    const std::string &name, const double elsewhere,
                                    const PolytopalMesh &mesh, Log &log)
{
  const FineMesh &fine = mesh.fine();
  const PointMap map = *read_map(parameters, list, name, log);
  std::vector<double> values(fine.n_cells());
  double missed = 0;
  for (CellIndex cell = 0; cell < values.size(); ++cell)
    if (std::isnan(values[cell] = map(fine.centroid(cell))))
    {
      values[cell] = elsewhere;
      missed += cell < mesh.n_owned_cells() ? fine.measure(cell) : 0;
    }
  const double share = mesh.communicator().sum(missed) / mesh.measure();
  const std::string finding =
      "says nothing about " + significant(100 * share, 3) + " % of the tissue. ";
  if (share > 0 && std::isnan(elsewhere) && !is_only_for_fit(parameters, list.named(name)))
    parameters.refuse(list.named(name),
                      concat(finding, "Give its value there, as in \"set Elsewhere = ", name,
                             " = 1\" in Constants."));
  if (share > 0.95)
    log.warn(concat(parameters.where(list.named(name)), " ", finding,
                    "Check that it is in the world space of the mesh."));
  return values;
}
} // namespace

void load_maps(const Parameters &parameters, Log &log)
{
  // A slip in a name should not hide behind a message about a file.
  const Expression::Names checked(parameters);
  for (const Parameter *list : {&constant_images, &constant_tables})
    for (const std::string &name : parameters.names(*list))
      read_map(parameters, *list, name, log);
}

Places::Places(const Parameters &parameters, const PolytopalMesh &mesh, Log &log,
               const std::optional<std::string> &users)
    : mesh(mesh)
{
  mesh.communicator().collectively([&] { load_maps(parameters, log); });
  const FineMesh &fine = mesh.fine();
  of_coefficients[tissue_variable] = {
      [&fine](const CellIndex cell, const Point &) { return fine.data.tissue[cell]; }, true};
  for (unsigned d = 0; d < 3; ++d)
    of_data[std::string(1, "xyz"[d])] = {[d](CellIndex, const Point &point) { return point[d]; }};
  of_coefficients.insert(of_data.begin(), of_data.end());

  Expression::Names names(parameters);
  for (const Parameter *list : {&constant_images, &constant_tables})
    for (const std::string &typed : parameters.names(*list))
      if (const std::string name = lower_case(typed);
          !users || users->find(name) != std::string::npos)
      {
        const auto values = std::make_shared<const std::vector<double>>(values_in_cells(
            parameters, *list, typed, names.elsewhere.emplace(name, NAN).first->second, mesh, log));
        of_coefficients[name] = {
            [values](const CellIndex cell, const Point &) { return (*values)[cell]; }, true};
        of_data[name] = {[map = names.maps.at(name)](CellIndex, const Point &point)
                         { return map(point); }};
      }

  of_initial_values = of_coefficients;
  for (unsigned d = 0; d < 3 && fine.data.image; ++d)
    of_coefficients[std::string(1, "xyz"[d])] = {
        [&fine, d](const CellIndex cell, const Point &) { return fine.centroid(cell)[d]; }, true};
}
} // namespace polyfk
