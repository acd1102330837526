#include "python/arguments.h"

#include "app/study/study.h"
#include "imaging/input_image.h"
#include "input/constants.h"
#include "input/declarations.h"
#include "input/search_path.h"

#include <polyfk/base/format.h>
#include <polyfk/input/inputs.h>

#include <set>

namespace polyfk::python
{
namespace
{
/// As --set does. But "Constants/Images/amyloid" may also begin a list that was empty.
void set_all(const Pairs &settings, Parameters &parameters)
{
  std::set<const Parameter *> begun;
  for (const auto &[path, value] : settings)
  {
    const Parameter *list = nullptr;
    for (const Parameter *one : {&constant_images, &constant_tables})
      if (section_of(path) == one->path && (parameters.text(*one).empty() || begun.count(one) > 0))
        begun.insert(list = one);
    if (list == nullptr)
      parameters.set(path, value);
    else
      parameters.set(list->path, concat(parameters.text(*list), ", ", name_of(path), " = ", value));
  }
}

/// A notebook may change its directory between two runs.
void fix_places(const Pairs &settings, Parameters &parameters)
{
  for (const auto &setting : settings)
  {
    const Parameter &parameter = parameters.entry(setting.first);
    if (std::error_code ignored;
        parameter.has(Role::file) && !parameter.has(Role::undeclared) &&
        parameters.inputs().provided(parameters.text(parameter)) == nullptr &&
        std::filesystem::is_regular_file(parameters.text(parameter), ignored))
      parameters.set(parameter.path, parameters.file(parameter).string());
  }
}
} // namespace

Parameters Arguments::read(Log &log) const
{
  Parameters parameters;
  if (!file.empty())
    parameters.read(find_example(file));
  set_all(settings, parameters);
  if (is_study(parameters))
    parameters.refuse(Parameters::find("Study/Sweep"),
                      "is given, but in Python a sweep is a loop, or a call of regional_means(). "
                      "Set it to \"\".");
  for (const auto &[name, content] : images)
    provide_image(parameters, name, content, log);
  for (const auto &[name, text] : tables)
    parameters.inputs().provide(name, text);
  fix_places(settings, parameters);
  return parameters;
}
} // namespace polyfk::python
