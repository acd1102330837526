#include "input/declarations.h"
#include "input/definitions.h"
#include "input/formats/prm_file.h"
#include "input/formats/tree_files.h"
#include "input/parameter_store.h"
#include "input/search_path.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/input/inputs.h>
#include <polyfk/input/parameters.h>

#include <algorithm>
#include <cstdlib>
#include <map>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;

/// The name as typed, and as a shell or Windows would have understood it.
std::vector<fs::path> readings(const std::string &name)
{
  std::vector<fs::path> result{name, replace_all(name, "\\", "/")};
  if (const char *home = std::getenv("HOME"); home != nullptr && name.rfind("~/", 0) == 0)
    result.emplace_back(home + name.substr(1));
  return result;
}

std::string suggest_file(const fs::path &name, const std::vector<std::string> &directories)
{
  std::vector<std::string> names;
  std::error_code error;
  for (const std::string &directory : directories)
    for (fs::directory_iterator entry((directory / name).parent_path(), error), end;
         !error && entry != end && names.size() < 10000; entry.increment(error))
      names.push_back(entry->path().filename().string());
  std::sort(names.begin(), names.end());
  const std::string hint = suggestion(name.filename().string(), names);
  return hint.empty() ? " Check the name, or give the full path." : hint;
}
} // namespace

struct Parameters::Values
{
  struct Provenance
  {
    std::string origin;
    fs::path directory;
  };

  void assign(const Assignment &assignment)
  {
    const Parameter &parameter = *assignment.parameter;
    try
    {
      store.set(parameter, parameter.pattern.check(assignment.value));
    }
    catch (const InputError &error)
    {
      throw InputError(place(assignment.origin, parameter.path) + " " + error.what());
    }

    forget(provenance, parameter.path);
    forget(found_files, parameter.path);
    provenance[parameter.path] = {assignment.origin, assignment.directory};
  }

  /// Erases what is known of a parameter and of the definitions in it. "0" follows "/" in ASCII.
  template <typename Map>
  static void forget(Map &map, const std::string &path)
  {
    map.erase(path);
    map.erase(map.lower_bound(path + "/"), map.lower_bound(path + "0"));
  }

  static std::string place(const std::string &origin, const std::string &rest)
  {
    return origin.empty() ? rest : origin + ": " + rest;
  }

  const Provenance &provenance_of(const Parameter &parameter) const
  {
    auto found = provenance.find(parameter.path);
    if (found == provenance.end())
      found = provenance.find(section_of(parameter.path));
    return found == provenance.end() ? main_file : found->second;
  }

  /// The value, with the full paths of the files that have been found.
  std::string portable_text(const Parameter &parameter) const
  {
    if (parameter.pattern.form.kind == Pattern::Form::definitions)
    {
      std::vector<Definition> definitions = read_definitions(store.get(parameter));
      for (Definition &definition : definitions)
        definition.value = portable_text(parameter.named(definition.name));
      return write_definitions(definitions);
    }
    const auto found = found_files.find(parameter.path);
    return found == found_files.end() ? store.get(parameter) : found->second.string();
  }

  ParameterStore store;
  Inputs inputs;
  Provenance main_file;
  std::map<std::string, Provenance> provenance;
  std::map<std::string, fs::path> found_files;
};

ParameterStore &ParameterStore::of(const Parameters &parameters)
{
  return parameters.values->store;
}

Parameters ParameterStore::narrowed(Parameters parameters, const Parameter &list,
                                    const std::string &entry)
{
  parameters.values->store.set(list, entry);
  return parameters;
}

Parameters::Parameters() : values(std::make_unique<Values>()) {}

Parameters::Parameters(const Parameters &other) : values(std::make_unique<Values>(*other.values)) {}

Parameters &Parameters::operator=(const Parameters &other)
{
  if (this != &other)
    values = std::make_unique<Values>(*other.values);
  return *this;
}

Parameters::~Parameters() = default;

void Parameters::read(const fs::path &file)
{
  const std::string text = read_text(file);
  if (trim(text).empty())
    throw InputError(file.string() + " is empty. Check that it was saved, or start from the "
                                     "output of polyfk --print-parameters.");
  const std::string extension = lower_case(file.extension().string());
  const auto reader = extension == ".json" ? read_json : extension == ".xml" ? read_xml : read_prm;
  for (const Assignment &assignment : reader(text, file, Catalog(values->store.foreign_entries())))
    values->assign(assignment);
  values->main_file = {file.string(), fs::absolute(file).parent_path()};
}

