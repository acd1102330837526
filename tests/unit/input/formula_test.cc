#include "dg/formulas/array_program.h"
#include "dg/formulas/terms.h"
#include "input/constants.h"

#include <polyfk/base/format.h>

#include <gmock/gmock.h>

namespace polyfk
{
namespace
{
using testing::DoubleNear;
using testing::ElementsAre;
using Values = std::map<std::string, double>;

Formula parse(const std::string &text)
{
  Expression::Names names;
  names.species = {"p", "q", "u"};
  return {Expression(text, "Value", names), names};
}

double evaluate(const Formula &formula, const Values &values)
{
  constexpr std::size_t count = 11;
  ArrayProgram program(formula, count);
  std::vector<std::vector<double>> inputs;
  for (const std::string &name : program.variables())
    inputs.emplace_back(count, values.at(name));
  for (std::size_t k = 0; k < inputs.size(); ++k)
    program.bind(k, inputs[k].data());
  return program.run(count)[count - 1];
}

const Values state{{"x", 0.3}, {"y", 2}, {"z", -1.7}, {"t", 4}, {"p", 0.6}, {"q", -0.2}, {"u", 5}};

TEST(Formula, AgreesWithMuParser)
{
  std::vector<std::string> texts{"-y^2 - -x + +z",
                                 "2^-y*3 + 2**z",
                                 "y^x^t + x^3 + (x + y)^2",
                                 "12/y/z - x - y*-z",
                                 "(x < y) == (z > t) || x >= 1 && y != 2",
                                 "y <= 2 ? z < 0 ? 1 : 2 : x > 0 ? 3 : 4",
                                 "if(x, 1, 2) + if(y, 4, 8)",
                                 "min(x, y, z) + max(x, t) + sum(x, y, t) + avg(x, y, z)",
                                 "atan2(y, z) + pow(y, x) + acosh(y) + pi + _pi*_e + 1e-2"};
  for (const std::string name :
       {"abs",  "sqrt",  "floor", "ceil", "int",  "rint", "sign",  "exp",  "log", "ln",
        "log2", "log10", "erf",   "erfc", "sin",  "cos",  "tan",   "cot",  "csc", "sec",
        "asin", "acos",  "atan",  "sinh", "cosh", "tanh", "asinh", "atanh"})
    texts.push_back(concat(name, "(x) + 3*", name, "(x/2 + 0.6)"));
  for (const std::string &text : texts)
  {
    const double expected = Expression(text)({0.3, 2, -1.7}, 4);
    EXPECT_NEAR(evaluate(parse(text), state), expected, 1e-12 * std::abs(expected)) << text;
    EXPECT_NEAR(evaluate(parse(text).at(4), state), expected, 1e-12 * std::abs(expected)) << text;
  }
}

TEST(Formula, ItsTermsAddUpToItAndKeepThePlaceInTheirDensities)
{
  for (const auto &[text, n_terms, is_separated] : {std::tuple("2*x*q*(1 - q/y) - z*t*q", 3u, true),
                                                    {"3*x*p - q*x/2 + t", 2, true},
                                                    {"(1 - q/y)^2", 3, true},
                                                    {"x > 1 ? q/(x - 0.3) : -y*p*t", 2, true},
                                                    {"x > 1 ? 2*q*(1 - q) : -q*3*(1 - q)", 1, true},
                                                    {"t > 1 ? x*q : x*p", 1, true},
                                                    {"y*q/(x + q)", 1, false},
                                                    {"sin(x*t)", 1, false}})
  {
    const std::vector<Term> terms = separate(parse(text));
    EXPECT_EQ(terms.size(), n_terms) << text;
    double sum = 0;
    for (const Term &term : terms)
    {
      EXPECT_EQ(term.density.dependence() & ~Formula::on_place, 0u) << text;
      EXPECT_EQ(term.rest.depends(Formula::on_place), !is_separated) << text;
      sum += evaluate(term.density, state) * evaluate(term.rest, state);
    }
    EXPECT_NEAR(sum, evaluate(parse(text), state), 1e-14) << text;
  }
}

TEST(Formula, IsLinearizedAsTheBuiltInEquationsAre)
{
  for (const auto &[text, linear] : {std::pair("q*(1 - q)", "u*(1 - q)"),
                                     {"(1 - q)*q", "u*(1 - q)"},
                                     {"q - q^2", "u*(1 - q)"},
                                     {"abs(q)*(1 - q)", "abs(q)*(1 - u)"},
                                     {"p*abs(q) - 2*q", "p*abs(q) - 2*u"},
                                     {"-q/(1 + q) + q^5", "-u/(1 + q) + u*q^4"},
                                     {"t > 1 ? -q : exp(q)", "-u"}})
    EXPECT_NEAR(evaluate(linearize(parse(text), "q", parse("u")), state),
                evaluate(parse(linear), state), 1e-14)
        << text;
}

TEST(Formula, KnowsWhetherItIsLinear)
{
  for (const char *text : {"-2*q + p*sin(t)", "(t > 1 ? q : 0)/t"})
    EXPECT_TRUE(is_linear(parse(text))) << text;
  for (const char *text : {"q + 1", "q - t", "p*q", "x*q", "1/q", "abs(q)", "q > 0 ? q : 0"})
    EXPECT_FALSE(is_linear(parse(text))) << text;
}

TEST(Formula, ItsSwitchesAreFoundHoweverNarrowTheWindow)
{
  const auto times = [](const std::string &text)
  { return find_switches(parse(text), 10, 7).times; };
  const auto at = [](const double time) { return DoubleNear(time, 1e-12); };
  EXPECT_THAT(times("q*(t > 2.5 && t <= 2.500001)"), ElementsAre(at(2.5), at(2.500001)));
  EXPECT_THAT(times("abs(t - pi) < 1e-6"), ElementsAre(at(M_PI - 1e-6), at(M_PI + 1e-6)));
  EXPECT_THAT(times("(t - 3)^2 < 1e-8"), ElementsAre(at(2.9999), at(3.0001)));
  EXPECT_THAT(times("floor(t/4)*x"), ElementsAre(at(4), at(8)));
  EXPECT_THAT(times("max(0, t - 3) + sin(t) + (t > 11)"), ElementsAre());
  EXPECT_FALSE(find_switches(parse("x*(t > 1)"), 10, 7).has_local_ones);
  EXPECT_TRUE(find_switches(parse("t > x"), 10, 7).has_local_ones);
}
} // namespace
} // namespace polyfk
