#include "input/declarations.h"

#include "input/definitions.h"
#include "input/text.h"

#include <polyfk/base/error.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

namespace polyfk
{
namespace
{
constexpr const char *placeholder = "NAME";

std::vector<const Parameter *> &declarations()
{
  static std::vector<const Parameter *> all;
  return all;
}

std::string join(const std::string &section, const std::string &name)
{
  return section.empty() ? name : section + "/" + name;
}

bool contains(const std::vector<std::string> &names, const std::string &name)
{
  return std::find(names.begin(), names.end(), name) != names.end();
}
} // namespace

Parameter::Parameter(std::string path, std::string default_value, Pattern pattern, std::string unit,
                     std::string meaning, const Role role)
    : Parameter(Unlisted{std::move(path), std::move(default_value), std::move(pattern),
                         std::move(unit), std::move(meaning), role})
{
  declarations().push_back(this);
}

Parameter::Parameter(Unlisted parts)
    : path(std::move(parts.path)), default_value(std::move(parts.default_value)),
      pattern(std::move(parts.pattern)), unit(std::move(parts.unit)),
      meaning(std::move(parts.meaning)), role(parts.role)
{
}

Parameter::~Parameter()
{
  std::vector<const Parameter *> &all = declarations();
  all.erase(std::remove(all.begin(), all.end(), this), all.end());
}

const Parameter &Parameter::named(const std::string &name) const
{
  if (const std::optional<std::string> parent = parent_of_named_sections(path))
    return unlisted_parameter(
        {join(*parent, lower_case(name)) + path.substr(join(*parent, placeholder).size()),
         default_value, pattern, unit, meaning, role});
  if (pattern.form.kind != Pattern::Form::definitions)
    throw std::logic_error(path + " has no subsection NAME and is no list of definitions.");
  Pattern one = Pattern::text();
  one.form.kind = Pattern::Form::one_definition;
  return unlisted_parameter({join(path, lower_case(name)), "", one, unit, meaning, role});
}

const Parameter &unlisted_parameter(const Parameter::Unlisted &parts)
{
  // The list of declarations must outlast these parameters, and so be made before them.
  declarations();
  static std::map<std::vector<std::string>, Parameter> all;
  const std::vector<std::string> key{parts.path, parts.default_value, parts.pattern.describe(),
                                     parts.meaning};
  return all.try_emplace(key, parts).first->second;
}

void sort_for_documentation(std::vector<const Parameter *> &parameters)
{
  // Plug-ins' own sections follow by name.
  static const std::vector<std::string> order{"Units",
                                              "Mesh",
                                              "Constants",
                                              "Model",
                                              "Connectome",
                                              "Species",
                                              "Initial condition",
                                              "Boundary",
                                              "Discretization",
                                              "Time stepping",
                                              "Accuracy",
                                              "Solver",
                                              "Exact solution",
                                              "Atlas",
                                              "Output",
                                              "Cache",
                                              "Study",
                                              "Fit",
                                              "Cohort"};
  static const std::vector<std::string> leading{"Source", "Method",    "Equation",
                                                "Scheme", "Directory", "File"};
  const auto position = [](const std::vector<std::string> &names, const std::string &name)
  { return std::find(names.begin(), names.end(), name) - names.begin(); };

  const std::vector<const Parameter *> all = parameters;
  std::set<std::tuple<std::ptrdiff_t, std::string, std::ptrdiff_t, std::size_t>> sorted;
  for (std::size_t i = 0; i < all.size(); ++i)
  {
    const std::string &path = all[i]->path;
    sorted.emplace(position(order, path.substr(0, path.find('/'))), section_of(path),
                   position(leading, name_of(path)), i);
  }
  std::transform(sorted.begin(), sorted.end(), parameters.begin(),
                 [&](const auto &key) { return all[std::get<3>(key)]; });
}

std::vector<const Parameter *> Parameters::declared()
{
  std::vector<const Parameter *> all = declarations();
  sort_for_documentation(all);
  return all;
}

std::string section_of(const std::string &path)
{
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "" : path.substr(0, slash);
}

std::string name_of(const std::string &path)
{
  return path.substr(path.rfind('/') + 1);
}

std::optional<std::string> parent_of_named_sections(const std::string &path)
{
  const std::string section = section_of(path);
  if (name_of(section) != placeholder || section == placeholder)
    return std::nullopt;
  return section_of(section);
}

std::string mangled(const std::string &name)
{
  constexpr std::string_view digits = "0123456789abcdef";
  std::string result;
  for (const char c : name)
    if ((is_letter(c) || is_digit(c)) && name != "value")
      result += c;
    else
      result += {'_', digits[(c >> 4) & 15], digits[c & 15]};
  return result;
}

Catalog::Catalog(const std::vector<const Parameter *> &further) : parameters(Parameters::declared())
{
  parameters.insert(parameters.end(), further.begin(), further.end());
  for (const Parameter *parameter : parameters)
  {
    parameter_paths.push_back(parameter->path);
    for (std::string s = section_of(parameter->path); !s.empty(); s = section_of(s))
      if (!contains(section_paths, s))
        section_paths.push_back(s);
  }
}

std::pair<std::string, std::string> Catalog::as_declared(const std::string &section) const
{
  if (section.empty() || contains(section_paths, section))
    return {section, ""};
  return {join(section_of(section), placeholder), name_of(section)};
}

std::vector<std::string> Catalog::children(const std::string &section,
                                           const std::vector<std::string> &paths) const
{
  const std::string declared = as_declared(section).first;
  std::vector<std::string> names;
  for (const std::string &path : paths)
    if (section_of(path) == declared)
      names.push_back(name_of(path));
  return names;
}

void Catalog::refuse(const std::string &section, const std::string &typed,
                     const std::vector<std::string> &paths) const
{
  const std::vector<std::string> names = children(section, paths);
  std::vector<std::string> elsewhere;
  for (const std::string &path : paths)
    if (same_name(name_of(path), typed))
      elsewhere.push_back(path);
  const bool wants_section = &paths == &section_paths;
  std::string remedy = suggestion(typed, names);
  if (wants_section && !section.empty() && find_name(typed, elsewhere))
    remedy = " Close " + in_quotes(section) + " with \"end\" first.";
  else if (!elsewhere.empty())
    remedy = " That name belongs elsewhere: " + quoted_list(elsewhere) + "." + remedy;
  else if (wants_section && contains(names, placeholder))
    remedy = std::string(" ") + identifier_rule;
  else if (remedy.empty() && section == "Constants")
    remedy = " Define a constant as in \"set Values = rate = 1\", and change it as "
             "Constants/Values/rate.";
  else if (remedy.empty())
    remedy = names.empty() ? " See polyfk --print-parameters."
                           : " The names here are " + quoted_list(names) + ".";
  throw InputError((wants_section ? "There is no subsection " : "There is no parameter ") +
                   in_quotes(typed) +
                   (section.empty() ? " at the top level." : " in " + section + ".") + remedy);
}

std::string Catalog::find_section(std::string section, const std::string &typed) const
{
  std::vector<std::string> levels = split(typed, "/");
  if (levels.empty())
    levels.emplace_back();
  for (const std::string &level : levels)
  {
    const std::vector<std::string> names = children(section, section_paths);
    const std::optional<std::size_t> found = find_name(level, names);
    if (found && names[*found] != placeholder)
      section = join(section, names[*found]);
    else if (contains(names, placeholder) && is_identifier(level))
      section = join(section, lower_case(level));
    else
      refuse(section, level, section_paths);
  }
  return section;
}

const Parameter &Catalog::find_parameter(const std::string &section, const std::string &typed) const
{
  const std::string name = trim(name_of(typed));
  const std::string before = section_of(typed);
  const bool has_levels = typed.find('/') != std::string::npos;
  if (has_levels && !is_section(section, before, true))
    if (const Parameter &list = find_parameter(section, before);
        list.pattern.form.kind == Pattern::Form::definitions)
      return list.named(name);

  const std::string inner = has_levels ? find_section(section, before) : section;
  const std::vector<std::string> names = children(inner, parameter_paths);
  const std::optional<std::size_t> found = find_name(name, names);
  if (!found)
    refuse(inner, name, parameter_paths);
  const auto [declared, given_name] = as_declared(inner);
  const Parameter &parameter = *parameters[std::find(parameter_paths.begin(), parameter_paths.end(),
                                                     join(declared, names[*found])) -
                                           parameter_paths.begin()];
  return given_name.empty() ? parameter : parameter.named(given_name);
}

bool Catalog::is_section(const std::string &section, const std::string &typed,
                         const bool otherwise) const
{
  const std::string before = section_of(typed);
  const std::string inner = before.empty() ? section : find_section(section, before);
  if (find_name(trim(name_of(typed)), children(inner, section_paths)))
    return true;
  return otherwise && !find_name(trim(name_of(typed)), children(inner, parameter_paths));
}

std::string Catalog::unmangled(const std::string &typed) const
{
  for (const std::vector<std::string> *paths : {&parameter_paths, &section_paths})
    for (const std::string &path : *paths)
      if (std::string name = name_of(path);
          mangled(name) != name && lower_case(mangled(name)) == lower_case(typed))
        return name;
  // A name that the input gives has no other character that is mangled.
  return replace_all(typed, "_5f", "_");
}

void check_declarations()
{
  std::set<std::string> seen;
  for (const Parameter *parameter : declarations())
    if (!seen.insert(parameter->path).second)
      throw std::logic_error("The parameter " + parameter->path +
                             " is declared twice. Give one of the two another name.");
}
} // namespace polyfk
