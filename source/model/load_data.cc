#include "model/load_data.h"

#include "input/text.h"

#include <polyfk/base/format.h>
#include <polyfk/input/expression.h>

namespace polyfk
{
const Parameter forcing("Model/Forcing", "0", Pattern::text(), "1/year",
                        "The source f, as an expression in x, y, z and t.", Role::run);

const Parameter dirichlet_ids("Boundary/Dirichlet ids", "none", Pattern::text(), "none",
                              "Where the concentration is given: none, all, or ids and names "
                              "separated by commas. The sides of a box are 0 to 5.",
                              Role::set_up);

const Parameter dirichlet_value("Boundary/Dirichlet value", "0", Pattern::text(), "none",
                                "The concentration there, as an expression in x, y, z and t.",
                                Role::run);

const Parameter neumann_flux("Boundary/Neumann flux", "0", Pattern::text(), "mm/year",
                             "The flux into the domain, (D grad c).n, on the rest of the boundary.",
                             Role::run);

namespace
{

[[noreturn]] void refuse_id(const Parameters &parameters, const FineMeshData &mesh,
                            const std::string &entry)
{
  std::vector<std::string> known;
  for (const auto &[id, name] : mesh.boundary_names)
    if (mesh.boundary_groups.count(id) == 0)
      known.push_back(name.empty() ? concat(id) : name);
  parameters.refuse(dirichlet_ids,
                    concat("names the boundary ", in_quotes(entry), ", but the mesh has only ",
                           quoted_list(known), ".", suggestion(entry, known)));
}
} // namespace

std::set<int> read_dirichlet_ids(const Parameters &parameters, const FineMeshData &mesh, Log &log)
{
  const std::string text = parameters.text(dirichlet_ids);
  std::set<int> ids;
  if (same_name(text, "all"))
    for (const auto &boundary : mesh.boundary_names)
      ids.insert(boundary.first);
  else if (!same_name(text, "none"))
    for (const std::string &entry : split(replace_all(text, ";", ","), ","))
    {
      const std::set<int> meant = mesh.boundary_ids(entry);
      if (meant.empty())
        refuse_id(parameters, mesh, entry);
      ids.insert(meant.begin(), meant.end());
    }

  if (ids.empty() && Expression(parameters, dirichlet_value).constant() != 0.0)
    log.warn(parameters.where(dirichlet_value) +
             " is given, but has no effect: Boundary/Dirichlet ids names no boundary.");
  return ids;
}
} // namespace polyfk
