#include "dg/formulas/events.h"

#include "dg/formulas/enclosure.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// The polygon stays within this share of the formula's range.
constexpr double polygon_tolerance = 0.004;

/// Steps follow a formula unless they are so many times as long as a side of its polygon. That is a
/// little more than the width of a Gaussian, and a little less than half the period of a sine.
constexpr double sides_per_step = 9.5;

bool jumps(const std::string &operation)
{
  static const std::vector<std::string> names{"<",    "<=",  ">",    ">=",  "floor",
                                              "ceil", "int", "rint", "sign"};
  return std::find(names.begin(), names.end(), operation) != names.end();
}

/// Of one formula in t alone.
class EventFinder
{
public:
  EventFinder(const Formula &formula, const double end, Events &found)
      : formula(formula), bounds(enclosure(formula)), end(end), rounding(1e-13 * end), found(found)
  {
    add_jumps(formula);
    std::sort(times.begin(), times.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
    double from = 0;
    for (std::size_t k = 0; k <= times.size(); ++k)
    {
      const double to = k < times.size() ? times[k] : end;
      if (to - from > 4 * rounding)
        stretches.push_back({from + rounding, to - rounding});
      from = to;
    }
  }

  void report(const double step)
  {
    found.times.insert(found.times.end(), times.begin(), times.end());
    if (times.size() > Events::most)
      return;
    for (std::size_t k = 1; k + 1 < stretches.size(); ++k)
      if (const double value = formula.value(stretches[k].low);
          value != formula.value(stretches[k - 1].high) &&
          formula.value(stretches[k].high) != formula.value(stretches[k + 1].low))
        found.shortest_window =
            std::min(found.shortest_window, stretches[k].high - stretches[k].low);

    tolerance = polygon_tolerance * range();
    if (tolerance > 0 && std::isfinite(tolerance))
      for (const Range stretch : stretches)
        add_corners(stretch, step);
  }

private:
  /// Whether a @p stretch that the bounds leave in doubt is worth halving. Some stay in doubt
  /// however short they are, as those of max(t, 5) > t do.
  bool may_halve(const Range stretch)
  {
    const double length = stretch.high - stretch.low;
    if (++n_halvings < 2e6 + 200.0 * (times.size() + found.times.size()) || length > 1e-6 * end)
      return length > 4e-16 * end;
    found.is_certain = false;
    return false;
  }

  void add_jumps(const Formula &part)
  {
    for (const Formula &argument : part.arguments())
      add_jumps(argument);
    if (jumps(part.name()))
      add_changes(part, enclosure(part), {0, end});
  }

  void add_changes(const Formula &part, const std::function<Range(Range)> &of_part,
                   const Range stretch)
  {
    if (times.size() > Events::most || of_part(stretch).is_one_value())
      return;
    const auto [from, to] = stretch;
    const bool differs = std::islessgreater(part.value(from), part.value(to));
    if ((differs && to - from > 4e-16 * end) || may_halve(stretch))
    {
      add_changes(part, of_part, {from, (from + to) / 2});
      add_changes(part, of_part, {(from + to) / 2, to});
    }
    else if (differs)
      times.push_back(to);
  }

  double range() const
  {
    Range all{HUGE_VAL, -HUGE_VAL};
    for (const auto [from, to] : stretches)
      for (unsigned n = std::ceil(1000 * (to - from) / end), k = 0; k < n; ++k)
      {
        const Range part = bounds({from + (to - from) * k / n, from + (to - from) * (k + 1) / n});
        all = {std::fmin(all.low, part.low), std::fmax(all.high, part.high)};
      }
    return all.high - all.low > 1e-9 * std::abs(all.high) ? all.high - all.low : 0;
  }

  /// Whether the formula stays near the line between two values, within the @p stretch.
  bool is_straight(const Range stretch, const double first, const double last)
  {
    const Range values = bounds(stretch);
    if (!(std::max(values.high - std::min(first, last), std::max(first, last) - values.low) >
          2 * tolerance))
      return true;
    const double middle = (stretch.low + stretch.high) / 2;
    const double between = (first + last) / 2;
    return !(std::abs(formula.value(middle) - between) > tolerance) &&
           (!may_halve(stretch) || (is_straight({stretch.low, middle}, first, between) &&
                                    is_straight({middle, stretch.high}, between, last)));
  }

  void add_corners(const Range stretch, const double step)
  {
    // A side is at most twice as long as its neighbours, so that no long step begins in the foot of
    // a pulse.
    std::vector<double> corners{stretch.low};
    bool is_too_quick = false;
    for (double side = stretch.high - stretch.low;
         corners.back() < stretch.high && found.times.size() + corners.size() <= Events::most;
         side *= 2)
    {
      const double from = corners.back();
      const double first = formula.value(from);
      const auto to = [&] { return std::min(from + side, stretch.high); };
      const double wanted = side = std::min(side, 1.01 * (stretch.high - from) + rounding);
      for (n_halvings = 0;
           side > 1e-9 * end && !is_straight({from, to()}, first, formula.value(to()));)
        side *= 0.8;
      is_too_quick |= side < wanted && sides_per_step * side < step;
      corners.push_back(to());
    }
    if (!is_too_quick)
      return;
    double later_side = step;
    for (std::size_t k = corners.size() - 1; k > 0; --k)
    {
      double to = corners[k];
      while (2 * later_side < step && to - corners[k - 1] > 3 * later_side)
        found.times.push_back(to -= later_side *= 2);
      const double side = to - corners[k - 1];
      if (k > 1 && std::min(side, corners[k - 1] - corners[k - 2]) < step)
        found.times.push_back(corners[k - 1]);
      later_side = k + 1 < corners.size() ? side : step;
    }
  }

  const Formula &formula;
  const std::function<Range(Range)> bounds;
  const double end;

  /// Jumps that are nearer to each other than this are one.
  const double rounding;

  Events &found;
  std::vector<double> times;

  /// Between the jumps.
  std::vector<Range> stretches;

  double tolerance = 0;
  double n_halvings = 0;
};

void visit(const Formula &formula, const double end, const double step, Events &found)
{
  if (formula.dependence() == Formula::on_time)
    return EventFinder(formula, end, found).report(step);
  if (!formula.depends(Formula::on_time))
    return;
  found.has_local_ones |= jumps(formula.name());
  for (const Formula &argument : formula.arguments())
    visit(argument, end, step, found);
}
} // namespace

Events find_events(const Formula &formula, const double end, const double step)
{
  Events found;
  if (end > 0)
    visit(formula, end, step, found);
  std::sort(found.times.begin(), found.times.end());
  return found;
}
} // namespace polyfk
