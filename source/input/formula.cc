#include "input/formula.h"

#include "input/constants.h"
#include "input/expressions/expression_syntax.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
struct Formula::Node
{
  std::string name;

  /// For a constant, its index.
  double number = 0;
  std::vector<Formula> arguments{};
  unsigned dependence = 0;
  std::string key{};
  Operation operation = nullptr;
};

namespace
{
/// muParser has checked the text, so this meets no mistakes. It binds operators as muParser does.
class Parser
{
public:
  Parser(const std::string &text, const Expression::Names &names) : names(names)
  {
    for (std::size_t start = 0; start < text.size();)
    {
      const std::size_t length = token_length(std::string_view(text).substr(start));
      if (text[start] != ' ')
        tokens.push_back(text.substr(start, length));
      start += length;
    }
    tokens.emplace_back(" ");
  }

  Formula choice()
  {
    Formula condition = chain(0);
    if (!take("?"))
      return condition;
    const Formula yes = choice();
    take(":");
    return {"?", {condition, yes, choice()}};
  }

private:
  bool take(const std::string &token)
  {
    const bool is_next = tokens.at(next) == token;
    next += is_next ? 1 : 0;
    return is_next;
  }

  Formula chain(const std::size_t level)
  {
    static const std::vector<std::vector<std::string>> operators{
        {"||"}, {"&&"}, {"<", "<=", ">", ">=", "==", "!="}, {"+", "-"}, {"*", "/"}};
    if (level == operators.size())
      return signed_power();
    Formula result = chain(level + 1);
    while (std::count(operators[level].begin(), operators[level].end(), tokens.at(next)) > 0)
    {
      const std::string &operation = tokens[next++];
      result = {operation, {result, chain(level + 1)}};
    }
    return result;
  }

  Formula signed_power()
  {
    if (take("-"))
      return {"neg", {signed_power()}};
    if (take("+"))
      return signed_power();
    const Formula base = operand();
    return take("^") ? Formula("^", {base, signed_power()}) : base;
  }

  Formula operand()
  {
    const std::string &token = tokens.at(next++);
    if (token == "(")
      return arguments()[0];
    if (const std::optional<double> number = to_number(token))
      return Formula(*number);
    if (take("("))
      return call(token, arguments());
    if (const auto found = names.varying.find(token); found != names.varying.end())
      return found->second;
    if (const auto found = names.numbers.find(token); found != names.numbers.end())
      return Formula(found->second);
    if (token == "pi" || token[0] == '_')
      return Formula(token == "_e" ? M_E : M_PI);
    if (std::count(names.species.begin(), names.species.end(), token) > 0)
      return {token, Formula::on_species};
    return {token, token == "t" ? Formula::on_time : Formula::on_place};
  }

  std::vector<Formula> arguments()
  {
    std::vector<Formula> list{choice()};
    while (take(","))
      list.push_back(choice());
    take(")");
    return list;
  }

  static Formula call(const std::string &name, const std::vector<Formula> &list)
  {
    if (name == "if")
      return {"?", {Formula("int", {list[0]}), list[1], list[2]}};
    const bool adds = name == "sum" || name == "avg";
    if (!adds && name != "min" && name != "max")
      return {name == "pow" ? "^" : name, list};
    Formula result = list[0];
    for (std::size_t k = 1; k < list.size(); ++k)
      result = {adds ? "+" : name, {result, list[k]}};
    return name == "avg" ? result / Formula(list.size()) : result;
  }

  const Expression::Names &names;
  std::vector<std::string> tokens;
  std::size_t next = 0;
};

/// What the operation comes to, if it need not be done at each point.
std::optional<Formula> simplified(const std::string &operation, const std::vector<Formula> &list)
{
  const std::optional<double> a = list[0].number();
  const std::optional<double> b = list.back().number();
  if (operation == "?")
    return a ? std::optional(list[*a != 0 ? 1 : 2]) : std::nullopt;
  if (a && b)
    return Formula(find_operation(operation)(*a, *b));
  if ((operation == "*" && (a == 0.0 || b == 0.0)) || (operation == "/" && a == 0.0))
    return Formula(0);
  if ((operation == "*" && a == 1.0) || (operation == "+" && a == 0.0))
    return list[1];
  if (((operation == "*" || operation == "/" || operation == "^") && b == 1.0) ||
      ((operation == "+" || operation == "-") && b == 0.0))
    return list[0];
  // Only of a variable, since powers of powers would grow without bound.
  if (operation == "^" && (b == 2.0 || b == 3.0 || b == 4.0) && list[0].arguments().empty())
    return list[0] * Formula("^", {list[0], Formula(*b - 1)});
  return std::nullopt;
}
} // namespace

Formula::Formula(const double number)
    : node(std::make_shared<Node>(Node{"", number, {}, 0, significant(number, 17)}))
{
}

Formula::Formula(const std::string &variable, const Dependence dependence)
    : node(std::make_shared<Node>(Node{variable, 0, {}, dependence, variable}))
{
}

Formula Formula::constant(const std::string &name, const unsigned index)
{
  Formula variable;
  variable.node = std::make_shared<Node>(Node{name, 1.0 * index, {}, on_constants, name});
  return variable;
}