Parameters &Parameters::set(const std::string &path, const std::string &value,
                            const std::string &origin)
{
  const Parameter *parameter = nullptr;
  try
  {
    parameter = &entry(path);
  }
  catch (const InputError &error)
  {
    throw InputError(Values::place(origin, error.what()));
  }
  values->assign({parameter, clean_value(value), origin, {}});
  return *this;
}

const Parameter &Parameters::find(const std::string &path)
{
  return Catalog().find_parameter("", path);
}

const Parameter &Parameters::entry(const std::string &path) const
{
  return Catalog(values->store.foreign_entries()).find_parameter("", path);
}

std::vector<const Parameter *> Parameters::entries() const
{
  std::vector<const Parameter *> all = values->store.foreign_entries();
  for (const Parameter *parameter : declared())
    if (!parent_of_named_sections(parameter->path))
      all.push_back(parameter);
    else
      for (const std::string &name : names(*parameter))
        all.push_back(&parameter->named(name));
  sort_for_documentation(all);
  return all;
}

std::vector<std::string> Parameters::names(const Parameter &parameter) const
{
  if (const std::optional<std::string> parent = parent_of_named_sections(parameter.path))
    return values->store.changed_subsections(*parent);
  std::vector<std::string> result;
  for (const Definition &definition : read_definitions(text(parameter)))
    result.push_back(definition.name);
  return result;
}

std::string Parameters::text(const Parameter &parameter) const
{
  return values->store.get(parameter);
}

bool Parameters::flag(const Parameter &parameter) const
{
  return text(parameter) == "true";
}

long long Parameters::integer(const Parameter &parameter) const
{
  using Limits = std::numeric_limits<long long>;
  try
  {
    return std::stoll(Pattern::integer(Limits::min(), Limits::max()).check(text(parameter)));
  }
  catch (const InputError &)
  {
    refuse(parameter, "is " + in_quotes(text(parameter)) + ", but must be a whole number.");
  }
}

double Parameters::number(const Parameter &parameter) const
{
  const std::string value = text(parameter);
  if (const std::optional<double> result = to_number(value))
    return *result;
  refuse(parameter,
         "is " + in_quotes(value) + ", but must be a number." + decimal_point_hint(value));
}

std::optional<double> Parameters::number_or_auto(const Parameter &parameter) const
{
  if (text(parameter) == "auto")
    return std::nullopt;
  return number(parameter);
}

std::vector<double> Parameters::numbers(const Parameter &parameter) const
{
  try
  {
    return to_numbers(text(parameter));
  }
  catch (const InputError &error)
  {
    refuse(parameter, error.what());
  }
}

fs::path Parameters::file(const Parameter &parameter) const
{
  const std::string name = text(parameter);
  if (name.empty())
    refuse(parameter, "is empty, but a file is needed. Give its name.");

  std::vector<fs::path> places = data_directories();
  places.insert(places.begin(),
                {values->provenance_of(parameter).directory, values->main_file.directory});
  std::vector<std::string> searched;
  for (const fs::path &place : places)
    if (!place.empty() && std::find(searched.begin(), searched.end(), place) == searched.end())
      searched.push_back(place.string());

  std::error_code ignored;
  for (const fs::path &reading : readings(name))
    for (const std::string &directory : searched)
      if (const fs::path file = directory / reading; fs::is_regular_file(file, ignored))
        return values->found_files[parameter.path] = fs::absolute(file);
  refuse(parameter,
         "names " + in_quotes(name) + ", but there is no such file" +
             (fs::path(name).is_absolute() ? "." : " in " + quoted_list(searched) + ".") +
             suggest_file(name, searched));
}

Inputs &Parameters::inputs()
{
  return values->inputs;
}

const Inputs &Parameters::inputs() const
{
  return values->inputs;
}

std::string Parameters::where(const Parameter &parameter) const
{
  return Values::place(values->provenance_of(parameter).origin, parameter.path);
}

void Parameters::refuse(const Parameter &parameter, const std::string &cause_and_remedy) const
{
  throw InputError(where(parameter) + " " + cause_and_remedy);
}

std::string Parameters::to_prm() const
{
  return write_prm(
      entries(), [this](const Parameter &parameter) { return values->portable_text(parameter); },
      false);
}

std::string Parameters::documentation()
{
  return write_prm(
      declared(), [](const Parameter &parameter) { return parameter.default_value; }, true);
}

std::string Parameters::documentation(const std::string &format)
{
  return ParameterStore().print(format);
}
} // namespace polyfk
