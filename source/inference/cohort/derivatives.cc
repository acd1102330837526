#include "inference/cohort/derivatives.h"

#include <algorithm>

namespace polyfk
{
namespace
{
constexpr unsigned n_intervals = 8;

/// Of a family's run at @p position, which has so many values.
Eigen::VectorXd run_of(const std::vector<float> &values, const std::size_t position,
                       const std::size_t size)
{
  return Eigen::Map<const Eigen::VectorXf>(&values[position * size], size).cast<double>();
}
} // namespace

Derivatives::Derivatives(SubjectModel &model, FamilyPool &pool, State typical, const double end)
    : typical(std::move(typical)), end(end), unknowns(model.settings.unknowns),
      n_columns(model.data.columns.size()), rise(0.02 * model.data.usual_concentration)
{
  for (unsigned k = 0; k <= (end > 0 ? n_intervals : 0); ++k)
    times.push_back(end * k / n_intervals);
  by_piece = run_pieces(model, pool, this->typical);
  if (by_piece.empty())
  {
    times = {0};
    by_piece = run_pieces(model, pool, this->typical);
  }
  by_piece.resize(times.size(), Eigen::MatrixXd::Zero(n_columns, model.pieces.size()));
}

void Derivatives::find_bends(SubjectModel &model, FamilyPool &pool)
{
  for (std::size_t k = 0; k < unknowns.size(); ++k)
  {
    // A second difference needs a longer step.
    State moved = typical;
    const double step = (typical[k] > 0.5 ? -5 : 5) * unknowns[k].step(typical[k]);
    moved[k] += step;
    Course course = end > 0 ? run_pieces(model, pool, moved) : Course();
    if (course.empty())
      course = by_piece;
    for (std::size_t row = 0; row < times.size(); ++row)
      course[row] = (course[row] - by_piece[row]) / step;
    bends_by_piece.push_back(std::move(course));
  }
}

Derivatives::Course Derivatives::run_pieces(SubjectModel &model, FamilyPool &pool,
                                            const State &state) const
{
  const std::size_t n_pieces = model.pieces.size();
  const std::size_t n_raised = std::min<std::size_t>(most_lanes - 1, n_pieces);
  std::vector<Family> families((n_pieces + n_raised - 1) / n_raised,
                               {std::vector(n_raised + 1, state), times});
  for (std::size_t piece = 0; piece < n_pieces; ++piece)
    families[piece / n_raised].states[1 + piece % n_raised][unknowns.size() + piece] += rise;

  Course course(times.size(), Eigen::MatrixXd::Zero(n_columns, n_pieces));
  bool is_whole = true;
  pool.run(model, families, "passes for the typical subject",
           [&](const std::size_t k, const FamilyResult &result)
           {
             const std::size_t size = times.size() * n_columns;
             for (std::size_t i = 0; i < n_raised && k * n_raised + i < n_pieces; ++i)
             {
               const Eigen::VectorXd slopes =
                   (run_of(result.values, i + 1, size) - run_of(result.values, 0, size)) / rise;
               is_whole &= slopes.allFinite();
               for (std::size_t row = 0; row < times.size() && is_whole; ++row)
                 course[row].col(k * n_raised + i) = slopes.segment(row * n_columns, n_columns);
             }
           });
  return is_whole ? course : Course();
}

Eigen::MatrixXd Derivatives::interpolate(const Course &course, const double time) const
{
  const std::size_t last = times.size() - 1;
  const double place = last == 0 ? 0 : last * std::min(1.0, time / end);
  const auto before = static_cast<std::size_t>(place);
  return (before + 1 - place) * course[before] +
         (place - before) * course[std::min(before + 1, last)];
}

Family Derivatives::family(const State &state, std::vector<double> own_times) const
{
  Family runs{std::vector(unknowns.size() + 2, state), std::move(own_times)};
  for (std::size_t k = 0; k < unknowns.size(); ++k)
  {
    const double step = unknowns[k].step(state[k]);
    runs.states[1 + k][k] += state[k] + step > 1 ? -step : step;
  }
  for (std::size_t k = unknowns.size(); k < state.size(); ++k)
    runs.states.back()[k] += rise;
  return runs;
}

Tangent Derivatives::tangent(const Family &family, const std::vector<float> &values) const
{
  const std::size_t size = family.times.size() * n_columns;
  const std::size_t n_constants = unknowns.size();
  Tangent result{run_of(values, 0, size), Eigen::MatrixXd::Zero(size, typical.size())};
  for (std::size_t k = 0; k < n_constants; ++k)
    if (const Eigen::VectorXd moved = run_of(values, 1 + k, size); moved.allFinite())
      result.slopes.col(k) =
          (moved - result.values) / (family.states[1 + k][k] - family.states[0][k]);

  const Eigen::VectorXd sums = (run_of(values, 1 + n_constants, size) - result.values) / rise;
  for (std::size_t row = 0; row < family.times.size(); ++row)
  {
    Eigen::MatrixXd slopes = interpolate(by_piece, family.times[row]);
    for (std::size_t k = 0; k < n_columns && sums.allFinite(); ++k)
      if (const double whole = slopes.row(k).lpNorm<1>(); whole > 0)
        slopes.row(k) +=
            (sums[row * n_columns + k] - slopes.row(k).sum()) / whole * slopes.row(k).cwiseAbs();
    result.slopes.block(row * n_columns, n_constants, n_columns, slopes.cols()) = slopes;
  }
  return result;
}

Eigen::MatrixXd Derivatives::bends(const Tangent &tangent, const std::vector<double> &at,
                                   const std::size_t constant) const
{
  const Eigen::Index n_pieces = by_piece[0].cols();
  Eigen::MatrixXd all(tangent.slopes.rows(), n_pieces);
  for (std::size_t row = 0; row < at.size(); ++row)
  {
    // Each is as much larger than the typical one as its slopes are.
    const Eigen::ArrayXd own =
        tangent.slopes.block(row * n_columns, unknowns.size(), n_columns, n_pieces)
            .rowwise()
            .norm();
    const Eigen::ArrayXd usual = interpolate(by_piece, at[row]).rowwise().norm();
    all.middleRows(row * n_columns, n_columns) =
        (usual > 0).select(own / usual, 0).matrix().asDiagonal() *
        interpolate(bends_by_piece[constant], at[row]);
  }
  return all;
}
} // namespace polyfk
