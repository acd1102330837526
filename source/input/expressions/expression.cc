#include "input/constants.h"
#include "input/expressions/expression_syntax.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>
#include <polyfk/input/expression.h>

#include <muParser.h>

#include <algorithm>
#include <deque>

namespace polyfk
{
namespace
{
/// Adds what deal.II's FunctionParser adds, but for its random numbers, which ranks would not
/// share.
void define_functions(mu::Parser &parser)
{
  const std::pair<const char *, double (*)(double)> functions[] = {
      {"int", [](const double v) { return std::round(v); }},
      {"ceil", [](const double v) { return std::ceil(v); }},
      {"floor", [](const double v) { return std::floor(v); }},
      {"cot", [](const double v) { return 1 / std::tan(v); }},
      {"csc", [](const double v) { return 1 / std::sin(v); }},
      {"sec", [](const double v) { return 1 / std::cos(v); }},
      {"log", [](const double v) { return std::log(v); }},
      {"erf", [](const double v) { return std::erf(v); }},
      {"erfc", [](const double v) { return std::erfc(v); }}};
  for (const auto &[name, function] : functions)
    parser.DefineFun(name, function);
  parser.DefineFun(
      "pow", +[](const double base, const double exponent) { return std::pow(base, exponent); });
  parser.DefineFun(
      "if", +[](const double condition, const double yes, const double no)
            { return std::round(condition) != 0 ? yes : no; });
  // muParser's own _pi has only 13 digits.
  for (const char *name : {"pi", "_pi"})
    parser.DefineConst(name, M_PI);
}

std::vector<std::string> known_names(const mu::Parser &parser)
{
  std::vector<std::string> names;
  for (const auto &entry : parser.GetVar())
    names.push_back(entry.first);
  for (const auto &entry : parser.GetConst())
    names.push_back(entry.first);
  for (const auto &entry : parser.GetFunDef())
    names.push_back(entry.first);
  return names;
}

std::string explain(const mu::ParserError &error)
{
  std::string cause = trim(error.GetMsg());
  if (!cause.empty() && cause.back() != '.')
    cause += '.';
  switch (error.GetCode())
  {
  case mu::ecUNEXPECTED_VAL:
  case mu::ecUNEXPECTED_VAR:
  case mu::ecUNEXPECTED_FUN:
    return cause + " An operator is missing: write a product as in 2*x.";
  default:
    return cause + " Check its operators, parentheses and arguments.";
  }
}

/// The parts between semicolons, of which there may be one at the end.
std::vector<std::string> list_items(const std::string &text)
{
  std::vector<std::string> items = split(text, ";");
  if (items.size() > 1 && items.back().empty())
    items.pop_back();
  return items;
}

/// The colon after a tissue's name, as opposed to that of "a ? b : c".
std::size_t name_end(const std::string &item)
{
  return item.rfind(':', item.find('?'));
}
} // namespace

struct Expression::Parser
{
  mu::Parser engine;
  Point point;
  double time = 0;
  std::string where;
  std::string text;
  bool depends_on_time = false;
  bool uses_coordinates = false;
  std::optional<double> constant;

