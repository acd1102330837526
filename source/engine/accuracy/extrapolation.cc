#include "engine/accuracy/extrapolation.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Below this order, differences do not count as falling.
constexpr double least_order = 0.6;

/// Differences as small as this may be those of the steps, and so need not fall.
constexpr double negligible = 0.3;
} // namespace

double observed_order(const std::array<double, 3> &resolutions, const double ratio)
{
  double order = 0;
  for (double change = 4; change > 1e-3; change /= 2)
  {
    const auto error = [&](const unsigned k)
    { return std::pow(resolutions[2] / resolutions[k], order + change); };
    order += error(0) - error(1) < ratio * (error(1) - 1) ? change : 0;
  }
  return order;
}

Extrapolation extrapolate(const std::vector<TrialRun> &ladder, const Trials &trials)
{
  if (ladder.size() < 2)
    return {};
  const TrialRun &fine = ladder.back();
  const TrialRun &middle = ladder[ladder.size() - 2];
  const double difference = trials.distance(fine, middle);
  const double refinement = fine.resolution() / middle.resolution();

  // The error of a narrow front falls fast, and may hide one of folds that falls slowly. The
  // indicator knows their shares, and so bounds the order that will go on.
  const double indicated =
      std::log(middle.indicated.total() / fine.indicated.total()) / std::log(refinement);
  double order = std::isfinite(indicated) ? std::clamp(indicated, 1.0, 3.3) : 1.3;
  if (ladder.size() > 2)
  {
    const TrialRun &coarse = ladder[ladder.size() - 3];
    order = std::min(order + 0.5,
                     observed_order({coarse.resolution(), middle.resolution(), fine.resolution()},
                                    trials.distance(middle, coarse) / difference));
    if (order < least_order && difference > negligible)
      return {HUGE_VAL, order};
    order = std::max(order, difference > negligible ? least_order : 1);
  }

  // Runs also agree where none of them can follow the front. A higher degree would show that.
  const ErrorSources::Error &own = fine.indicated;
  const double unseen =
      std::max(own.of_wide_cells,
               fine.degree > middle.degree ? 0 : std::min(own.unseen, middle.indicated.unseen));
  const double error =
      difference / (std::pow(refinement, order) - 1) + trials.in_goals(unseen, fine);

  // Two runs can agree by chance, and three where the fast error has just died out.
  return {
      std::max(error, trials.in_goals(ladder.size() > 2 ? own.of_jumps / 2 : own.total(), fine)),
      order};
}
} // namespace polyfk
