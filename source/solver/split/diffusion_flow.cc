#include "solver/split/diffusion_flow.h"

#include "dg/operators/diffusion_internals.h"
#include "linalg/lanczos.h"
#include "linalg/lane_product.h"
#include "linalg/panel_matrix.h"
#include "solver/split/exponential_polynomial.h"
#include "solver/split/stiff_modes.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{

/// Beyond this Δt times the greatest eigenvalue, entries of 16 bits would blur the slow modes.
constexpr double longest_single_reach = 3000;
constexpr double longest_double_reach = 1e5;

template <typename Number>
class ChebyshevFlow final : public DiffusionFlow
{
public:
  using Vector = AlignedVector<Number>;

  /// The matrix is kept as S A Sᵀ / unit, which has entries up to about 1.
  ChebyshevFlow(const DiffusionOperator::Internals &diffusion, const double fastest,
                const bool is_smooth)
      : diffusion(diffusion), pattern(diffusion.pattern), stiff_modes(diffusion, fastest),
        unit(std::max(diffusion.largest_entry, 1e-100)),
        matrix(pattern,
               [this](const unsigned row, const unsigned column, const unsigned coupling,
                      double *block)
               {
                 const std::size_t n = pattern.n;
                 const double *from = row == column ? &this->diffusion.diagonal[row * n * n]
                                                    : this->diffusion.couplings.block(coupling);
                 std::transform(from, from + n * n, block,
                                [scale = 1 / unit](const double entry) { return scale * entry; });
                 stiff_modes.apply(row, column, block);
               }),
        is_smooth(is_smooth), last(pattern.size_with_ghosts()), before(last)
  {
    // A Ritz value lies below the eigenvalue, and the polynomial explodes beyond its interval.
    const auto multiply = [&](const Vector &x, Vector &y)
    {
      std::copy(x.begin(), x.end(), last.begin());
      std::fill(before.begin(), before.end(), 0);
      matrix.add_product({1}, 1, last, before);
      std::copy_n(before.begin(), y.size(), y.begin());
    };
    highest = 1.03 * unit * estimate_spectrum<Number>(pattern, 50, multiply).second;
  }

  double parts(const double span) const override
  {
    return span * highest /
           (std::is_same_v<Number, float> ? longest_single_reach : longest_double_reach);
  }

  void restrict_to(const ActiveSizes &active) override { sizes = active; }

  unsigned advance(Field &u, const Field *load, const ByLane &spans, const Lanes &lanes,
                   const std::vector<char> &idle) override
  {
    const unsigned width = lanes.width();
    ByLane n_parts{};
    ByLane part{};
    for (unsigned lane = 0; lane < lanes.n_members(); ++lane)
      if (spans[lane] > 0)
      {
        const unsigned leader = spans[lanes.leaders[lane]] > 0 ? lanes.leaders[lane] : lane;
        n_parts[lane] = std::max(1.0, std::ceil(parts(spans[leader])));
        part[lane] = spans[lane] / n_parts[lane];
        if (const double reach = std::max(1.0, part[lane] * highest);
            std::exchange(reaches[lane], reach) != reach)
          coefficients[lane] =
              is_smooth ? smooth_exponential_increment(reach) : exponential_increment(reach);
      }

    matrix.skip(idle);
    const bool is_closed =
        !diffusion.penalty->has_dirichlet_boundary() &&
        !pattern.mesh.communicator().any(std::find(idle.begin(), idle.end(), 1) != idle.end());
    unsigned n_products = 0;
    for (unsigned k = 0; k < largest_magnitude(n_parts.data(), width); ++k)
    {
      for (unsigned lane = 0; lane < width; ++lane)
        part[lane] = k < n_parts[lane] ? part[lane] : 0;
      find_rate(u, load, width);
      const ByLane means = sums_of_means(width, false);
      stiff_modes.apply(change.data(), width, false);
      with_width(width, [&](auto w) { n_products += apply_polynomial<w>(part, idle); });
      stiff_modes.apply(change.data(), width, true);
      if (is_closed && std::is_same_v<Number, float>)
        restore_means(means, width);
      with_width(width,
                 [&](auto w)
                 {
                   for (std::size_t i = 0; i < u.size(); i += w)
                     for (unsigned lane = 0; lane < w; ++lane)
                       u[i + lane] -= part[lane] * change[i + lane];
                 });
    }
    return n_products;
  }

