#include "app/study/study_sweep.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace polyfk
{
namespace
{
const Parameter sweep(
    "Study/Sweep", "", Pattern::text(), "none",
    "One run for each combination of values, as in Mesh/Cells = 30 | 100 && Discretization/Degree "
    "= 1 | 2. Parameters that change together are joined by &, and so are their values.",
    Role::none);

constexpr std::size_t most_runs = 10000;

/// Separators within parentheses belong to an expression, and so does "||". Blank text is one part.
std::vector<std::string> split_outside_parentheses(const std::string &text,
                                                   const std::string &separator)
{
  std::vector<std::string> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '(' || text[i] == ')')
      depth += text[i] == '(' ? 1 : -1;
    else if (text.compare(i, 2, "||") == 0)
      ++i;
    else if (depth == 0 && text.compare(i, separator.size(), separator) == 0)
    {
      parts.push_back(trim(text.substr(start, i - start)));
      start = i + separator.size();
      i = start - 1;
    }
  if (depth != 0)
    throw InputError("The parentheses in \"" + text + "\" do not match.");
  parts.push_back(trim(text.substr(start)));
  return parts;
}

SweepAxis::Kind kind_of(const Parameter &parameter)
{
  using Kind = SweepAxis::Kind;
  const std::map<std::string, Kind> kinds{{"Mesh/Cells", Kind::mesh},
                                          {"Mesh/File", Kind::mesh},
                                          {"Mesh/Refinements", Kind::mesh},
                                          {"Mesh/Agglomeration/Polytopes", Kind::mesh},
                                          {"Discretization/Degree", Kind::degree},
                                          {"Time stepping/Step", Kind::step}};
  const auto found = kinds.find(parameter.path);
  return found == kinds.end() ? Kind::other : found->second;
}

/// @p trial takes each value in turn, which checks it and gives its standard spelling.
SweepAxis read_axis(const std::string &text, Parameters trial)
{
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos)
    throw InputError("\"" + text +
                     "\" is not of the form Section/Name = value | value. An "
                     "expression with && must stand in parentheses.");
  SweepAxis axis;
  for (const std::string &name : split_outside_parentheses(text.substr(0, equals), "&"))
    axis.parameters.push_back(&trial.entry(name));
  axis.kind = kind_of(*axis.parameters.front());

  const std::vector<std::string> settings = split_outside_parentheses(text.substr(equals + 1), "|");
  if (settings.size() == 1 && axis.parameters.size() == 1 &&
      split_outside_parentheses(settings[0], ",").size() > 1)
    throw InputError("\"" + text +
                     "\" has one value, with commas in it. Separate values with |, or set this one "
                     "outside the sweep.");
  for (const std::string &setting : settings)
  {
    std::vector<std::string> values = axis.parameters.size() == 1
                                          ? std::vector{setting}
                                          : split_outside_parentheses(setting, "&");
    if (values.size() != axis.parameters.size())
      throw InputError(concat("\"", setting, "\" must be ", axis.parameters.size(),
                              " values joined by &, one for each parameter before the = sign."));
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = trial.set(axis.parameters[i]->path, values[i]).text(*axis.parameters[i]);
    if (std::count(axis.settings.begin(), axis.settings.end(), values) > 0)
      throw InputError(concat(axis.parameters.front()->path, " has the value \"", setting,
                              "\" twice. Remove one."));
    axis.settings.push_back(values);
  }
  return axis;
}

void check_axes(const std::vector<SweepAxis> &axes)
{
  std::set<const Parameter *> swept;
  double n_runs = 1;
  for (const SweepAxis &axis : axes)
  {
    n_runs *= axis.settings.size();
    for (const Parameter *parameter : axis.parameters)
    {
      if (parameter->path.rfind("Study/", 0) == 0 || parameter->path == "Output/Directory")
        throw InputError(parameter->path +
                         " belongs to the whole study. Remove it from the sweep.");
      if (!swept.insert(parameter).second)
        throw InputError(parameter->path + " is swept twice. List all its values in one place.");
    }
  }
  if (n_runs > most_runs)
    throw InputError(
        concat("That makes ", n_runs, " runs, and a study can have ", most_runs, ". Split it."));
}

