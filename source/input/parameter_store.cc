#include "input/parameter_store.h"

#include "input/declarations.h"
#include "input/definitions.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/dealii/parameters.h>

#include <boost/property_tree/ptree.hpp>

#include <map>
#include <sstream>

namespace polyfk
{
namespace
{
namespace patterns = dealii::Patterns;
using Tree = boost::property_tree::ptree;
using PatternPointer = std::unique_ptr<patterns::PatternBase>;

/// A pattern of ours that deal.II has no counterpart of, such as "auto, or a number".
class CheckedText final : public patterns::PatternBase
{
public:
  explicit CheckedText(const Parameter &parameter)
      : pattern(parameter.pattern), default_value(parameter.default_value)
  {
  }

  bool match(const std::string &value) const override
  {
    try
    {
      if (value != default_value)
        pattern.check(value);
      return true;
    }
    catch (const InputError &)
    {
      return false;
    }
  }

  std::string description(const OutputStyle style) const override
  {
    return style == Machine ? patterns::Anything().description(style) : pattern.describe();
  }

  PatternPointer clone() const override { return std::make_unique<CheckedText>(*this); }

private:
  Pattern pattern;
  std::string default_value;
};

/// deal.II's own pattern for the parameter, if it has one that takes the default and @p value.
PatternPointer pattern_for(const Parameter &parameter, const std::string &value)
{
  const Pattern::Form &form = parameter.pattern.form;
  PatternPointer pattern;
  if (form.kind == Pattern::Form::boolean)
    pattern = std::make_unique<patterns::Bool>();
  else if (form.kind == Pattern::Form::integer &&
           std::max(-form.min, form.max) <= std::numeric_limits<int>::max())
    pattern = std::make_unique<patterns::Integer>(form.min, form.max);
  else if (form.kind == Pattern::Form::number)
    pattern = std::make_unique<patterns::Double>(form.min, form.max);
  else if (form.kind == Pattern::Form::choice)
  {
    std::string names;
    for (const std::string &name : form.names())
      names.append(names.empty() ? "" : "|").append(name);
    pattern = std::make_unique<patterns::Selection>(names);
  }
  if (pattern && pattern->match(parameter.default_value) && pattern->match(value))
    return pattern;
  return std::make_unique<CheckedText>(parameter);
}

/// The pattern that has this description, where deal.II can make it again and it takes the values.
PatternPointer pattern_like(const Parameter &foreign, const std::string &value)
{
  const std::string description = foreign.pattern.describe();
  const std::string list = "[List of <";
  const std::string element = description.substr(description.rfind(list, 0) == 0 ? list.size() : 0);
  for (const char *start : {"[Bool", "[Integer", "[Double", "[Selection", "[MultipleSelection"})
    if (element.rfind(start, 0) == 0)
      if (PatternPointer pattern = patterns::pattern_factory(description);
          pattern && pattern->match(foreign.default_value) && pattern->match(value))
        return pattern;
  return std::make_unique<patterns::Anything>();
}

/// An archive that only notes the address of a handler's tree, which has the layout of its XML
/// files. ParameterHandler has no other way to list its entries.
struct TreeFinder
{
  void operator&(const Tree &entries) { tree = &entries; }

  template <typename Other>
  void operator&(const Other & /*other*/)
  {
  }

  const Tree *tree = nullptr;
};

std::string plain_name(const std::string &key)
{
  std::string name;
  for (std::size_t i = 0; i < key.size(); i += key[i] == '_' ? 3 : 1)
    name +=
        key[i] == '_' ? static_cast<char>(std::stoi(key.substr(i + 1, 2), nullptr, 16)) : key[i];
  return name;
}

const std::string &part(const Tree &entry, const char *name)
{
  return entry.find(name)->second.data();
}

bool is_entry(const Tree &node)
{
  return node.count("value") > 0;
}
} // namespace

class ParameterStore::Handler
{
public:
  Handler()
  {
    TreeFinder finder;
    entries.save(finder, 0);
    tree = finder.tree;
  }