  std::string name() const override
  {
    return concat("cached blocks",
                  diffusion.volume ? " and one matrix-free product in each step" : "",
                  ", Chebyshev polynomial in ", std::is_same_v<Number, float> ? "single" : "double",
                  " precision");
  }

private:
  /// change = A u − load
  void find_rate(const Field &u, const Field *load, const unsigned width)
  {
    // An ensemble's product needs room for the ghosts.
    const std::size_t n_polytopes =
        width > 1 ? pattern.size_with_ghosts() / pattern.n : pattern.n_rows();
    if (change.size() != n_polytopes * pattern.n * width)
      change = Field(n_polytopes, pattern.n * width);
    change.set_zero();
    if (load != nullptr)
      add_multiple(change.data(), -1, load->data(), load->size());
    if (width == 1)
    {
      diffusion.add_product(u, change);
      return sizes.truncate(change.data());
    }
    with_ghosts.resize(change.size());
    std::copy_n(u.data(), u.size(), with_ghosts.begin());
    diffusion.add_lane_product(with_ghosts.data(), change.data());
  }

  /// By lane, the integral of the change's mean on each polytope, or of that mean's magnitude.
  ByLane sums_of_means(const unsigned width, const bool of_magnitudes) const
  {
    ByLane sums{};
    for (const Polytope &polytope : pattern.mesh.polytopes())
      for (unsigned lane = 0; lane < width; ++lane)
      {
        const double integral = change.on(polytope.index)[lane] * std::sqrt(polytope.measure);
        sums[lane] += of_magnitudes ? std::abs(integral) : integral;
      }
    pattern.mesh.communicator().sum_each({sums.data(), width});
    return sums;
  }

  /// Without a Dirichlet boundary the polynomial keeps the mean of the change, but for rounding.
  /// That is taken back from each polytope in proportion to its own change.
  void restore_means(const ByLane &means, const unsigned width)
  {
    const ByLane moved = sums_of_means(width, true);
    ByLane shares = sums_of_means(width, false);
    for (unsigned lane = 0; lane < width; ++lane)
    {
      const double excess = shares[lane] - means[lane];
      shares[lane] = std::abs(excess) < 0.01 * moved[lane] ? excess / moved[lane] : 0;
    }
    for (unsigned row = 0; row < pattern.n_rows(); ++row)
      for (unsigned lane = 0; lane < width; ++lane)
        change.on(row)[lane] -= shares[lane] * std::abs(change.on(row)[lane]);
  }

  /// Factors that leave single precision some fifty decades below the largest change in each lane.
  template <unsigned w>
  ByLane scales() const
  {
    ByLane largest{};
    for (std::size_t i = 0; i < mask.size(); ++i)
      for (unsigned lane = 0; lane < w; ++lane)
        largest[lane] = std::max(largest[lane], std::abs(change[i * w + lane]));
    pattern.mesh.communicator().max_each({largest.data(), w});
    for (double &scale : largest)
      scale = 0x1p46 * balancing_scale(scale);
    return largest;
  }

  /// change ← q(span · S A Sᵀ) change, by Clenshaw's recurrence in I − 2 span · S A Sᵀ / reach. A
  /// lane of a lower degree than the others begins with zeros. Returns the highest degree.
  template <unsigned w>
  unsigned apply_polynomial(const ByLane &spans, const std::vector<char> &idle)
  {
    // Products spoil the entries that take no part.
    const std::size_t size = std::size_t{pattern.n_rows()} * pattern.n;
    mask.assign(size, 1);
    sizes.truncate(mask.data());
    for (std::size_t row = 0; row < pattern.n_rows(); ++row)
      if (idle[row] != 0)
        std::fill_n(&mask[row * pattern.n], pattern.n, 0);

    std::vector<std::array<Number, w>> series;
    ByLane factors{};
    for (unsigned lane = 0; lane < w; ++lane)
      if (spans[lane] > 0)
      {
        factors[lane] = 4 * spans[lane] * unit / reaches[lane];
        series.resize(std::max(series.size(), coefficients[lane].size()));
        for (std::size_t k = 0; k < coefficients[lane].size(); ++k)
          series[k][lane] = coefficients[lane][k];
      }

    const ByLane scale = scales<w>();
    rate.resize(size * w);
    last.resize(pattern.size_with_ghosts() * w);
    before.assign(last.size(), 0);
    for (std::size_t i = 0; i < size; ++i)
      for (unsigned lane = 0; lane < w; ++lane)
        last[i * w + lane] = series.back()[lane] *
                             (rate[i * w + lane] = mask[i] * scale[lane] * change[i * w + lane]);
    for (std::size_t k = series.size() - 1; k-- > 0;)
    {
      const Number twice = k > 0 ? 2 : 1;

      std::fill(before.begin() + size * w, before.end(), 0);
      for (double &factor : factors)
        factor *= twice / 2;
      matrix.add_product(factors, w, last, before,
                         [&](const std::size_t first, const std::size_t end)
                         { recur<w>(series[k], twice, first * pattern.n, end * pattern.n); });
      last.swap(before);
    }
    for (std::size_t i = 0; i < size; ++i)
      for (unsigned lane = 0; lane < w; ++lane)
        change[i * w + lane] = last[i * w + lane] * (1 / scale[lane]);
    return series.size();
  }