Formula::Formula(const std::string &operation, std::vector<Formula> arguments)
{
  if (const std::optional<Formula> simple = simplified(operation, arguments))
  {
    node = simple->node;
    return;
  }
  Node made{operation, 0, std::move(arguments), 0, operation + "("};
  for (const Formula &argument : made.arguments)
  {
    made.dependence |= argument.dependence();
    made.key.append(argument.key()).append(",");
  }
  made.key.back() = ')';
  made.operation = operation == "?" ? nullptr : find_operation(operation);
  node = std::make_shared<Node>(std::move(made));
}

Formula::Formula(const Expression &expression, const Expression::Names &names)
    : Formula(Parser(expression.text(), names).choice())
{
}

const std::string &Formula::name() const
{
  return node->name;
}

const std::vector<Formula> &Formula::arguments() const
{
  return node->arguments;
}

std::optional<double> Formula::number() const
{
  return node->name.empty() ? std::optional(node->number) : std::nullopt;
}

unsigned Formula::dependence() const
{
  return node->dependence;
}

const std::string &Formula::key() const
{
  return node->key;
}

Formula
Formula::replaced(const std::function<std::optional<Formula>(const Formula &)> &replacement) const
{
  if (std::optional<Formula> other = replacement(*this))
    return *other;
  std::vector<Formula> list = arguments();
  for (Formula &argument : list)
    argument = argument.replaced(replacement);
  return list.empty() ? *this : Formula(name(), std::move(list));
}

Formula Formula::at(const double time) const
{
  return replaced(
      [time](const Formula &part) -> std::optional<Formula>
      {
        if (!part.depends(on_time))
          return part;
        return part.arguments().empty() ? std::optional(Formula(time)) : std::nullopt;
      });
}

Formula Formula::with(const Constants &constants) const
{
  return replaced(
      [&](const Formula &part) -> std::optional<Formula>
      {
        if (!part.depends(on_constants))
          return part;
        return part.is_of(0) ? std::optional(Formula(part.value(0, constants))) : std::nullopt;
      });
}

double Formula::value(const double time, const Constants &constants) const
{
  if (arguments().empty())
    return depends(on_time)        ? time
           : depends(on_constants) ? constants.at(node->number)
                                   : node->number;
  const double first = arguments()[0].value(time, constants);
  if (node->operation == nullptr)
    return arguments()[first != 0 ? 1 : 2].value(time, constants);
  return node->operation(first, arguments().size() > 1 ? arguments()[1].value(time, constants) : 0);
}

Operation find_operation(const std::string &name)
{
#define POLYFK_OPERATION(name, value)                                                              \
  {                                                                                                \
    name, [](const double a, [[maybe_unused]] const double b) -> double { return (value); }        \
  }
#define POLYFK_FUNCTION(name) POLYFK_OPERATION(#name, std::name(a))
  static const std::map<std::string, Operation> operations{
      POLYFK_OPERATION("+", a + b), POLYFK_OPERATION("-", a - b), POLYFK_OPERATION("*", (a * b)),
      POLYFK_OPERATION("/", a / b), POLYFK_OPERATION("^", std::pow(a, b)),
      POLYFK_OPERATION("neg", -a), POLYFK_OPERATION("<", a < b), POLYFK_OPERATION("<=", a <= b),
      POLYFK_OPERATION(">", a > b), POLYFK_OPERATION(">=", a >= b), POLYFK_OPERATION("==", a == b),
      POLYFK_OPERATION("!=", a != b), POLYFK_OPERATION("&&", a != 0 && b != 0),
      POLYFK_OPERATION("||", a != 0 || b != 0), POLYFK_OPERATION("min", std::min(a, b)),
      POLYFK_OPERATION("max", std::max(a, b)), POLYFK_OPERATION("atan2", std::atan2(a, b)),
      POLYFK_OPERATION("sign", (a > 0) - (a < 0)), POLYFK_OPERATION("int", std::round(a)),
      POLYFK_OPERATION("rint", std::floor(a + 0.5)), POLYFK_OPERATION("ln", std::log(a)),
      POLYFK_OPERATION("cot", 1 / std::tan(a)), POLYFK_OPERATION("csc", 1 / std::sin(a)),
      POLYFK_OPERATION("sec", 1 / std::cos(a)),
      // clang-format off
      POLYFK_FUNCTION(abs), POLYFK_FUNCTION(sqrt), POLYFK_FUNCTION(floor), POLYFK_FUNCTION(ceil),
      POLYFK_FUNCTION(exp), POLYFK_FUNCTION(log), POLYFK_FUNCTION(log2), POLYFK_FUNCTION(log10),
      POLYFK_FUNCTION(erf), POLYFK_FUNCTION(erfc),
      POLYFK_FUNCTION(sin), POLYFK_FUNCTION(cos), POLYFK_FUNCTION(tan),
      POLYFK_FUNCTION(asin), POLYFK_FUNCTION(acos), POLYFK_FUNCTION(atan),
      POLYFK_FUNCTION(sinh), POLYFK_FUNCTION(cosh), POLYFK_FUNCTION(tanh),
      POLYFK_FUNCTION(asinh), POLYFK_FUNCTION(acosh), POLYFK_FUNCTION(atanh)};
  // clang-format on
#undef POLYFK_FUNCTION
#undef POLYFK_OPERATION
  const auto found = operations.find(name);
  if (found == operations.end())
    throw InputError("The function " + in_quotes(name) +
                     " cannot be used in a model. Write it with other functions.");
  return found->second;
}
} // namespace polyfk
