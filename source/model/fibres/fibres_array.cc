// `Model/Fibres/Source = array`: vectors that came with the mesh file.
#include "input/text.h"
#include "model/fibres/fibres_by_cell.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter array_parameter("Model/Fibres/Array", "fibres", Pattern::text(), "none",
                                "For the source \"array\": the mesh file's cell array of vectors "
                                "along the world axes. Zero vectors mean isotropic diffusion.",
                                Role::set_up);

const CellArray &find_array(const Parameters &parameters, const PolytopalMesh &mesh)
{
  const std::map<std::string, CellArray> &arrays = mesh.fine().data.arrays;
  std::vector<std::string> names;
  names.reserve(arrays.size());
  for (const auto &entry : arrays)
    names.push_back(entry.first);
  const std::string name = parameters.text(array_parameter);
  const std::optional<std::size_t> found = find_name(name, names);
  if (!found)
    parameters.refuse(array_parameter,
                      "is " + in_quotes(name) + ", but " +
                          (names.empty() ? "the mesh has no cell arrays. Add the vectors to its "
                                           "file as cell data, or choose another source of fibres."
                                         : "the mesh's cell arrays are " + quoted_list(names) +
                                               "." + suggestion(name, names)));
  const CellArray &array = arrays.at(names[*found]);
  if (!spans_mesh(array.n_components, mesh))
    parameters.refuse(array_parameter,
                      concat("names ", in_quotes(name), ", whose number of components is ",
                             array.n_components, ". Give an array of vectors along x, y and z."));
  return array;
}

std::unique_ptr<Fibres> from_array(const Parameters &parameters, const PolytopalMesh &mesh,
                                   Log &log)
{
  const CellArray *array = nullptr;
  mesh.communicator().collectively([&] { array = &find_array(parameters, mesh); });
  auto fibres = std::make_unique<FibresByCell>(
      mesh,
      [&](const CellIndex cell)
      {
        Point vector;
        for (unsigned d = 0; d < array->n_components; ++d)
          vector[d] = array->values[std::size_t{cell} * array->n_components + d];
        if (!std::isfinite(vector[0] + vector[1] + vector[2]))
          parameters.refuse(array_parameter,
                            concat("has ", to_string(vector), " in cell ",
                                   mesh.fine().data.input_index[cell],
                                   ". Give finite vectors, and zero where there are no fibres."));
        return vector;
      });
  if (fibres->coverage() == 0)
    log.warn(parameters.where(array_parameter) +
             " has only zero vectors, so diffusion is isotropic everywhere.");
  return fibres;
}

const FibreRegistry registration("array", from_array);
} // namespace
} // namespace polyfk
