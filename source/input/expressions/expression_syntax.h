// The checks that an expression passes before muParser sees it. muParser accepts several slips,
// such as "0,9", "x = 1" and "0 < x < 1", and gives them a value that the user did not mean.
#pragma once

#include <set>
#include <string>
#include <vector>

namespace polyfk
{
/// An expression in muParser's own spelling.
struct CheckedExpression
{
  std::string text;

  /// The variables, constants and functions in it.
  std::set<std::string> names;
};

/// The length of the name, number, operator or other character at the start of @p text.
std::size_t token_length(std::string_view text);

/// Throws an InputError with the cause and the remedy, but without the place.
CheckedExpression check_expression(const std::string &text,
                                   const std::vector<std::string> &known_names);
} // namespace polyfk
