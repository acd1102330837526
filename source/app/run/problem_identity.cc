#include "app/run/problem_identity.h"

#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <zlib.h>

namespace polyfk
{
namespace
{
const std::string remedy = " To resume, undo the change; for a new run, leave out --resume.";

bool mean_the_same(const std::string &a, const std::string &b)
{
  return replace_all(a, " ", "") == replace_all(b, " ", "") ||
         (to_number(a) && to_number(a) == to_number(b));
}
} // namespace

ProblemIdentity::ProblemIdentity(const Parameters &parameters) : parameters(parameters)
{
  for (const Parameter *parameter : parameters.entries())
    if (parameter->has(Role::run))
      values[parameter->path] = value_by_content(parameters, *parameter);
}

void ProblemIdentity::add_mesh(const PolytopalMesh &mesh)
{
  forest_ranks = mesh.is_forest() ? mesh.communicator().size() : 0;

  // A sum, so that it does not matter which rank has which polytope.
  std::uint64_t sum = 0;
  for (const Polytope &polytope : mesh.polytopes())
    sum +=
        crc32_z(mesh.first_global_polytope() + polytope.index,
                reinterpret_cast<const Bytef *>(&mesh.fine().data.input_index[polytope.first_cell]),
                (polytope.end_cell - polytope.first_cell) * sizeof(std::uint64_t));
  for (const std::uint64_t part : mesh.communicator().all_gather<std::uint64_t>({sum}))
    mesh_checksum += part;
}

void ProblemIdentity::save(Archive &archive) const
{
  for (const auto &[path, value] : values)
    archive.put("parameters/" + path, value);
  archive.put("mesh", std::array<std::uint64_t, 2>{forest_ranks, mesh_checksum});
}

void ProblemIdentity::require_same_parameters(const Archive &checkpoint) const
{
  for (const auto &[path, value] : values)
  {
    // A parameter that an earlier release did not have had its default there.
    const Parameter &parameter = parameters.entry(path);
    const std::string &old = checkpoint.has("parameters/" + path)
                                 ? checkpoint.text("parameters/" + path)
                                 : parameter.default_value;
    // Nor did it know that every file is one.
    if (mean_the_same(old, value) || has_same_content(old, value) ||
        (parameter.has(Role::undeclared) && old == parameters.text(parameter)))
      continue;
    if (old.rfind(file_mark, 0) == 0 || value.rfind(file_mark, 0) == 0)
      parameters.refuse(parameter, "has changed: " + in_quotes(parameters.text(parameter)) +
                                       " is not what the run with the checkpoint read." + remedy);
    parameters.refuse(parameter, concat("has changed: it is ", in_quotes(value),
                                        ", and the checkpoint has ", in_quotes(old), ".", remedy));
  }
}

void ProblemIdentity::require_same_mesh(const Archive &checkpoint) const
{
  const std::vector<std::uint64_t> mesh = checkpoint.get<std::uint64_t>("mesh", 2);
  if (mesh[0] != forest_ranks)
    throw InputError(concat("With Mesh/Refinements the polytopes depend on the ranks, and the "
                            "checkpoint was written by ",
                            mesh[0], ". Resume with as many."));
  if (mesh[1] != mesh_checksum)
    throw InputError("The polytopes differ from the checkpoint's, so an input file or the "
                     "agglomerator has changed." +
                     remedy);
}
} // namespace polyfk