  /// The maps in use, each with the variable that the engine reads.
  std::deque<std::pair<PointMap, double>> maps;
  double species = 0;
};

void require_free_name(const Parameters &parameters, const Parameter &parameter,
                       const std::string &name)
{
  static const std::vector<std::string> taken = []
  {
    mu::Parser parser;
    define_functions(parser);
    std::vector<std::string> names = known_names(parser);
    names.insert(names.end(), {"x", "y", "z", "t"});
    return names;
  }();
  if (std::count(taken.begin(), taken.end(), lower_case(name)) > 0)
    parameters.refuse(parameter, "has the name " + in_quotes(name) +
                                     ", which already has a meaning in expressions: x, y, z, t, pi "
                                     "and the functions do, in any letter case. Choose another.");
  if (name.size() > 100)
    parameters.refuse(parameter, "has a name of more than 100 characters. Choose a shorter one.");
}

Expression::Expression(const std::string &text, const std::string &where)
    : Expression(text, where, Names())
{
}

Expression::Expression(const std::string &text, const std::string &where, const Names &names)
    : parser(std::make_shared<Parser>())
{
  parser->where = where;
  if (trim(text).empty())
    throw InputError(where + " is empty. Give a number or an expression.");

  mu::Parser &engine = parser->engine;
  define_functions(engine);
  engine.DefineVar("x", &parser->point[0]);
  engine.DefineVar("y", &parser->point[1]);
  engine.DefineVar("z", &parser->point[2]);
  engine.DefineVar("t", &parser->time);

  const auto failure = [&](const std::string &cause)
  {
    return InputError(where + " is " + in_quotes(text) + ", which cannot be evaluated. " + cause +
                      decimal_point_hint(text));
  };
  if (name_end(text) != std::string::npos)
    throw failure(
        "Values by tissue, as in \"grey: 0; white: 80\", are only for the diffusions, the rates, "
        "the capacity and reactions. Give one expression, in which \":\" follows a \"?\".");
  CheckedExpression checked;
  double value = 0;
  try
  {
    std::vector<std::string> known = known_names(engine);
    known.insert(known.end(), names.species.begin(), names.species.end());
    for (const auto &entry : names.numbers)
      known.push_back(entry.first);
    for (const auto &entry : names.maps)
      known.push_back(entry.first);
    checked = check_expression(text, known);
    for (const std::string &name : checked.names)
      if (const auto number = names.numbers.find(name); number != names.numbers.end())
        engine.DefineConst(name, number->second);
      else if (const auto map = names.maps.find(name); map != names.maps.end())
        engine.DefineVar(name, &parser->maps.emplace_back(map->second, 0).second);
      else if (std::count(names.species.begin(), names.species.end(), name) > 0)
        engine.DefineVar(name, &parser->species);
    engine.SetExpr(checked.text);
    value = engine.Eval();
  }
  catch (const InputError &error)
  {
    throw failure(error.what());
  }
  catch (const mu::ParserError &error)
  {
    throw failure(explain(error));
  }

  const auto uses = [&](const std::string &name) { return checked.names.count(name) > 0; };
  parser->text = checked.text;
  parser->depends_on_time = uses("t");
  parser->uses_coordinates = uses("x") || uses("y") || uses("z");
  if (depends_on_time() || uses_coordinates() || uses_maps() ||
      std::any_of(names.species.begin(), names.species.end(), uses))
    return;
  if (!std::isfinite(value))
    throw failure("Its value is not a finite number.");
  parser->constant = value;
}

Expression::Expression(const Parameters &parameters, const Parameter &parameter)
    : Expression(parameters.text(parameter), parameters.where(parameter), Names(parameters))
{
}

double Expression::operator()(const Point &point, const double time) const
{
  return (*this)(point, time, point);
}

double Expression::operator()(const Point &point, const double time,
                              const Point &point_of_maps) const
{
  if (parser->constant)
    return *parser->constant;
  for (auto &[map, variable] : parser->maps)
    variable = map(point_of_maps);
  parser->point = point;
  parser->time = time;
  const double value = parser->engine.Eval();
  if (!std::isfinite(value))
    throw InputError(concat(where(), " is ", std::isnan(value) ? "NaN" : "infinite", " at ",
                            to_string(point), depends_on_time() ? concat(", t = ", time) : "",
                            ". Look for a division by zero, or a root or logarithm of a negative "
                            "number."));
  return value;
}

bool Expression::depends_on_time() const
{
  return parser->depends_on_time;
}

bool Expression::uses_coordinates() const
{
  return parser->uses_coordinates;
}

bool Expression::uses_maps() const
{
  return !parser->maps.empty();
}

const std::string &Expression::text() const
{
  return parser->text;
}

std::optional<double> Expression::constant() const
{
  return parser->constant;
}

const std::string &Expression::where() const
{
  return parser->where;
}

std::vector<Expression> read_components(const Parameters &parameters, const Parameter &parameter)
{
  const std::vector<std::string> items = list_items(parameters.text(parameter));
  const Expression::Names names(parameters);
  std::vector<Expression> components;
  try
  {
    for (const std::string &item : items)
      components.emplace_back(
          item, concat(parameters.where(parameter), ", component ", components.size() + 1, ","),
          names);
  }
  catch (const InputError &error)
  {
    throw InputError(
        concat(error.what(), items.size() == 1 ? " Separate components by \";\"." : ""));
  }
  return components;
}

std::vector<std::string> tissues_named_in(const std::string &text)
{
  std::vector<std::string> names;
  for (const std::string &item : list_items(text))
    if (name_end(item) != std::string::npos)
      if (const std::string name = trim(item.substr(0, name_end(item))); !find_name(name, names))
        names.push_back(name);
  return names;
}

std::vector<Expression> read_per_tissue(const Parameters &parameters, const Parameter &parameter,
                                        const std::vector<std::string> &tissues)
{
  return read_per_tissue(parameters, parameter, tissues, Expression::Names(parameters));
}

std::vector<Expression> read_per_tissue(const Parameters &parameters, const Parameter &parameter,
                                        const std::vector<std::string> &tissues,
                                        const Expression::Names &names)
{
  const std::vector<std::string> items = list_items(parameters.text(parameter));
  if (items.empty() || (items.size() == 1 && name_end(items[0]) == std::string::npos))
    return std::vector<Expression>(tissues.size(), Expression(items.empty() ? "" : items[0],
                                                              parameters.where(parameter), names));

  std::vector<std::optional<Expression>> given(tissues.size());
  for (const std::string &item : items)
  {
    const std::size_t colon = name_end(item);
    const std::string name = trim(item.substr(0, colon));
    const std::optional<std::size_t> tissue = find_name(name, tissues);
    if (colon == std::string::npos || (!tissue && name.find(':') != std::string::npos))
      parameters.refuse(parameter, "has " + in_quotes(item) +
                                       " in place of one tissue and its value. Write the list as "
                                       "in \"grey: 0; white: 80\".");
    if (!tissue)
      parameters.refuse(
          parameter,
          "names the tissue " + in_quotes(name) + ", but the mesh's tissues (Mesh/Tissues) are " +
              quoted_list(tissues) + "." + suggestion(name, tissues) +
              (tissues.size() == 1
                   ? " To have more, name them there; a VTK file also needs Mesh/Tissue array."
                   : ""));
    if (given[*tissue])
      parameters.refuse(parameter,
                        "names the tissue " + in_quotes(name) + " twice. Remove one of the two.");
    given[*tissue].emplace(trim(item.substr(colon + 1)),
                           parameters.where(parameter) + " of " + in_quotes(tissues[*tissue]),
                           names);
  }

  std::vector<Expression> expressions;
  for (std::size_t t = 0; t < tissues.size(); ++t)
  {
    if (!given[t])
      parameters.refuse(parameter, "has no value for the tissue " + in_quotes(tissues[t]) +
                                       ". Add one, or give one expression for all tissues.");
    expressions.push_back(*given[t]);
  }
  return expressions;
}
} // namespace polyfk
