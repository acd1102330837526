#include "engine/indicator/error_indicator.h"

#include "dg/operators/diffusion_internals.h"
#include "dg/probes/stiffness_correction.h"
#include "dg/reaction/reaction_internals.h"
#include "engine/indicator/face_jumps.h"
#include "engine/indicator/front_paths.h"
#include "engine/observing/activation.h"
#include "mesh/agglomeration/agglomeration.h"
#include "solver/stepping.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace polyfk
{
namespace
{
constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

/// The error in activation time for each year that a jump is worth, at degree 2, on adapted and
/// corrected polytopes and on single cells. It is larger where the diffusion has fibres or tissues.
constexpr double uniform_jump_factor = 1.8;
constexpr double varied_jump_factor_2d = 3.05;
constexpr double varied_jump_factor_3d = 5.5;

/// Without the adaptation, and again without the correction, a jump stands for this much more.
constexpr double further_jump_factor = 2.25;

/// At the corners of a voxel's own faces, a jump stands for this much more.
constexpr double corner_factor = 2;

/// No degree follows a front across a fine cell that is so many times as wide as it.
constexpr double widest_cell = 4;

/// The share of its time by which a front errs on polytopes that are @p length times as long as it
/// is wide.
double lag(const double length, const unsigned degree, const unsigned dimension)
{
  const auto rise = [&](const double middle, const double power)
  { return 1 / (1 + std::pow(middle / length, power)); };

  // No polynomial falls as steeply as the leading edge, so it leaks ahead. In the end it passes
  // each polytope in a time that no longer depends on the diffusion. Linear ones are also too stiff
  // to follow the edge, which holds the front back. The two never quite cancel.
  const double critical =
      (dimension == 2 ? 4.35 : 4.05) * std::pow(std::max(degree / 2.0, 1.0), 0.25);
  const double early = std::max(0.43 * rise(critical, 6), length / critical - 1);
  const double late = degree == 1 ? 0.05 * rise(1.05, 3) : 0;
  return std::max(std::abs(early - late), 0.4 * std::max(early, late));
}

/// Collective.
double jump_factor_of(const Evolution &run)
{
  const FineMesh &fine = run.mesh.fine();
  const Communicator &ranks = run.mesh.communicator();
  double least = HUGE_VAL;
  double greatest = 0;
  ranks.collectively(
      [&]
      {
        Quadrature rule;
        for (const Polytope &polytope : run.mesh.polytopes())
        {
          const CellIndex cell = polytope.first_cell;
          rule.clear();
          fine.append_cell_rule(cell, 1, rule);
          least = std::min(least, run.model.extracellular_diffusion.value(cell, rule.points[0]));
          greatest =
              std::max(greatest, run.model.diffusivity.value(cell, rule.points[0]).trace() / 3);
        }
      });
  const double varied = run.mesh.dimension() == 2 ? varied_jump_factor_2d : varied_jump_factor_3d;
  const bool is_varied = ranks.max(greatest) > 1.5 * ranks.min(least);

  // A higher degree closes the jumps faster than it lowers the error.
  return (is_varied ? varied : uniform_jump_factor) * std::sqrt(run.space.degree() / 2.0);
}

/// The split scheme's last half step of the reaction leaves jumps wherever the rate has one. They
/// belong to the step and not to the polytopes, so this takes that half step back.
Field after_diffusion(const Evolution &run, const TimeLevel &level, const double step)
{
  Field change = run.space.zero();
  run.reaction().internals().add_by_rules(change, level.species, level.concentration);
  Field field = level.concentration;
  field.add(-step / 2, change);
  return field;
}
} // namespace

ErrorSources::Error ErrorSources::of(const Source &source, const double n_parts,
                                     const unsigned new_degree) const
{
  const auto [length, cell_length, haste, hidden_delay] = source.front;
  const bool is_cells = n_parts >= source.n_cells;
  const double scale = std::pow(std::min(n_parts, source.n_cells), -1.0 / dimension);
  const double sharpening = scale * std::sqrt(1.0 * degree / new_degree);
  const double now = std::max(lag(length, degree, dimension), haste);
  const double then = std::max(lag(scale * length, new_degree, dimension),
                               haste * std::pow(std::min(sharpening, 1.5), 4));

  // A front that runs less early travels for longer. Corners and kinks hold the jumps to h^1.5 /
  // √p.
  const double early = source.influence * source.crossing * then * (1 + now) / (1 + then);
  const double hidden = is_cells ? 0 : source.influence * hidden_delay * scale;
  const double jumps = source.weight * source.jump * sharpening * std::sqrt(scale);
  return {early + hidden, jumps, is_cells ? early + corner_factor * jumps : hidden,
          cell_length > widest_cell ? early + hidden : 0,
          source.influence * source.crossing *
              std::max(0.0, haste - 5 * lag(length, degree, dimension))};
}

ErrorSources::Error ErrorSources::sum(const Communicator &ranks, const double n_parts,
                                      const unsigned new_degree) const
{
  std::array<double, 5> sums{};
  for (const Source &source : all)
  {
    const Error own = of(source, n_parts, new_degree);
    sums = {sums[0] + own.of_front, sums[1] + own.of_jumps, sums[2] + own.unseen,
            sums[3] + own.of_wide_cells, sums[4] + own.of_noise};
  }
  ranks.sum_each(sums);
  return {sums[0], sums[1], sums[2], sums[3], sums[4]};
}

double ErrorSources::cell_length(const Communicator &ranks) const
{
  std::array<double, 2> sums{};
  for (const Source &source : all)
  {
    sums[0] += source.influence * source.crossing;
    sums[1] += source.influence * source.crossing * source.front.cell_length;
  }
  ranks.sum_each(sums);
  return sums[0] > 0 ? sums[1] / sums[0] : 0;
}

ErrorIndicator::ErrorIndicator(const Evolution &run, const Parameters &parameters,
                               const double height)
    : run(run), threshold(std::min(height, parameters.number(activation_threshold))),
      ghosts(run.mesh, run.space.dofs_per_polytope()), is_split(run.engine->stepping.scheme.splits),
      agglomerate_factor((is_adapted(parameters) ? 1 : further_jump_factor) *
                         (corrects_stiffness(parameters) ? 1 : further_jump_factor)),
      jump_factor(jump_factor_of(run)), edge(run), records(run.mesh.polytopes().size()),
      fronts(records.size())
{
}

void ErrorIndicator::observe(const TimeLevel &level)
{
  // A snapshot within a step tells nothing new.
  if (level.time < run.stepper.time() || !is_complete || run.divergence)
    return;
  const double step = level.time - std::exchange(last_time, level.time);
  edge.observe(level, step);
  std::vector<std::pair<const Polytope *, double>> with_rates;
  for (const Polytope &polytope : run.mesh.polytopes())
  {
    Record &record = records[polytope.index];
    const double mean = level.concentration.on(polytope.index)[0] / std::sqrt(polytope.measure);
    if (mean >= threshold / 2 && std::isnan(record.halfway))
    {
      record.halfway = level.time;
      if (step > 0)
      {
        const double rate = (mean - record.mean) / step;
        record.halfway -= (mean - threshold / 2) / rate;
        with_rates.emplace_back(&polytope, rate);
      }
    }
    if (mean >= threshold && std::isnan(record.step_error))
      record.step_error = run.stepper.estimated_error();
    record.mean = mean;
  }
  if (!run.mesh.communicator().any(!with_rates.empty()))
    return;

  const Field field = is_split ? after_diffusion(run, level, step) : level.concentration;
  std::vector<double> coefficients(field.data(), field.data() + field.size());
  coefficients.resize(field.size() +
                      run.mesh.ghost_polytopes().size() * run.space.dofs_per_polytope());
  ghosts.start(coefficients.data(), coefficients.data() + field.size());
  ghosts.finish(coefficients.data() + field.size());
  run.mesh.communicator().collectively(
      [&]
      {
        for (const auto &[polytope, rate] : with_rates)
        {
          const double cells_across =
              std::pow(polytope->end_cell - polytope->first_cell, 1.0 / run.mesh.dimension());
          const double factor =
              jump_factor * (agglomerate_factor + (1 - agglomerate_factor) / cells_across);
          records[polytope->index].jump =
              factor * mean_jump(run.space, *polytope, coefficients) / rate;
          fronts[polytope->index] = edge.front_on(*polytope, field);
        }
      });
}

std::vector<double> ErrorIndicator::weights() const
{
  // The activated polytopes count. If there are none, those that are halfway stand in.
  std::vector<double> result(records.size());
  for (const auto stage : {&Record::step_error, &Record::halfway})
  {
    for (const Polytope &polytope : run.mesh.polytopes())
      result[polytope.index] = std::isnan(records[polytope.index].*stage) ? 0 : polytope.measure;
    const double sum =
        run.mesh.communicator().sum(std::accumulate(result.begin(), result.end(), 0.0));
    if (sum == 0)
      continue;
    for (double &weight : result)
      weight /= sum;
    break;
  }
  return result;
}

ErrorSources ErrorIndicator::by_polytope() const
{
  const PolytopalMesh &mesh = run.mesh;
  ErrorSources result{mesh.dimension(), run.space.degree()};
  const BlockPattern &pattern = run.diffusion().internals().pattern;
  std::vector<std::array<unsigned, 2>> neighbors;
  pattern.for_each_coupling(
      [&](const unsigned row, const unsigned column, unsigned) {
        neighbors.push_back({pattern.global_number(row), pattern.global_number(column)});
      });
  std::vector<double> times(records.size());
  std::transform(records.begin(), records.end(), times.begin(),
                 [](const Record &record) { return record.halfway; });
  const std::vector<double> shares = weights();
  const FrontPaths paths(mesh, neighbors, times, shares);

  // Where the front begins, the seed has mostly grown in its place.
  for (const Polytope &polytope : mesh.polytopes())
  {
    const unsigned k = polytope.index;
    result.all.push_back({polytope.centroid, 1.0 * (polytope.end_cell - polytope.first_cell),
                          fronts[k], shares[k], paths.influences[k],
                          paths.crossings[k] > 0 ? paths.crossings[k] : std::fmax(times[k] / 4, 0),
                          records[k].jump});
  }
  return result;
}

std::vector<double> ErrorIndicator::sources() const
{
  const ErrorSources found = by_polytope();
  std::vector<double> by_cell(run.mesh.n_owned_cells(), no_value);
  for (std::size_t k = 0; k < found.all.size(); ++k)
    if (const Polytope &polytope = run.mesh.polytopes()[k]; found.all[k].weight > 0)
      std::fill(by_cell.begin() + polytope.first_cell, by_cell.begin() + polytope.end_cell,
                found.of(found.all[k], 1, found.degree).total() / found.all[k].weight);
  return by_cell;
}

void ErrorIndicator::finish(Summary &summary)
{
  double of_polytopes = no_value;
  double of_steps = no_value;
  double of_wide_cells = no_value;

  // Its rules know only fronts that travel from neighbour to neighbour.
  if (is_complete && !run.engine->transport && !run.divergence &&
      summary.number("activation/fraction") > 0)
  {
    const ErrorSources found = by_polytope();
    const ErrorSources::Error error = found.sum(run.mesh.communicator(), 1, found.degree);
    of_polytopes = error.total();
    of_wide_cells = error.of_wide_cells;
    double sum = 0;
    for (std::size_t k = 0; k < records.size(); ++k)
      sum +=
          found.all[k].weight * (std::isnan(records[k].step_error) ? run.stepper.estimated_error()
                                                                   : records[k].step_error);
    of_steps = run.mesh.communicator().sum(sum);
  }
  summary.set("activation/error_indicator", std::hypot(of_polytopes, of_steps));
  summary.set("activation/error_in_space", of_polytopes);
  summary.set("activation/error_in_time", of_steps);
  summary.set("activation/error_of_wide_cells", of_wide_cells);
}

void ErrorIndicator::save(Archive &archive) const
{
  if (!is_complete)
    return;
  edge.save(archive);
  archive.put_distributed("indicator/fronts", fronts);
  archive.put_distributed("indicator/records", records);
  archive.put("indicator/time", std::array{last_time});
}

void ErrorIndicator::load(const Archive &archive)
{
  is_complete = archive.has("indicator/fronts");
  if (!is_complete)
    return;
  edge.load(archive);
  archive.get_distributed("indicator/fronts", fronts);
  archive.get_distributed("indicator/records", records);
  last_time = archive.get<double>("indicator/time", 1)[0];
}
} // namespace polyfk
