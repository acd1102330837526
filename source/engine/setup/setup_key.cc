#include "engine/setup/setup_key.h"

#include "input/input_files.h"
#include "mesh/agglomeration/zones.h"
#include "mesh/barriers.h"
#include "model/system/motion.h"

#include <polyfk/base/format.h>

namespace polyfk
{
std::string setup_key(const Parameters &parameters)
{
  std::vector<const Parameter *> shaping;
  std::string key = FirstMotion::describe(parameters) + '\n';
  std::string texts = key;
  for (const Parameter *parameter : parameters.entries())
    if (parameter->has(Role::cache))
    {
      shaping.push_back(parameter);
      texts += parameters.text(*parameter) + '\n';
    }

  // The atlas may give the offset of a mesh in surface RAS, and the regions of a table, of the
  // polytopes and of the barriers.
  key += "Kept apart: " + kept_apart(parameters) + '\n';
  bool needs_atlas = parameters.text(Parameters::find("Mesh/Coordinates")) == "surface RAS" ||
                     kept_apart(parameters) == "regions" || !parameters.text(mesh_barriers).empty();
  for (const Parameter *constant : constants_used_in(texts, parameters))
  {
    shaping.push_back(constant);
    needs_atlas |= constant->has(Role::table);
  }
  if (needs_atlas)
    shaping.insert(shaping.end(),
                   {&Parameters::find("Atlas/File"), &Parameters::find("Atlas/Names")});

  for (const Parameter *parameter : shaping)
    key += concat(parameter->path, " = ", value_by_content(parameters, *parameter), '\n');
  return key;
}
} // namespace polyfk
