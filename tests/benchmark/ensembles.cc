// Many members in one pass, against the same members one by one on the same set-up.
//
//     polyfk_ensembles prm/whole_brain.prm [--set "Section/Name=value"]...
//
// They differ in the conversion rate, the diffusion, and the atlas region in which they begin.
#include "app/cli/command_line.h"
#include "base/stopwatch.h"
#include "imaging/atlas.h"
#include "linalg/lanes.h"

#include <polyfk/base/format.h>
#include <polyfk/base/session.h>
#include <polyfk/engine/driver.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <random>

using namespace polyfk;

namespace
{
constexpr unsigned n_members = 32;

double largest_difference(const std::vector<double> &a, const std::vector<double> &b)
{
  if (a.empty() || a.size() != b.size())
    throw std::runtime_error("A member has not finished.");
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

void compare(Parameters parameters, const Communicator &ranks, Log &log)
{
  parameters.set("Constants/Values", "rate = 0.9, spread = 8")
      .set("Model/Extracellular diffusion", "spread")
      .set("Model/Axonal diffusion", "grey: 0; white: 10 * spread")
      .set("Model/Conversion rate", "grey: rate / 2; white: rate")
      .set("Atlas/File", "aal.nii.gz");
  Driver driver(parameters, {"rate", "spread"}, ranks, log);
  const Space &space = driver.space();
  const auto atlas = Atlas::from(parameters, log);
  const Observation regions(space, atlas->labels().back(),
                            [&](const CellIndex cell)
                            {
                              const int label = atlas->label_at(space.mesh().fine().centroid(cell));
                              return label > 0 ? label - 1 : no_parcel;
                            });
  const double end = parameters.number(Parameters::find("Time stepping/End time"));
  const std::vector<double> times{0.2 * end, 0.4 * end, 0.6 * end, 0.8 * end, end};

  std::mt19937 random(1);
  const auto between = [&](const double low, const double high)
  { return low * std::pow(high / low, std::ldexp(random(), -32)); };
  std::vector<Member> members(n_members);
  for (Member &member : members)
    member = {{between(0.5, 1.2), between(4, 16)},
              [&, region = random() % regions.size(), amount = between(0.05, 0.5)]
              {
                Field field = space.zero();
                regions.add_projection(region, amount, field);
                return field;
              }};

  // The first run makes the rules, which both ways then keep.
  const auto alone = [&](const Member &member)
  { return driver.run({member}, regions, times)[0].values; };
  alone(members[0]);
  Stopwatch clock;
  const std::vector<Outcome> together = driver.run(members, regions, times);
  const double of_ensemble = clock.lap();
  double difference = 0;
  for (unsigned k = 0; k < n_members; ++k)
    difference = std::max(difference, largest_difference(together[k].values, alone(members[k])));
  const double of_singles = clock.lap();
  log.info(concat(n_members, " members in ", ensemble_width(), " lanes take ",
                  significant(of_ensemble, 3), " s, and one by one ", significant(of_singles, 3),
                  " s: a ratio of ", significant(of_ensemble / of_singles, 3),
                  ". Their regional means differ by at most ", significant(difference, 2), "."));

  members.resize(3);
  const std::vector<Outcome> outcomes = driver.run(members, regions, times, true);
  for (unsigned k = 0; k < 2; ++k)
  {
    double worst = 0;
    for (std::size_t m = 0; m < members.size(); ++m)
    {
      std::array ends{members[m], members[m]};
      const double step = 0.01 * members[m].constants[k];
      ends[0].constants[k] -= step;
      ends[1].constants[k] += step;
      const std::vector<double> below = alone(ends[0]);
      std::vector<double> slopes = alone(ends[1]);
      for (std::size_t i = 0; i < slopes.size(); ++i)
        slopes[i] = (slopes[i] - below[i]) / (2 * step);
      worst = std::max(worst, largest_difference(slopes, outcomes[m].derivatives[k]) /
                                  largest_magnitude(slopes.data(), slopes.size()));
    }
    log.info(concat("Derivatives by ", k == 0 ? "the rate" : "the diffusion",
                    " differ from central differences of single runs by at most ",
                    significant(100 * worst, 2), " % of the largest."));
  }
}
} // namespace

int main(int argc, char **argv)
{
  try
  {
    const Session session(argc, argv);
    const Communicator ranks;
    Log log(ranks.is_root() ? &std::cout : nullptr);
    compare(CommandLine(argc, argv).read_parameters(), ranks, log);
    return 0;
  }
  catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
