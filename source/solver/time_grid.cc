#include "solver/time_grid.h"

#include "input/pattern.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter time_step("Time stepping/Step", "0.01", Pattern::positive_number(), "years",
                          "The length of a step. The last is shorter if the end time needs that.",
                          Role::run);

const Parameter end_time("Time stepping/End time", "1", Pattern::number(0), "years",
                         "When the run ends. It starts at 0.", Role::none);

const Parameter time_tolerance("Time stepping/Tolerance", "none",
                               word_or("none", Pattern::positive_number()), "years",
                               "The error in activation time that the steps may cause over the "
                               "whole run. With a number, polyfk "
                               "chooses each step itself, and Step has no effect.",
                               Role::run);

const Parameter longest_step("Time stepping/Longest step", "auto",
                             Pattern::auto_or(Pattern::positive_number()), "years",
                             "With a Tolerance, no step is longer than this, nor than a tenth of "
                             "the run.",
                             Role::run);

TimeGrid::TimeGrid(const Parameters &parameters)
    : step(parameters.number(time_step)), end(parameters.number(end_time)),
      longest(std::min(parameters.number_or_auto(longest_step).value_or(end), end / 10))
{
  if (parameters.text(time_tolerance) != "none")
  {
    tolerance = parameters.number(time_tolerance);
    step = end > 0 ? std::max(end / 1000, 1e-30) : 1;
    if (end > most_steps * longest)
      parameters.refuse(longest_step,
                        concat("is ", longest, ", which makes more than ",
                               significant(most_steps, 8), " steps. Allow longer ones."));
    if (*tolerance < 1e-8 * end)
      parameters.refuse(time_tolerance,
                        concat("is ", *tolerance,
                               ", which no steps can keep up to "
                               "the end time ",
                               end, ". Give at least ", significant(1e-8 * end, 12), "."));
  }
  if (end / step > most_steps)
    parameters.refuse(time_step, concat("is ", step, ", which makes ", end / step,
                                        " steps up to the end time ", end, ". The limit is ",
                                        significant(most_steps, 8), ": take longer steps."));
  if (const double shortest = end > 0 ? std::min(step, end) : step; shortest < 1e-30)
    parameters.refuse(shortest == step ? time_step : end_time,
                      concat("is ", shortest, ". Give at least 1e-30, in other units if need be."));
}

double TimeGrid::slack() const
{
  return (tolerance ? 1e-7 : 1e-6) * (end > 0 ? std::min(step, end) : step);
}

double TimeGrid::usual_step(const double rate, const double constant) const
{
  if (!tolerance || end == 0)
    return step;
  return std::min(std::min(std::sqrt(*tolerance / end / constant), 1.0) / std::max(rate, 10 / end),
                  longest);
}

double TimeGrid::after(const double time) const
{
  const double next = (std::floor(time / step + 1e-6) + 1) * step;
  return has_ended(next) ? end : next;
}
} // namespace polyfk