std::string last_name(const Parameter &parameter)
{
  return parameter.path.substr(parameter.path.rfind('/') + 1);
}
} // namespace

Sweep::Sweep(const Parameters &parameters) : base(parameters)
{
  const std::string text = trim(parameters.text(sweep));
  if (text.empty())
    return;
  try
  {
    for (const std::string &part : split_outside_parentheses(text, "&&"))
      axes.push_back(read_axis(part, parameters));
    check_axes(axes);
  }
  catch (const InputError &error)
  {
    throw InputError(parameters.where(sweep) + ": " + error.what());
  }
}

std::size_t Sweep::n_runs() const
{
  return stride(0) * axes.front().settings.size();
}

std::size_t Sweep::stride(const std::size_t axis) const
{
  std::size_t result = 1;
  for (std::size_t later = axis + 1; later < axes.size(); ++later)
    result *= axes[later].settings.size();
  return result;
}

std::size_t Sweep::position(const std::size_t run, const std::size_t axis) const
{
  return run / stride(axis) % axes[axis].settings.size();
}

Parameters Sweep::parameters_of(const std::size_t run) const
{
  Parameters member = base;
  member.set(sweep.path, "");
  for (std::size_t axis = 0; axis < axes.size(); ++axis)
    for (std::size_t i = 0; i < axes[axis].parameters.size(); ++i)
      member.set(axes[axis].parameters[i]->path, axes[axis].settings[position(run, axis)][i],
                 base.where(sweep));
  return member;
}

std::string Sweep::name_of(const std::size_t run) const
{
  const std::string number = concat(run + 1);
  return "run-" + std::string(concat(n_runs()).size() - number.size(), '0') + number;
}

std::string Sweep::short_name(const Parameter &parameter)
{
  const std::vector<const Parameter *> all = Parameters::declared();
  const auto n_namesakes = std::count_if(all.begin(), all.end(),
                                         [&](const Parameter *other) {
                                           return last_name(*other) == last_name(parameter) &&
                                                  other->path.rfind("Species/", 0) != 0;
                                         });
  const bool is_constant = parameter.pattern.form.kind == Pattern::Form::one_definition;
  const bool is_of_species = parameter.path.rfind("Species/", 0) == 0;
  return (n_namesakes == 1 && !is_of_species) || is_constant ? last_name(parameter)
                                                             : parameter.path;
}

std::string Sweep::describe(const std::size_t run,
                            const std::vector<std::size_t> &chosen_axes) const
{
  // The words before and after a value, where the field has shorter ones than the name.
  const std::map<std::string, std::pair<std::string, std::string>> phrases{
      {"Model/Equation", {"", ""}},
      {"Time stepping/Scheme", {"", ""}},
      {"Mesh/File", {"", ""}},
      {"Mesh/Cells", {"", " cells"}},
      {"Mesh/Agglomeration/Polytopes", {"", " polytopes"}},
      {"Discretization/Degree", {"p = ", ""}},
      {"Time stepping/End time", {"T = ", ""}}};
  std::string text;
  for (const std::size_t axis : chosen_axes)
    for (std::size_t i = 0; i < axes[axis].parameters.size(); ++i)
    {
      const Parameter &parameter = *axes[axis].parameters[i];
      const auto phrase = phrases.find(parameter.path);
      const auto [before, after] = phrase != phrases.end()
                                       ? phrase->second
                                       : std::pair(short_name(parameter) + ' ', std::string());
      text += concat(text.empty() ? "" : ", ", before, axes[axis].settings[position(run, axis)][i],
                     after);
    }
  return text;
}

std::vector<std::size_t> Sweep::axes_but(const std::optional<std::size_t> left_out) const
{
  std::vector<std::size_t> others;
  for (std::size_t axis = 0; axis < axes.size(); ++axis)
    if (axis != left_out)
      others.push_back(axis);
  return others;
}

std::vector<std::vector<std::size_t>> Sweep::series_along(const std::size_t axis) const
{
  std::vector<std::vector<std::size_t>> all;
  for (std::size_t first = 0; first < n_runs(); ++first)
    if (position(first, axis) == 0)
    {
      all.emplace_back();
      for (std::size_t i = 0; i < axes[axis].settings.size(); ++i)
        all.back().push_back(first + i * stride(axis));
    }
  return all;
}
} // namespace polyfk
