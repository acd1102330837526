#include "input/constants.h"

#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter constant_values(
    "Constants/Values", "", Pattern::definitions(), "any",
    "Numbers for use in every expression, as in \"rate = 0.9, fast = 2*rate\". A sweep or --set "
    "changes one of them as Constants/Values/rate.",
    Role::run);

const Parameter constant_images("Constants/Images", "", Pattern::definitions(), "any",
                                "Names for images in the world space of the mesh, as in \"amyloid "
                                "= pet.nii.gz, gene = mapt.nii.gz\".",
                                Role::run | Role::file);

const Parameter constant_tables(
    "Constants/Tables", "", Pattern::definitions(), "any",
    "Names for values by atlas region, as in \"capacity = regions.csv\". The table has a column of "
    "that name, and one of the regions' labels or names.",
    Role::run | Role::table);

const Parameter constants_elsewhere(
    "Constants/Elsewhere", "", Pattern::definitions(), "any",
    "The value of an image or a table where it says nothing, as in \"capacity = 1\".", Role::run);

namespace
{
double read_number(const Parameters &parameters, const Parameter &definition,
                   const Expression::Names &names)
{
  const std::string text = parameters.text(definition);
  if (const std::optional<double> number = to_number(text))
    return *number;
  if (const auto number = Expression(text, parameters.where(definition), names).constant())
    return *number;
  parameters.refuse(definition, "is " + in_quotes(text) +
                                    ", but must be a number. Write x, y, z and t into the "
                                    "expressions that use it.");
}

bool has_word(const std::string &text, const std::string &word)
{
  const auto is_inside = [&](const std::size_t i)
  { return i < text.size() && (is_letter(text[i]) || is_digit(text[i]) || text[i] == '_'); };
  for (std::size_t at = text.find(word); at != std::string::npos; at = text.find(word, at + 1))
    if (!is_inside(at - 1) && !is_inside(at + word.size()))
      return true;
  return false;
}
} // namespace

std::string map_key(const Parameters &parameters, const Parameter &definition)
{
  std::string key = "map " + definition.path + stamp_of(parameters, definition);
  for (const char *atlas : {"Atlas/File", "Atlas/Names"})
    key += definition.has(Role::table) ? stamp_of(parameters, Parameters::find(atlas)) : "";
  return key;
}

Expression::Names::Names(const Parameters &parameters, const std::vector<std::string> &free)
{
  std::map<std::string, const Parameter *> lists;
  for (const Parameter *list : {&constant_values, &constant_images, &constant_tables})
    for (const std::string &name : parameters.names(*list))
    {
      require_free_name(parameters, *list, name);
      if (const auto [first, is_new] = lists.emplace(lower_case(name), list); !is_new)
        parameters.refuse(*list, "defines " + in_quotes(name) + ", and so does " +
                                     first->second->path + ". Rename one of the two.");
    }
  for (const std::string &name : parameters.names(constant_values))
  {
    const Parameter &definition = constant_values.named(name);
    const double number = read_number(parameters, definition, *this);
    const auto is_this = [&](const std::string &other)
    { return lower_case(other) == lower_case(name); };
    if (const auto found = std::find_if(free.begin(), free.end(), is_this); found != free.end())
      varying.emplace(lower_case(name), Formula::constant(lower_case(name), found - free.begin()));
    else if (!varying.empty() && !to_number(parameters.text(definition)))
      varying.emplace(lower_case(name),
                      Formula(Expression(parameters.text(definition), "", *this), *this));
    numbers[lower_case(name)] = number;
  }

  std::vector<std::string> map_names;
  for (const auto &[name, list] : lists)
    if (list != &constant_values)
      map_names.push_back(name);

  for (const std::string &name : parameters.names(constants_elsewhere))
  {
    if (std::count(map_names.begin(), map_names.end(), lower_case(name)) == 0)
      parameters.refuse(constants_elsewhere,
                        "names " + in_quotes(name) + ", but the images and tables are " +
                            quoted_list(map_names) + "." + suggestion(name, map_names));
    elsewhere[lower_case(name)] = read_number(parameters, constants_elsewhere.named(name), *this);
  }

  for (const std::string &name : map_names)
    maps[name] = [source = std::static_pointer_cast<const PointMap>(
                      parameters.inputs().kept(map_key(parameters, lists[name]->named(name)))),
                  name, fill = elsewhere.count(name) > 0 ? elsewhere[name] : NAN,
                  where = parameters.where(lists[name]->named(name))](const Point &point)
    {
      if (!source)
        throw InputError(where + " has not been read. Make the Model before this expression.");
      const double value = (*source)(point);
      if (std::isnan(value) && std::isnan(fill))
        throw InputError(concat(where, " says nothing at ", to_string(point),
                                ". Give its value there, as in \"set Elsewhere = ", name,
                                " = 1\" in Constants."));
      return std::isnan(value) ? fill : value;
    };
}

Parameters with_constants(Parameters parameters, const std::vector<std::string> &names,
                          const Constants &values)
{
  for (std::size_t k = 0; k < names.size(); ++k)
  {
    const std::string brief = significant(values[k], 15);
    const Parameter &definition = constant_values.named(names[k]);
    parameters.set(definition.path,
                   to_number(brief) == values[k] ? brief : significant(values[k], 17));
  }
  return parameters;
}

std::vector<const Parameter *> constants_used_in(const std::string &text,
                                                 const Parameters &parameters)
{
  // A definition can use only those that come later in this order.
  std::string users = lower_case(text);
  std::vector<const Parameter *> used;
  for (const Parameter *list :
       {&constant_images, &constant_tables, &constants_elsewhere, &constant_values})
  {
    const std::vector<std::string> names = parameters.names(*list);
    for (auto name = names.rbegin(); name != names.rend(); ++name)
      if (has_word(users, lower_case(*name)))
      {
        used.push_back(&list->named(*name));
        if (list == &constants_elsewhere || list == &constant_values)
          users += " " + lower_case(parameters.text(*used.back()));
      }
  }
  return used;
}

bool uses_a_table(const std::string &text, const Parameters &parameters)
{
  const std::vector<const Parameter *> used = constants_used_in(text, parameters);
  return std::any_of(used.begin(), used.end(),
                     [](const Parameter *constant) { return constant->has(Role::table); });
}
} // namespace polyfk
