#include "dg/formulas/array_program.h"
#include "dg/formulas/enclosure.h"
#include "dg/formulas/events.h"
#include "dg/formulas/terms.h"
#include "input/constants.h"

#include <polyfk/base/format.h>

#include <gmock/gmock.h>

#include <algorithm>
#include <random>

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
  { return find_events(parse(text), 10, 0.1).times; };
  const auto at = [](const double time) { return DoubleNear(time, 1e-12); };
  EXPECT_THAT(times("q*(t > 2.5 && t <= 2.500001)"), ElementsAre(at(2.5), at(2.500001)));
  EXPECT_THAT(times("abs(t - pi) < 1e-6"), ElementsAre(at(M_PI - 1e-6), at(M_PI + 1e-6)));
  EXPECT_THAT(times("(t - 3)^2 < 1e-8"), ElementsAre(at(2.9999), at(3.0001)));
  EXPECT_THAT(times("floor(t/4)*x"), ElementsAre(at(4), at(8)));
  EXPECT_THAT(times("max(0, t - 3) + sin(t) + (t > 11)"), ElementsAre());
  EXPECT_FALSE(find_events(parse("x*(t > 1)"), 10, 0.1).has_local_ones);
  EXPECT_TRUE(find_events(parse("t > x"), 10, 0.1).has_local_ones);
}

TEST(Formula, EachOfTenThousandBriefDosesIsFound)
{
  const Events found = find_events(parse("cos(2*pi*1000*(t - 0.0005)) > 0.999999"), 10, 1);
  ASSERT_EQ(found.times.size(), 20000);
  const double half_width = std::acos(0.999999) / (2000 * M_PI);
  for (std::size_t k = 0; k < found.times.size(); k += 2)
    ASSERT_NEAR(found.times[k], 0.0005 * (k + 1) - half_width, 1e-12);
  EXPECT_NEAR(found.shortest_window, 2 * half_width, 1e-11);
  EXPECT_TRUE(found.is_certain);
  EXPECT_FALSE(find_events(parse("max(t, 5) > t"), 10, 1).is_certain);
}

TEST(Formula, StepsBetweenItsEventsIntegrateASmoothPulse)
{
  for (const auto &[text, integral] :
       {std::pair("exp(-((t - pi) / 1e-3)^2)", 1e-3 * std::sqrt(M_PI)),
        {"max(0, 1 - abs(t - 7.1) * 500)", 2e-3},
        {"exp(-200 * (t - floor(t)))", 10.0 / 200}})
  {
    const Formula pulse = parse(text);
    std::vector<double> times = find_events(pulse, 10, 0.25).times;
    for (unsigned k = 0; k <= 40; ++k)
      times.push_back(0.25 * k);
    std::sort(times.begin(), times.end());
    double sum = 0;
    for (std::size_t k = 1; k < times.size(); ++k)
      sum += (times[k] - times[k - 1]) * pulse.value((times[k] + times[k - 1]) / 2);
    EXPECT_NEAR(sum / integral, 1, 0.01) << text;
  }
}

TEST(Formula, ItsEnclosureHoldsAllItsValues)
{
  std::mt19937 random(5);
  std::uniform_real_distribution<double> share;
  for (const char *text :
       {"sin(3*t) * cos(t) - t", "tan(t) + cot(t)", "sec(t) - csc(t)", "(t - 4)^3 + (t - 5)^-2",
        "sqrt(t - 2) + asin(t - 3)", "abs(t - 5) / (t - 6)", "atan2(t - 3, 2 - t) + cosh(t - 7)",
        "t > 3 && t < 4 || floor(t) == 7 ? 2^t : min(t, 5)", "(t - 1)*(t - 1) + t^t"})
    for (unsigned trial = 0; trial < 300; ++trial)
    {
      const double from = 10 * share(random);
      const double length = 5 * std::pow(share(random), 3);
      const Range bounds = enclosure(parse(text))({from, from + length});
      const double value = parse(text).value(from + length * share(random));
      EXPECT_TRUE(std::isnan(value) || (bounds.low <= value && value <= bounds.high))
          << text << " from " << from << " for " << length;
    }
}
} // namespace
} // namespace polyfk
