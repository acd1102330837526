#include "dg/formulas/enclosure.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace polyfk
{
namespace
{
constexpr Range anything{-HUGE_VAL, HUGE_VAL};

/// From the operation itself and the bounds on its arguments.
using Rule = Range (*)(Operation, Range, Range);

bool holds(const Range a, const double value)
{
  return a.low <= value && value <= a.high;
}

/// Whether @p a holds offset + k · period for a whole k.
bool holds_one_of(const Range a, const double offset, const double period)
{
  return std::floor((a.high - offset) / period) >= std::ceil((a.low - offset) / period);
}

Range with(const Range a, const double value)
{
  return {std::fmin(a.low, value), std::fmax(a.high, value)};
}

/// For an operation that is monotone in each argument.
Range at_corners(const Operation f, const Range a, const Range b)
{
  Range result{NAN, NAN};
  bool is_defined = true;
  for (const double value :
       {f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)})
  {
    is_defined &= !std::isnan(value);
    result = with(result, value);
  }
  const bool is_nowhere = std::isnan(result.low) && !(holds(a, 0) && !std::isnan(f(0, b.low)));
  return is_defined || is_nowhere ? result : anything;
}

Range turning_at_zero(const Operation f, const Range a, const Range b)
{
  const Range result = at_corners(f, a, b);
  return holds(a, 0) ? with(with(result, f(0, b.low)), f(0, b.high)) : result;
}

Range power(const Operation f, const Range a, const Range b)
{
  const bool has_pole = a.low < 0 && a.high >= 0 && b.low < 0;
  return has_pole || (a.low < 0 && !b.is_one_value()) ? anything : turning_at_zero(f, a, b);
}

/// For a function whose extremes, or else poles, lie at so many quarters of a turn and half turns
/// from there.
template <int quarters, bool has_poles>
Range periodic(const Operation f, const Range a, const Range b)
{
  Range result = at_corners(f, a, b);
  for (const double place : {quarters * M_PI_2, quarters * M_PI_2 + M_PI})
    if (holds_one_of(a, place, 2 * M_PI))
      result = has_poles ? anything : with(result, f(place, 0));
  return result;
}

template <int quarters>
Range secant(const Operation f, const Range a, const Range b)
{
  return holds_one_of(a, (1 - quarters) * M_PI_2, M_PI) ? anything
                                                        : periodic<quarters, false>(f, a, b);
}

Range equality(const Operation f, const Range a, const Range b)
{
  const bool may_meet = a.low <= b.high && b.low <= a.high;
  return may_meet && !(a.is_one_value() && b.is_one_value()) ? Range{0, 1} : at_corners(f, a, b);
}

Range truth(const Range a)
{
  return {holds(a, 0) ? 0.0 : 1.0, a.low == 0 && a.high == 0 ? 0.0 : 1.0};
}

Range logical(const Operation f, const Range a, const Range b)
{
  return at_corners(f, truth(a), truth(b));
}

Rule rule_of(const std::string &operation)
{
  static const std::map<std::string, Rule> rules{
      {"/", [](const Operation f, const Range a, const Range b)
       { return holds(b, 0) ? anything : at_corners(f, a, b); }},
      {"atan2",
       [](const Operation f, const Range a, const Range b) {
         return holds(a, 0) && b.low <= 0 ? Range{-M_PI, M_PI} : at_corners(f, a, b);
       }},
      {"^", power},
      {"abs", turning_at_zero},
      {"cosh", turning_at_zero},
      {"sin", periodic<1, false>},
      {"cos", periodic<0, false>},
      {"tan", periodic<1, true>},
      {"cot", periodic<0, true>},
      {"sec", secant<0>},
      {"csc", secant<1>},
      {"==", equality},
      {"!=", equality},
      {"&&", logical},
      {"||", logical}};
  const auto found = rules.find(operation);
  return found != rules.end() ? found->second : at_corners;
}
} // namespace

std::function<Range(Range)> enclosure(const Formula &formula)
{
  if (const std::optional<double> number = formula.number())
    return [value = *number](Range) { return Range{value, value}; };
  if (formula.arguments().empty())
    return [](const Range time) { return time; };
  if (formula.name() == "*" && formula[0].key() == formula[1].key())
    return [base = enclosure(formula[0]), f = find_operation("^")](const Range time) {
      return turning_at_zero(f, base(time), {2, 2});
    };
  if (formula.name() == "?")
    return [condition = enclosure(formula[0]), yes = enclosure(formula[1]),
            no = enclosure(formula[2])](const Range time)
    {
      const Range choice = truth(condition(time));
      const Range first = choice.high == 1 ? yes(time) : no(time);
      const Range second = choice.is_one_value() ? first : no(time);
      return with(with(first, second.low), second.high);
    };
  return [rule = rule_of(formula.name()), f = find_operation(formula.name()),
          a = enclosure(formula[0]),
          b = enclosure(formula.arguments().size() > 1 ? formula[1] : Formula(0))](const Range time)
  { return rule(f, a(time), b(time)); };
}
} // namespace polyfk
