#include "input/expressions/expression_syntax.h"

#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr std::size_t longest_expression = 10000;
constexpr std::size_t deepest_nesting = 100;

bool starts_name(const char c)
{
  return is_letter(c) || c == '_';
}

/// Follows the parentheses, and what stands between them.
class Nesting
{
public:
  void add(const std::string &token)
  {
    if (token == "(")
      compared.push_back(false);
    else if (token == ")" && compared.size() > 1)
      compared.pop_back();
    else if (token == "," && compared.size() == 1)
      throw InputError("A comma may stand only between a function's arguments.");
    else if (token == "," || token == "&&" || token == "||" || token == "?" || token == ":")
      compared.back() = false;
    else if (token[0] == '<' || token[0] == '>' || token == "==" || token == "!=")
    {
      if (compared.back())
        throw InputError("Comparisons cannot be chained. Write them as in \"0 < x && x < 1\".");
      compared.back() = true;
    }
    if (compared.size() > deepest_nesting + 1)
      throw InputError(concat("Its parentheses nest more than ", deepest_nesting,
                              " deep, which is the limit. Simplify it."));
  }

private:
  /// For each open level, whether its current operand holds a comparison.
  std::vector<bool> compared{false};
};

void check_name(const std::string &name, const std::vector<std::string> &known_names)
{
  if (std::find(known_names.begin(), known_names.end(), name) != known_names.end())
    return;
  const std::string hint = name == "e" ? " Write exp(1) for it." : suggestion(name, known_names);
  throw InputError("The name " + in_quotes(name) + " is unknown." +
                   (hint.empty() ? " Use x, y, z, t, pi and functions such as exp and sin, or "
                                   "define it in the section Constants."
                                 : hint));
}

/// The operator as muParser spells it. deal.II writes "&" and "|", and Python writes "**".
std::string checked_operator(const std::string &token)
{
  if (token == "&" || token == "|")
    return token + token;
  if (token == "**")
    return "^";
  if (token == "=")
    throw InputError("\"=\" would assign. Give the right-hand side alone, or compare with \"==\".");
  if (token == "!" || std::string_view("+-*/^()<>=!&|?:,").find(token[0]) == std::string_view::npos)
    throw InputError(
        "The character " + in_quotes(token) +
        " has no meaning here. The operators are + - * / ^, comparisons, && || and ?:, "
        "with round brackets.");
  return token;
}
} // namespace

std::size_t token_length(const std::string_view text)
{
  std::size_t n = 1;
  const auto at = [&](const std::size_t i) { return i < text.size() ? text[i] : ' '; };
  if (starts_name(text[0]))
    while (starts_name(at(n)) || is_digit(at(n)))
      ++n;
  else if (is_digit(text[0]) || text[0] == '.')
  {
    while (is_digit(at(n)) || at(n) == '.')
      ++n;
    const std::size_t exponent = n + (at(n + 1) == '-' || at(n + 1) == '+' ? 2 : 1);
    if (at(n) == 'e' && is_digit(at(exponent)))
      for (n = exponent; is_digit(at(n));)
        ++n;
  }
  else
  {
    for (const std::string_view pair : {"<=", ">=", "==", "!=", "&&", "||", "**"})
      if (text.substr(0, 2) == pair)
        return 2;
    while ((at(n) & 0xc0) == 0x80)
      ++n;
  }
  return n;
}

CheckedExpression check_expression(const std::string &text,
                                   const std::vector<std::string> &known_names)
{
  if (text.size() > longest_expression)
    throw InputError(concat("It is longer than ", longest_expression,
                            " characters, which is the limit. Give such data as an image."));
  const std::string plain = lower_case(plain_typography(text));
  CheckedExpression result;
  Nesting nesting;
  for (std::size_t start = 0; start < plain.size();)
  {
    std::string token = plain.substr(start, token_length(std::string_view(plain).substr(start)));
    start += token.size();
    if (starts_name(token[0]))
    {
      check_name(token, known_names);
      result.names.insert(token);
    }
    else if (is_digit(token[0]) || token[0] == '.')
    {
      if (!to_number(token))
        throw InputError(in_quotes(token) + " is not a number that can be computed with.");
    }
    else if (token[0] != ' ')
      token = checked_operator(token);
    // muParser allows no space between a function and its arguments.
    if (token == "(")
      result.text.erase(result.text.find_last_not_of(' ') + 1);
    nesting.add(token);
    result.text += token;
  }
  return result;
}
} // namespace polyfk