  /// The rest of the recurrence, on the entries of `before` that have their product.
  template <unsigned w>
  void recur(const std::array<Number, w> factors, const Number twice, const std::size_t first,
             const std::size_t end)
  {
    const Number *__restrict rates = rate.data();
    const Number *__restrict latest = last.data();
    const Number *__restrict takes_part = mask.data();
    Number *__restrict next = before.data();
    const Across<Number, w> factor = load_across<w>(factors.data());
    for (std::size_t i = first; i < end; ++i)
      store(takes_part[i] * (factor * load_across<w>(rates + i * w) +
                             twice * load_across<w>(latest + i * w) - load_across<w>(next + i * w)),
            next + i * w);
  }

  const DiffusionOperator::Internals &diffusion;
  const BlockPattern &pattern;
  const StiffModes stiff_modes;
  const double unit;
  PanelMatrix<Number> matrix;

  /// An upper bound on the eigenvalues of S A Sᵀ.
  double highest = 0;

  const bool is_smooth;
  ByLane reaches{};
  std::array<std::vector<double>, most_lanes> coefficients;
  Field change;
  AlignedVector<double> with_ghosts;
  Vector rate;
  Vector last;
  Vector before;
  Vector mask;
  ActiveSizes sizes;
};
} // namespace

std::shared_ptr<DiffusionFlow> make_diffusion_flow(const DiffusionOperator &diffusion,
                                                   const double usual_step, const double least,
                                                   const double greatest, const Stepping &stepping)
{
  const Parameters &parameters = stepping.parameters;
  const TimeGrid &grid = stepping.grid;
  const double step = grid.end > 0 ? std::min(usual_step, grid.end) : usual_step;
  const double fastest = StiffModes::limit(diffusion.internals(), least * usual_step);
  const auto flow_in = [&](auto number) -> std::shared_ptr<DiffusionFlow>
  {
    const auto make = [&]
    {
      return std::make_shared<ChebyshevFlow<decltype(number)>>(diffusion.internals(), fastest,
                                                               stepping.is_smooth);
    };
    if (stepping.adapts_degree)
      return make();
    return stepping.flows.get(concat(&diffusion, ' ', significant(fastest, 17), ' ', sizeof number),
                              make);
  };
  const auto accept = [&](auto flow)
  {
    constexpr double most_parts = DiffusionFlow::most_parts;
    const double parts = flow->parts(greatest * step);
    if (parts > most_parts && grid.tolerance)
      parameters.refuse(time_scheme,
                        concat("is \"split Chebyshev\", for which the diffusion is too "
                               "stiff at steps of about ",
                               significant(step, 2), ". Take BDF3."));
    if (parts > most_parts)
      parameters.refuse(time_step, concat("is ", grid.step,
                                          ", for which the diffusion is too stiff "
                                          "for the split scheme. Take at most ",
                                          significant(0.9 * step * most_parts / parts, 2),
                                          ", or set Time stepping/Scheme to BDF2."));
    return flow;
  };
  if (stepping.precision == "single" ||
      (stepping.precision == "auto" && stepping.tolerance.value_or(1) >= 1e-6))
    if (const auto flow = flow_in(0.0F);
        stepping.precision == "single" || flow->parts(greatest * step) <= 1)
      return accept(flow);
  return accept(flow_in(0.0));
}
} // namespace polyfk
