#include "inference/fitting.h"
#include "input/input_checks.h"
#include "linalg/lanes.h"

#include <polyfk/base/format.h>
#include <polyfk/engine/driver.h>
#include <polyfk/imaging/image.h>
#include <polyfk/input/expression.h>
#include <polyfk/input/inputs.h>
#include <polyfk/model/reaction_terms.h>

#include <muParserBase.h>

#include <dlfcn.h>

#include <cmath>
#include <map>

namespace
{
unsigned n_parsed = 0;
unsigned n_opened = 0;
} // namespace

// These two stand in front of the libraries' own, and count their calls. Every expression passes
// the first, and every file stream the second.
void mu::ParserBase::SetExpr(const mu::string_type &text)
{
  ++n_parsed;
  void *own =
      dlsym(RTLD_NEXT,
            "_ZN2mu10ParserBase7SetExprERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE");
  reinterpret_cast<void (*)(ParserBase *, const mu::string_type &)>(own)(this, text);
}

extern "C" FILE *fopen64(const char *name, const char *mode)
{
  ++n_opened;
  return reinterpret_cast<FILE *(*)(const char *, const char *)>(dlsym(RTLD_NEXT, "fopen64"))(name,
                                                                                              mode);
}

namespace polyfk
{
namespace
{
using Settings = std::map<std::string, std::string>;
using input_checks::refusal;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

const Parameter loss("Driver test/Loss", "0", Pattern::text(), "none", "Of the equation below.");
const ReactionRegistry lossy("lossy",
                             [](const Parameters &parameters)
                             {
                               const double share = Expression(parameters, loss)({});
                               return stabilized_fisher_kolmogorov() + ReactionTerm::pointwise(
                                                                           [share](double) {
                                                                             return Rates{0, share};
                                                                           });
                             });

Parameters strip_with(const Settings &settings)
{
  Settings all = settings;
  all.insert({{"Mesh/Source", "box"},
              {"Mesh/Upper corner", "24, 4"},
              {"Mesh/Cells", "48, 8"},
              {"Mesh/Agglomeration/Polytopes", "30"},
              {"Constants/Values", "a = 0.8, d = 2, k = 0.2"},
              {"Model/Conversion rate", "a"},
              {"Model/Extracellular diffusion", "d"},
              {"Initial condition/Value", "k * exp(-x^2 / 8)"},
              {"Time stepping/Scheme", "split Chebyshev"},
              {"Time stepping/Step", "0.25"},
              {"Time stepping/End time", "6"}});
  Parameters parameters;
  for (const auto &[path, value] : all)
    parameters.set(path, value);
  return parameters;
}

/// A driver, and the means over six stretches of the strip at two times.
struct Strip
{
  explicit Strip(const Parameters &parameters,
                 const std::vector<std::string> &free = {"a", "d", "k"})
      : driver(parameters, free, Communicator(), log),
        stretches(driver.space(), 6,
                  [&](const CellIndex cell)
                  { return driver.space().mesh().fine().centroid(cell)[0] / 4; })
  {
  }

  std::vector<Outcome> run(const std::vector<Member> &members, const bool with_derivatives = false)
  {
    return driver.run(members, stretches, {2.9, 6}, with_derivatives);
  }

