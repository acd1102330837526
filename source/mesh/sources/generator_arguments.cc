#include "mesh/sources/generator_arguments.h"

#include "input/text.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
const Parameter generator_arguments(
    "Mesh/Generator arguments", "", Pattern::text(), "none",
    "For generator, the function's arguments after the triangulation, separated by colons, such as "
    "\"0, 0, 0 : 40 : 70 : 6 : true\". Those at the end may be left at deal.II's defaults.",
    Role::set_up);
const Parameter generator_dimension(
    "Mesh/Generator dimension", "auto", Pattern::auto_or(Pattern::integer(2, 3)), "none",
    "For generator. \"auto\" is that of the points among the arguments. Without any it is 2, "
    "unless the function exists only in 3D.",
    Role::set_up);

/// Every rank holds all coarse cells, at about a kilobyte each.
constexpr double most_coarse_cells = 2e6;

using Kind = GeneratorArgument::Kind;

bool is_list(const Kind kind)
{
  return kind == Kind::point || kind == Kind::upper_corner || kind == Kind::counts;
}
} // namespace

GeneratorArguments::GeneratorArguments(const GeneratorSignature &signature,
                                       const Parameters &parameters)
    : signature(signature), parameters(parameters),
      texts(split(parameters.text(generator_arguments), ":"))
{
  if (texts.size() > signature.arguments.size())
    refuse(concat("has ", texts.size(), " arguments, which are too many."));
  texts.resize(signature.arguments.size());
  choose_dimension();
  double n_cells = 1;
  for (unsigned position = 0; position < texts.size(); ++position)
  {
    read(position);
    if (const Kind kind = signature.arguments[position].kind;
        kind == Kind::count || kind == Kind::count_or_zero || kind == Kind::counts)
      for (const double count : values.back())
        n_cells *= std::max(count, 1.0);
  }
  limit_cells(n_cells);
}

void GeneratorArguments::choose_dimension()
{
  const unsigned only = signature.only_dimension;
  if (const std::optional<double> given = parameters.number_or_auto(generator_dimension))
  {
    n_axes = *given;
    if (only != 0 && n_axes != only)
      parameters.refuse(generator_dimension,
                        concat("is ", n_axes, ", but ", signature.name, " exists only in ", only,
                               "D. Set it to auto."));
  }
  else if (only != 0)
    n_axes = only;
  else
    for (unsigned position = 0; position < texts.size(); ++position)
      if (is_list(signature.arguments[position].kind) && split(texts[position], ",").size() == 3)
        n_axes = 3;
}

void GeneratorArguments::read(const unsigned position)
{
  const GeneratorArgument &argument = signature.arguments[position];
  const Kind kind = argument.kind;
  const unsigned size = is_list(kind) ? n_axes : 1;
  std::string &text = texts[position];
  if (text.empty() && argument.default_value.empty())
    refuse(concat("lacks the argument \"", argument.name, "\"."));
  if (text.empty())
    for (unsigned i = 0; i < size; ++i)
      text += (i > 0 ? ", " : "") + argument.default_value;

  std::vector<double> &numbers = values.emplace_back();
  if (kind == Kind::flag)
  {
    require(same_name(text, "true") || same_name(text, "false"), position, "be true or false");
    return numbers.push_back(same_name(text, "true") ? 1 : 0);
  }
  const std::vector<std::string> items = split(text, ",");
  const std::string form =
      size == 1 ? "be one number" : concat("be ", size, " numbers with commas between them");
  require(items.size() == size, position, form);
  for (const std::string &item : items)
  {
    const double value = to_number(item).value_or(NAN);
    require(!std::isnan(value), position, form);
    require(std::abs(value) <= largest_coordinate, position,
            concat("be at most ", largest_coordinate, " in size"));
    if (kind == Kind::length)
      require(value > smallest_side, position, "be above 0");
    if (kind == Kind::larger_length || kind == Kind::upper_end || kind == Kind::upper_corner)
    {
      // deal.II fills a shell with cells that are as long as it is thick.
      const double before = values[position - 1][numbers.size()];
      const double margin = (kind == Kind::larger_length ? 1e-3 : 1e-9) * std::abs(before);
      require(value > before + std::max(margin, smallest_side), position,
              concat("lie clearly above \"", signature.arguments[position - 1].name, "\""));
    }
    if (kind == Kind::count || kind == Kind::count_or_zero || kind == Kind::counts)
    {
      const double least = kind == Kind::count_or_zero ? 0 : 1;
      require(value >= least && value == std::floor(value), position,
              concat("be whole, and at least ", least));
    }
    numbers.push_back(value);
  }
}

void GeneratorArguments::require(const bool holds, const unsigned position,
                                 const std::string &rule) const
{
  if (!holds)
    refuse(concat("has ", in_quotes(texts[position]), " for \"", signature.arguments[position].name,
                  "\", which must ", rule, "."));
}

void GeneratorArguments::limit_cells(const double n_cells) const
{
  if (n_cells > most_coarse_cells)
    parameters.refuse(generator_arguments,
                      concat("makes over ", significant(most_coarse_cells, 12),
                             " coarse cells. Ask for fewer, and raise Mesh/Refinements."));
}

std::string GeneratorArguments::origin() const
{
  return concat(parameters.where(generator_arguments), ": the mesh of ", signature.name);
}

void GeneratorArguments::refuse(const std::string &cause) const
{
  std::string usage;
  for (const GeneratorArgument &argument : signature.arguments)
    usage += (usage.empty() ? "" : " : ") + argument.name;
  parameters.refuse(generator_arguments, concat(cause, " In ", n_axes, "D, ", signature.name,
                                                " takes \"", usage, "\"."));
}
} // namespace polyfk
