// Run-time parameters. Each is declared beside the code that reads it, as a constant at namespace
// scope, and a `Parameters` object holds the values in deal.II's ParameterHandler.
#pragma once

#include <polyfk/base/point.h>

#include <filesystem>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace polyfk
{
class Inputs;

/// The values that a parameter accepts.
struct Pattern
{
  /// Returns the value in its standard spelling, or throws an InputError that goes on from the
  /// parameter's name: "is 0, but must be above 0."
  std::function<std::string(const std::string &)> check;

  /// For the documentation: "a number above 0".
  std::function<std::string()> describe;

  /// The kind and the range of the values, from which ParameterHandler gets its own pattern. The
  /// functions below fill it in.
  struct Form
  {
    enum Kind
    {
      other,
      boolean,
      integer,
      number,
      choice,
      definitions,
      one_definition
    };
    Kind kind = other;
    double min = 0;
    double max = 0;
    std::function<std::vector<std::string>()> names{};
  };
  Form form{};

  static Pattern text();
  static Pattern boolean();
  static Pattern integer(long long min, long long max);
  static Pattern number(double min = std::numeric_limits<double>::lowest(),
                        double max = std::numeric_limits<double>::max());
  static Pattern positive_number();
  static Pattern choice(std::vector<std::string> names);

  /// A choice among names that plug-ins may add to.
  static Pattern choice_from(std::function<std::vector<std::string>()> names);

  /// "auto", or what @p other accepts.
  static Pattern auto_or(Pattern other);

  /// A list such as "rate = 0.9, spread = 8". See Parameter::named().
  static Pattern definitions();
};

/// What depends on a parameter, and whether its value names a file. Roles combine with "|".
enum class Role : unsigned
{
  /// It may differ when a run is resumed, and runs that differ in it share their set-up.
  none = 0,
  /// A resumed run must have the same value.
  run = 1,
  /// Another value needs another entry in the cache of set-ups.
  cache = 2,
  set_up = run | cache,
  /// Runs are compared by the content of the file that it names. A table is a file of text.
  file = 4,
  table = file | 8,
  /// The cautious reading: everything depends on it, and on any file that it happens to name.
  undeclared = set_up | file | 16
};

constexpr Role operator|(const Role a, const Role b)
{
  return static_cast<Role>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// The declaration of one parameter. Constructing it makes it known to every later `Parameters`.
class Parameter
{
public:
  /// @p path is "Section/Subsection/Name"; @p unit is "none" for a pure number or a name.
  /// A subsection called "NAME" stands for any number of subsections, which the input names.
  Parameter(std::string path, std::string default_value, Pattern pattern, std::string unit,
            std::string meaning, Role role = Role::undeclared);
  Parameter(const Parameter &) = delete;
  Parameter &operator=(const Parameter &) = delete;
  ~Parameter();

  /// For "Species/NAME/Reaction", the parameter "Species/q/Reaction". For a list of definitions
  /// such as "Constants/Values", the one definition "Constants/Values/rate". Letter case does not
  /// matter in @p name. The result lasts as long as the program.
  const Parameter &named(const std::string &name) const;

  bool has(const Role part) const { return (role | part) == role; }

  const std::string path;
  const std::string default_value;
  const Pattern pattern;
  const std::string unit;
  const std::string meaning;
  const Role role;

  /// For the library's parameters that are not declared in advance.
  struct Unlisted;
  explicit Parameter(Unlisted parts);
};

/// The values of all declared parameters, and where each came from.
class Parameters
{
public:
  /// All defaults.
  Parameters();
  Parameters(const Parameters &other);
  Parameters &operator=(const Parameters &other);
  ~Parameters();

  /// Reads a `.prm`, `.json` or `.xml` file, in any usual encoding and letter case.
  void read(const std::filesystem::path &file);

  /// Sets one value. Messages about it begin with @p origin, such as "--set".
  Parameters &set(const std::string &path, const std::string &value,
                  const std::string &origin = "");

  /// The declaration at @p path, which may be spelt as in a file.
  static const Parameter &find(const std::string &path);

  /// Every declaration, in the order of the documentation.
  static std::vector<const Parameter *> declared();

  /// Like find(), but it also knows the entries of polyfk/dealii/parameters.h.
  const Parameter &entry(const std::string &path) const;

  /// All that has a value here: the declarations, the subsections that the input names, and the
  /// entries of polyfk/dealii/parameters.h.
  std::vector<const Parameter *> entries() const;

  /// The names that the input has for Parameter::named(): those that a list defines, or those of
  /// the subsections in which some value is not the default.
  std::vector<std::string> names(const Parameter &parameter) const;

  /// The value; a choice in its standard spelling.
  std::string text(const Parameter &parameter) const;
  bool flag(const Parameter &parameter) const;
  long long integer(const Parameter &parameter) const;
  double number(const Parameter &parameter) const;

  /// Nothing for "auto".
  std::optional<double> number_or_auto(const Parameter &parameter) const;

  /// Numbers separated by commas.
  std::vector<double> numbers(const Parameter &parameter) const;

  /// An existing input file. It is looked for beside the `.prm`, in the current directory, in
  /// $POLYFK_DATA and among the installed templates.
  std::filesystem::path file(const Parameter &parameter) const;

  /// Images and tables from memory, which stand in for files. A copy of the parameters has those
  /// that were provided before it was made.
  Inputs &inputs();
  const Inputs &inputs() const;

  /// "case.prm:14: Model/Axonal diffusion": how a message about the value begins.
  std::string where(const Parameter &parameter) const;

  /// Throws an InputError of where(), a space and @p cause_and_remedy.
  [[noreturn]] void refuse(const Parameter &parameter, const std::string &cause_and_remedy) const;

  /// A `.prm` file of all values, which repeats the run from any directory: the input files that
  /// file() has found stand in it with their full paths.
  std::string to_prm() const;

  /// A `.prm` file of all defaults, each with its unit and meaning.
  static std::string documentation();

  /// The same as ParameterHandler prints it, in the @p format "json" or "xml".
  static std::string documentation(const std::string &format);

private:
  friend class ParameterStore;
  struct Values;
  std::unique_ptr<Values> values;
};
} // namespace polyfk