  Log log;
  Driver driver;
  const Observation stretches;
};

std::vector<Member> spread_members(const unsigned count)
{
  std::vector<Member> members;
  for (unsigned k = 0; k < count; ++k)
    members.push_back(
        {{1.0 + 0.6 * std::sin(k), 2.5 + 2 * std::sin(2.3 * k), 0.25 + 0.2 * std::cos(k)}});
  return members;
}

/// With the numbers written into the parameters, as a run has them.
std::vector<double> run_alone(Parameters parameters, const Member &member)
{
  for (unsigned k = 0; k < 3; ++k)
    parameters.set(concat("Constants/Values/", "adk"[k]), significant(member.constants[k], 17));
  return Strip(parameters, {}).run({Member()})[0].values;
}

class ParallelEnsemble : public testing::TestWithParam<Settings>
{
};

INSTANTIATE_TEST_SUITE_P(
    Models, ParallelEnsemble,
    testing::Values(Settings{}, Settings{{"Model/Equation", "FK"}, {"Solver/Precision", "double"}},
                    Settings{{"Model/Clearance rate", "t > 2.1 ? k : 0"},
                             {"Model/Capacity", "(1 + k) * (x > 9 ? 1 : 0.7)"}},
                    Settings{{"Model/Conversion rate", "a * (1 + sin(x * t / 9) / 2)"},
                             {"Discretization/Reaction rule", "sampled"}},
                    Settings{{"Model/Equation", "lossy"}, {"Driver test/Loss", "0.1"}},
                    Settings{{"Boundary/Dirichlet ids", "1"},
                             {"Boundary/Dirichlet value", "k * t / 6"},
                             {"Model/Forcing", "k / 50"},
                             {"Model/Extracellular diffusion", "d * (1 + t / 9)"}},
                    Settings{{"Model/Equation", "system"},
                             {"Species/Names", "p, q"},
                             {"Species/p/Initial value", "1 + k"},
                             {"Species/p/Reaction", "1 - p - p * q"},
                             {"Species/q/Reaction", "a * p * abs(q) - k * q"},
                             {"Species/q/Extracellular diffusion", "d"}}));

TEST_P(ParallelEnsemble, EachMemberHasTheMeansOfItsOwnRun)
{
  const Parameters parameters = strip_with(GetParam());
  Strip strip(parameters);
  const std::vector<Member> members =
      spread_members(ensemble_width() + std::min(5U, ensemble_width()));
  EXPECT_EQ(strip.driver.passes(members).size(), 2U);
  const std::vector<Outcome> outcomes = strip.run(members);
  for (const std::size_t k : {std::size_t{0}, std::size_t{2}, members.size() - 1})
    EXPECT_THAT(outcomes[k].values, Pointwise(DoubleNear(1e-3), run_alone(parameters, members[k])))
        << k;
}

TEST(ParallelTransport, EachMemberHasTheMeansOfItsOwnRun)
{
  Image labels;
  labels.lattice = {{4, 1, 1}, {Point(3, 2, 0), {Point(6, 0, 0), Point(0, 5, 0), Point(0, 0, 1)}}};
  labels.values = {1, 2, 0, 3};
  Parameters parameters = strip_with({{"Atlas/File", "labels"},
                                      {"Connectome/File", "axons"},
                                      {"Connectome/Direction", "anterograde"},
                                      {"Model/Transport rate", "k * t"}});
  parameters.inputs().provide("labels", labels);
  parameters.inputs().provide("axons", "0,1,3\n0,0,1\n2,0,0");
  Strip strip(parameters);
  const std::vector<Member> members = spread_members(ensemble_width());
  EXPECT_EQ(strip.driver.passes(members).size(), 1U);
  const std::vector<Outcome> outcomes = strip.run(members);
  for (const std::size_t k : {std::size_t{0}, members.size() - 1})
    EXPECT_THAT(outcomes[k].values, Pointwise(DoubleNear(1e-3), run_alone(parameters, members[k])));

  // Diffusion alone leaves the far end below 1e-4.
  EXPECT_GT(outcomes[0].values.at(5), 0.05);
}

TEST(Driver, WhatMembersCannotShareTakesPassesOfItsOwn)
{
  for (const Settings &settings :
       {Settings{{"Time stepping/Scheme", "BDF2"}}, Settings{{"Time stepping/Tolerance", "0.05"}},
        Settings{{"Model/Conversion rate", "x < 40 * k ? a : 0.5"}},
        Settings{{"Model/Clearance rate", "t > 9 * k"}},
        Settings{{"Model/Extracellular diffusion", "1 + d * x / 24"}},
        Settings{{"Model/Equation", "lossy"}, {"Driver test/Loss", "k"}},
        Settings{{"Model/Fibres/Source", "expression"},
                 {"Model/Fibres/Direction", "k; 0.2"},
                 {"Model/Axonal diffusion", "d"}}})
  {
    const Parameters parameters = strip_with(settings);
    Strip strip(parameters);
    const std::vector<Member> members = spread_members(5);
    EXPECT_EQ(strip.driver.passes(members).size(), 5U);
    EXPECT_THAT(strip.run(members)[3].values,
                Pointwise(DoubleNear(2e-4), run_alone(parameters, members[3])))
        << settings.begin()->second;
  }
}

TEST(ParallelDriver, UniformMembersAndTheirDerivativesFollowTheLogisticCurve)
{
  Strip strip(strip_with({{"Initial condition/Value", "k"}, {"Time stepping/Step", "0.1"}}));
  const std::vector<Member> members = spread_members(5);
  const std::vector<Outcome> outcomes = strip.run(members, true);
  for (std::size_t m = 0; m < members.size(); ++m)
  {
    const double start = members[m].constants[2];
    const double c = 1 / (1 + (1 / start - 1) * std::exp(-2.9 * members[m].constants[0]));
    EXPECT_NEAR(outcomes[m].values[0], c, 2e-5);
    EXPECT_NEAR(outcomes[m].derivatives[0][0] / (2.9 * c * (1 - c)), 1, 1e-3);
    EXPECT_NEAR(outcomes[m].derivatives[1][0], 0, 1e-6);
    EXPECT_NEAR(outcomes[m].derivatives[2][0] / (c * (1 - c) / start / (1 - start)), 1, 1e-3);
  }
}

TEST(Driver, TheDerivativeByTheDiffusionIsThatOfADecayingCosine)
{
  Strip strip(strip_with({{"Initial condition/Value", "1 + cos(pi * x / 24)"},
                          {"Constants/Values", "a = 0, d = 7, k = 1"}}));
  const Outcome outcome = strip.run({Member()}, true)[0];
  const double decay = std::pow(M_PI / 24, 2) * 2.9;
  const double amplitude = std::exp(-7 * decay) * std::sin(M_PI / 6) / (M_PI / 6);
  EXPECT_NEAR(outcome.values[0], 1 + amplitude, 1e-4);
  EXPECT_NEAR(outcome.derivatives[1][0] / (-decay * amplitude), 1, 2e-3);

  // A negative rate is refused, so this one is taken from one side.
  EXPECT_LT(outcome.derivatives[0][0], 0);
}

TEST(ParallelDriver, AMemberThatFailsDoesNotHarmTheOthers)
{
  Strip strip(strip_with({{"Model/Equation", "FK"}}));
  const std::vector<Member> healthy = spread_members(8);
  const std::vector<Outcome> expected = strip.run(healthy);
  std::vector<Member> members = healthy;
  members[1].constants[2] = -3;
  members[4].constants[0] = -1;
  for (const double diffusion : {healthy[6].constants[1], 1e9})
  {
    members[6].constants[1] = diffusion;
    const std::vector<Outcome> outcomes = strip.run(members);
    EXPECT_EQ(outcomes[1].status, Outcome::diverged);
    EXPECT_THAT(outcomes[4].message, HasSubstr("Conversion rate is -1"));
    EXPECT_EQ(outcomes[6].status, diffusion > 1e8 ? Outcome::refused : Outcome::finished);
    for (const unsigned k : {0, 2, 3, 5, 7})
      EXPECT_THAT(outcomes[k].values,
                  Pointwise(DoubleNear(diffusion > 1e8 ? 1e-3 : 1e-6), expected[k].values));
  }
}

TEST(Driver, AMemberParsesNoText)
{
  Strip strip(strip_with({{"Constants/Values", "a = 1, d = 2, k = 0.2, twice = 2 * k"},
                          {"Model/Clearance rate", "twice"},
                          {"Model/Forcing", "k * x / 1000"}}));
  EXPECT_GT(n_parsed, 0U);
  n_parsed = 0;
  const std::vector<Outcome> outcomes = strip.run(spread_members(6), true);
  EXPECT_EQ(outcomes[5].values.size(), 12U);
  EXPECT_EQ(n_parsed, 0U);
}

TEST(Driver, ShowsOneMemberToObserversAndRefusesWhatItCannotDo)
{
  struct Last : Observer
  {
    void observe(const TimeLevel &level) override { highest.push_back(level.extremes.max); }
    std::vector<double> highest;
  } last;
  Strip strip(strip_with({}));
  const Member uniform{{},
                       [&] { return strip.driver.space().project(CellFunction::constant(0.1)); }};
  EXPECT_EQ(strip.driver.run(uniform, {&last}).status, Outcome::finished);
  ASSERT_EQ(last.highest.size(), 25U);
  EXPECT_NEAR(last.highest.back(), 1 / (1 + 9 * std::exp(-0.8 * 6)), 1e-4);

  EXPECT_THAT(refusal([&] { strip.driver.run({uniform}, strip.stretches, {7}); }),
              HasSubstr("End time is 6"));
  EXPECT_THAT(refusal([&] { Strip(strip_with({}), {"b"}); }), HasSubstr("has no constant \"b\""));
}

TEST(Fitting, FitsArraysInMemoryAndTouchesNoFile)
{
  // Four regions that hardly exchange anything grow logistically, each to its own capacity.
  Image labels{{{16, 4, 1}, {}, 1}, 1, 0, {}};
  for (unsigned k = 0; k < 64; ++k)
    labels.values.push_back(1 + k % 16 / 4); // NOLINT(bugprone-integer-division)
  std::string data = "label,early,late\n";
  std::string capacities = "label,top\n";
  for (int label = 1; label <= 4; ++label)
  {
    const double top = 0.5 + 0.1 * label;
    const auto at = [&](const double time)
    { return top / (1 + (top / 0.05 - 1) * std::exp(-0.7 * time)); };
    data += concat(label, ',', at(3), ',', at(6), '\n');
    capacities += concat(label, ',', top, '\n');
  }

  Parameters parameters = strip_with({{"Mesh/Source", "image"},
                                      {"Mesh/File", "labels"},
                                      {"Mesh/Slice", "z = 0"},
                                      {"Mesh/Upper corner", "1, 1"},
                                      {"Mesh/Cells", "100"},
                                      {"Mesh/Agglomeration/Polytopes", "0"},
                                      {"Atlas/File", "labels"},
                                      {"Constants/Tables", "top = capacities"},
                                      {"Model/Capacity", "top"},
                                      {"Model/Extracellular diffusion", "1e-8"},
                                      {"Initial condition/Value", "k"},
                                      {"Fit/Table", "data"},
                                      {"Fit/Columns", "early, late"},
                                      {"Fit/Times", "3, 6"},
                                      {"Fit/Unknowns", "a: 0.1..2; k: 0.001..0.4"}});
  parameters.inputs().provide("labels", labels);
  parameters.inputs().provide("data", data);
  parameters.inputs().provide("capacities", capacities);

  n_opened = 0;
  Log log;
  Fitting fit(parameters, Communicator(), log);
  n_parsed = 0;
  FitResult result = fit.find();
  EXPECT_EQ(n_parsed, 0U);
  fit.confirm(result);
  EXPECT_EQ(n_opened, 0U);
  EXPECT_THAT(result.values.constants, Pointwise(DoubleNear(2e-4), std::vector{0.7, 0.05}));

  const std::ifstream any("any file");
  EXPECT_EQ(n_opened, 1U);
  EXPECT_THAT(refusal([&] { Strip(parameters.set("Atlas/File", "data")); }),
              HasSubstr("needs an image"));
  labels.values.pop_back();
  EXPECT_THAT(refusal([&] { parameters.inputs().provide("labels", labels); }),
              HasSubstr("one value for each voxel"));
}
} // namespace
} // namespace polyfk