  std::shared_ptr<Handler> clone() const
  {
    auto copy = std::make_shared<Handler>();
    for_each_entry(*tree, "",
                   [&](const std::string &path, const Tree &entry)
                   {
                     const std::string &value = part(entry, "value");
                     if (const auto found = ours.find(path); found != ours.end())
                       return copy->put(*found->second, value);
                     const Parameter &other = foreign(path, entry);
                     copy->declare(other, *pattern_like(other, value), other.meaning);
                     copy->set(path, value);
                   });
    return copy;
  }

  /// The entry or section, whichever subsection the handler is in; null if there is none.
  const Tree *node(const std::string &path) const
  {
    const Tree *here = tree;
    for (std::size_t start = 0; start < path.size();)
    {
      const std::size_t end = std::min(path.find('/', start), path.size());
      const auto child = here->find(mangled(path.substr(start, end - start)));
      if (child == here->not_found())
        return nullptr;
      here = &child->second;
      start = end + 1;
    }
    return here;
  }

  /// Sets a value that has passed the parameter's own check.
  void put(const Parameter &parameter, const std::string &value)
  {
    const bool is_new = node(parameter.path) == nullptr;
    if (!is_new && set(parameter.path, value))
      return;
    if (!is_new && ours.count(parameter.path) == 0)
      throw InputError("is " + in_quotes(value) + ", but must match the pattern " +
                       parameter.pattern.describe() + ".");
    // The parameter is new, or a plug-in has added a choice to it.
    declare(parameter, *pattern_for(parameter, value),
            parameter.meaning + " Unit: " + parameter.unit +
                ". Allowed: " + parameter.pattern.describe() + ".");
    ours[parameter.path] =
        &unlisted_parameter({parameter.path, parameter.default_value, parameter.pattern,
                             parameter.unit, parameter.meaning, parameter.role});
    if (value != parameter.default_value)
      set(parameter.path, value);
  }

  template <typename Visitor>
  static void for_each_entry(const Tree &section, const std::string &prefix, const Visitor &visit)
  {
    for (const auto &[key, child] : section)
      if (is_entry(child))
        visit(prefix + plain_name(key), child);
      else
        for_each_entry(child, prefix + plain_name(key) + "/", visit);
  }

  /// An entry that a program has declared. Its pattern is the handler's business.
  static const Parameter &foreign(const std::string &path, const Tree &entry)
  {
    return unlisted_parameter(
        {path,
         part(entry, "default_value"),
         {Pattern::text().check, [text = part(entry, "pattern_description")] { return text; }},
         "none",
         part(entry, "documentation")});
  }

  dealii::ParameterHandler entries;
  const Tree *tree;

  /// By path, the entries that put() has declared.
  std::map<std::string, const Parameter *> ours;

private:
  template <typename Action>
  void in_section_of(const std::string &path, const Action &action)
  {
    const std::vector<std::string> sections = split(section_of(path), "/");
    if (!sections.empty() && node(path) != nullptr && !entries.subsection_path_exists(sections))
      throw std::logic_error("Leave every subsection of the ParameterHandler before you set or "
                             "read parameters.");
    for (const std::string &section : sections)
      entries.enter_subsection(section);
    action(name_of(path));
    for (std::size_t level = 0; level < sections.size(); ++level)
      entries.leave_subsection();
  }

  void declare(const Parameter &parameter, const patterns::PatternBase &pattern,
               const std::string &documentation)
  {
    in_section_of(parameter.path,
                  [&](const std::string &name) {
                    entries.declare_entry(name, parameter.default_value, pattern, documentation);
                  });
  }

