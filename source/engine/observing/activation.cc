#include "engine/observing/activation.h"

#include "dg/basis/space_internals.h"
#include "engine/observing/crossing.h"

#include <algorithm>

namespace polyfk
{
const Parameter
    activation_threshold("Output/Activation threshold", "0.95", Pattern::positive_number(), "none",
                         "A point is activated when its concentration first reaches this.",
                         Role::run);

void ActivationSums::add(const double cell_measure, const double time)
{
  measure += cell_measure;
  if (std::isnan(time))
    return;
  activated += cell_measure;
  weighted_time += cell_measure * time;
  first = std::fmin(first, time);
  last = std::fmax(last, time);
}

void ActivationSums::combine(std::vector<ActivationSums> &sums, const Communicator &ranks)
{
  const std::vector<ActivationSums> all = ranks.all_gather(sums);
  sums.assign(sums.size(), {});
  for (std::size_t k = 0; k < all.size(); ++k)
  {
    ActivationSums &sum = sums[k % sums.size()];
    sum = {sum.measure + all[k].measure, sum.activated + all[k].activated,
           sum.weighted_time + all[k].weighted_time, std::fmin(sum.first, all[k].first),
           std::fmax(sum.last, all[k].last)};
  }
}

Activation::Activation(const Space &space, const Parameters &parameters)
    : space(space), level_to_reach(parameters.number(activation_threshold)),
      cell_times(space.mesh().n_owned_cells(), std::numeric_limits<double>::quiet_NaN()),
      waiting(space.mesh().polytopes().size()), visited(space.zero()), previous(visited)
{
}

void Activation::observe(const TimeLevel &level)
{
  const Space::Internals &basis = space.internals();
  Space::Internals::Coefficients change;
  Space::Internals::Coefficients on_box;
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    const unsigned k = polytope.index;
    if (waiting[k].is_done)
      continue;

    // No cell can have risen by more than the change since the last visit can be anywhere in the
    // box. The margin covers rounding.
    for (unsigned i = 0; i < basis.n; ++i)
      change[i] = level.concentration.on(k)[i] - visited.on(k)[i];
    basis.to_box_basis(k, change, on_box);
    if (waiting[k].highest + on_box[0] + basis.basis.largest_deviation(on_box.data()) >=
        level_to_reach * (1 - 1e-9))
      visit(polytope, level);
  }
  previous = level.concentration;
  previous_time = level.time;
}

void Activation::visit(const Polytope &polytope, const TimeLevel &level)
{
  const FineMesh &fine = space.mesh().fine();
  Waiting &rest = waiting[polytope.index];
  if (rest.cells.empty())
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      if (std::isnan(cell_times[cell]))
      {
        rest.cells.push_back(cell);
        rest.centroids.push_back(fine.centroid(cell));
      }

  std::vector<double> values(rest.cells.size());
  space.evaluate(level.concentration, polytope.index, rest.centroids, values);
  std::vector<CellIndex> reached;
  std::vector<Point> places;
  std::vector<double> now;
  std::size_t kept = 0;
  rest.highest = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < values.size(); ++i)
    if (values[i] >= level_to_reach)
    {
      reached.push_back(rest.cells[i]);
      places.push_back(rest.centroids[i]);
      now.push_back(values[i]);
    }
    else
    {
      rest.highest = std::max(rest.highest, values[i]);
      rest.cells[kept] = rest.cells[i];
      rest.centroids[kept++] = rest.centroids[i];
    }
  rest.cells.resize(kept);
  rest.centroids.resize(kept);
  if (kept == 0)
    rest = {{}, {}, true, 0};
  std::copy_n(level.concentration.on(polytope.index).begin(), space.dofs_per_polytope(),
              visited.on(polytope.index).begin());

  space.evaluate(previous, polytope.index, places, values);
  const std::size_t count = reached.size();
  std::vector<double> recent(level.recent.size() * count);
  for (std::size_t age = 0; age < level.recent.size() && count > 0; ++age)
    if (const auto [time, field] = level.recent[age]; time == level.time || time == previous_time)
      std::copy_n((time == level.time ? now : values).begin(), count, &recent[age * count]);
    else
      space.evaluate(*field, polytope.index, places, {&recent[age * count], count});
  const Crossing crossing(level_to_reach, previous_time, level);
  for (std::size_t i = 0; i < count; ++i)
  {
    cell_times[reached[i]] =
        crossing.time(values[i], now[i], recent.empty() ? nullptr : &recent[i], count);
    activated_measure += fine.measure(reached[i]);
  }
}

double Activation::fraction() const
{
  const double share = space.mesh().communicator().sum(activated_measure) / space.mesh().measure();
  return share > 1 - 1e-11 ? 1 : share;
}

void Activation::finish(Summary &summary)
{
  std::vector<ActivationSums> whole(1);
  for (CellIndex cell = 0; cell < cell_times.size(); ++cell)
    whole[0].add(space.mesh().fine().measure(cell), cell_times[cell]);
  ActivationSums::combine(whole, space.mesh().communicator());
  summary.set("activation/threshold", level_to_reach);
  summary.set("activation/fraction", whole[0].fraction());
  summary.set("activation/mean", whole[0].mean());
  summary.set("activation/first", whole[0].first);
  summary.set("activation/last", whole[0].last);
}

void Activation::save(Archive &archive) const
{
  archive.put_distributed("activation/times", cell_times);
  archive.put_distributed("activation/previous", previous);
  archive.put("activation/previous time", std::array<double, 1>{previous_time});
}

void Activation::load(const Archive &archive)
{
  archive.get_distributed("activation/times", cell_times);
  archive.get_distributed("activation/previous", previous);
  previous_time = archive.get<double>("activation/previous time", 1)[0];
  for (CellIndex cell = 0; cell < cell_times.size(); ++cell)
    if (!std::isnan(cell_times[cell]))
      activated_measure += space.mesh().fine().measure(cell);
}
} // namespace polyfk
