// An expression as a tree, which can be taken apart and evaluated on whole arrays of points.
#pragma once

#include <polyfk/input/expression.h>

namespace polyfk
{
/// The values of the constants that vary from run to run, in the order in which they were named.
using Constants = std::vector<double>;

/// A number, a variable, or an operation on other formulas. Operations on numbers alone are done at
/// once. Copies share their tree.
class Formula
{
public:
  /// What a formula depends on, as a sum of these.
  enum Dependence : unsigned
  {
    on_place = 1,
    on_time = 2,
    on_species = 4,
    on_constants = 8
  };

  explicit Formula(double number = 0);

  Formula(const std::string &variable, Dependence dependence);

  /// The constant with this @p index in Constants.
  static Formula constant(const std::string &name, unsigned index);

  /// An operator such as "<=", "neg" for the sign, "?" for a choice, or a function's name.
  Formula(const std::string &operation, std::vector<Formula> arguments);

  /// Of an @p expression that was made with these @p names.
  Formula(const Expression &expression, const Expression::Names &names);

  /// Of the variable or the operation. Empty for a number.
  const std::string &name() const;
  const std::vector<Formula> &arguments() const;
  const Formula &operator[](const std::size_t k) const { return arguments()[k]; }
  std::optional<double> number() const;

  unsigned dependence() const;
  bool depends(const Dependence kind) const { return (dependence() & kind) != 0; }

  /// Whether it depends on nothing but these @p kinds and the constants.
  bool is_of(const unsigned kinds) const { return (dependence() & ~(kinds | on_constants)) == 0; }

  /// Equal for formulas that are written alike.
  const std::string &key() const;

  /// Replaces the largest parts for which @p replacement gives another formula.
  Formula replaced(const std::function<std::optional<Formula>(const Formula &)> &replacement) const;

  /// With a number for t.
  Formula at(double time) const;

  /// With numbers for the constants.
  Formula with(const Constants &constants) const;

  /// Of a formula in t and the constants alone.
  double value(double time, const Constants &constants = {}) const;

private:
  struct Node;
  std::shared_ptr<const Node> node;
};

inline Formula operator+(const Formula &a, const Formula &b)
{
  return {"+", {a, b}};
}

inline Formula operator-(const Formula &a, const Formula &b)
{
  return {"-", {a, b}};
}

inline Formula operator*(const Formula &a, const Formula &b)
{
  return {"*", {a, b}};
}

inline Formula operator/(const Formula &a, const Formula &b)
{
  return {"/", {a, b}};
}

/// What an operation of one or two arguments computes. The former ignore the second.
using Operation = double (*)(double, double);
Operation find_operation(const std::string &name);
} // namespace polyfk