  /// Returns whether the entry's pattern has taken the value.
  bool set(const std::string &path, const std::string &value)
  {
    bool is_taken = true;
    in_section_of(path,
                  [&](const std::string &name)
                  {
                    try
                    {
                      entries.set(name, value);
                    }
                    catch (const dealii::ExceptionBase &)
                    {
                      is_taken = false;
                    }
                  });
    return is_taken;
  }
};

ParameterStore::ParameterStore() : handler(std::make_shared<Handler>())
{
  check_declarations();
  for (const Parameter *parameter : Parameters::declared())
    handler->put(*parameter, parameter->default_value);
}

ParameterStore::ParameterStore(const ParameterStore &other)
    : handler(other.is_lent ? other.handler->clone() : other.handler), set_paths(other.set_paths)
{
}

ParameterStore::~ParameterStore() = default;

std::string ParameterStore::get(const Parameter &parameter) const
{
  const bool is_part = parameter.pattern.form.kind == Pattern::Form::one_definition;
  const Tree *entry = handler->node(is_part ? section_of(parameter.path) : parameter.path);
  if (entry == nullptr)
    return parameter.default_value;
  if (!is_part)
    return part(*entry, "value");
  std::vector<Definition> definitions = read_definitions(part(*entry, "value"));
  const Definition *definition = find_definition(definitions, name_of(parameter.path));
  return definition != nullptr ? definition->value : "";
}

void ParameterStore::set(const Parameter &parameter, const std::string &value)
{
  set_paths.insert(parameter.path);
  if (parameter.pattern.form.kind != Pattern::Form::one_definition)
    return own().put(parameter, value);

  const Parameter &list = Parameters::find(section_of(parameter.path));
  std::vector<Definition> definitions = read_definitions(get(list));
  Definition *definition = find_definition(definitions, name_of(parameter.path));
  if (definition == nullptr)
  {
    std::vector<std::string> names;
    names.reserve(definitions.size());
    for (const Definition &other : definitions)
      names.push_back(other.name);
    throw InputError("cannot be changed, because " + list.path + " defines " +
                     (names.empty() ? "nothing" : "only " + quoted_list(names)) + "." +
                     suggestion(name_of(parameter.path), names));
  }
  definition->value = value;
  own().put(list, list.pattern.check(write_definitions(definitions)));
}

bool ParameterStore::is_set(const Parameter &parameter) const
{
  // A program may change the handler itself.
  return set_paths.count(parameter.path) > 0 || get(parameter) != parameter.default_value;
}

std::vector<const Parameter *> ParameterStore::foreign_entries() const
{
  std::vector<const Parameter *> result;
  Handler::for_each_entry(*handler->tree, "",
                          [&](const std::string &path, const Tree &entry)
                          {
                            if (handler->ours.count(path) == 0)
                              result.push_back(&Handler::foreign(path, entry));
                          });
  return result;
}

std::vector<std::string> ParameterStore::changed_subsections(const std::string &section) const
{
  std::vector<std::string> names;
  if (const Tree *parent = handler->node(section))
    Handler::for_each_entry(*parent, "",
                            [&](const std::string &path, const Tree &entry)
                            {
                              const std::string name = section_of(path);
                              if (!name.empty() && (names.empty() || names.back() != name) &&
                                  part(entry, "value") != part(entry, "default_value"))
                                names.push_back(name);
                            });
  return names;
}

std::string ParameterStore::print(const std::string &format) const
{
  if (format != "json" && format != "xml")
    throw std::invalid_argument("ParameterHandler prints \"json\" or \"xml\".");
  using Style = dealii::ParameterHandler;
  std::ostringstream text;
  handler->entries.print_parameters(
      text, static_cast<Style::OutputStyle>((format == "json" ? Style::JSON : Style::XML) |
                                            Style::KeepDeclarationOrder));
  return text.str();
}

ParameterStore::Handler &ParameterStore::own()
{
  if (handler.use_count() > 1)
    handler = handler->clone();
  return *handler;
}

ParameterStore::Handler &ParameterStore::lend()
{
  is_lent = true;
  return own();
}

dealii::ParameterHandler &parameter_handler(Parameters &parameters)
{
  return ParameterStore::of(parameters).lend().entries;
}

const dealii::ParameterHandler &parameter_handler(const Parameters &parameters)
{
  return ParameterStore::of(parameters).lend().entries;
}
} // namespace polyfk
