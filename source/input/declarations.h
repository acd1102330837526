// The tree of all declared parameters, as users' spellings look it up.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
/// "Model/Fibres" for "Model/Fibres/Source".
std::string section_of(const std::string &path);

/// "Source" for "Model/Fibres/Source".
std::string name_of(const std::string &path);

/// "Species" for "Species/NAME/Reaction", and nothing for a path without "NAME".
std::optional<std::string> parent_of_named_sections(const std::string &path);

/// A name as ParameterHandler spells it in its tree and in XML: "End_20time".
std::string mangled(const std::string &name);

struct Parameter::Unlisted
{
  std::string path;
  std::string default_value;
  Pattern pattern;
  std::string unit;
  std::string meaning;
  Role role = Role::undeclared;
};

/// A parameter that Parameters::declared() does not list. It lasts as long as the program.
const Parameter &unlisted_parameter(const Parameter::Unlisted &parts);

/// Into the order in which a problem is stated, with each section in one piece.
void sort_for_documentation(std::vector<const Parameter *> &parameters);

/// Finds parameters and sections. An InputError gives the nearest right name, but no place.
class Catalog
{
public:
  /// Of the declared parameters, and @p further ones.
  explicit Catalog(const std::vector<const Parameter *> &further = {});

  /// The path of what @p typed names inside @p section ("" at the top).
  std::string find_section(std::string section, const std::string &typed) const;

  const Parameter &find_parameter(const std::string &section, const std::string &typed) const;

  /// Whether @p typed names a section rather than a parameter; @p otherwise if it names neither.
  bool is_section(const std::string &section, const std::string &typed, bool otherwise) const;

  /// The name that @p typed is the mangled() form of, or else @p typed.
  std::string unmangled(const std::string &typed) const;

private:
  /// The @p section as it is declared, and the name that it has in place of "NAME", if any.
  std::pair<std::string, std::string> as_declared(const std::string &section) const;

  std::vector<std::string> children(const std::string &section,
                                    const std::vector<std::string> &paths) const;

  [[noreturn]] void refuse(const std::string &section, const std::string &typed,
                           const std::vector<std::string> &paths) const;

  std::vector<const Parameter *> parameters;
  std::vector<std::string> parameter_paths;
  std::vector<std::string> section_paths;
};

/// Throws if two declarations have one path, which a constructor before main() could not report.
void check_declarations();
} // namespace polyfk
