#include "solver/split/exponential_polynomial.h"

#include "linalg/dense.h"

#include <array>
#include <cmath>
#include <functional>
#include <utility>

namespace polyfk
{
namespace
{
constexpr unsigned n_conditions = 4;
constexpr double largest_error = 0.06;
const double pi = std::acos(-1.0);

/// With x = reach (1 − cos φ) / 2, the polynomial T_k is cos kφ.
double place(const double reach, const double angle)
{
  return reach * std::pow(std::sin(angle / 2), 2);
}

/// Calls @p use with k and cos kφ, for k below @p count. Thin cells ask for degrees in the
/// hundreds, and turning a unit vector is many times faster than as many calls of cos().
template <typename Use>
void for_each_cosine(const std::size_t count, const double angle, const Use &use)
{
  const double cosine = std::cos(angle);
  const double sine = std::sin(angle);
  double x = 1;
  double y = 0;
  for (std::size_t k = 0; k < count; ++k)
  {
    use(k, x);
    y = cosine * y + sine * std::exchange(x, cosine * x - sine * y);
  }
}

double sum_of_series(const std::vector<double> &coefficients, const double angle)
{
  double sum = 0;
  for_each_cosine(coefficients.size(), angle,
                  [&](const std::size_t k, const double cosine)
                  { sum += coefficients[k] * cosine; });
  return sum;
}

/// The first @p count coefficients of the polynomial that meets @p function at @p n_nodes angles.
std::vector<double> series_of(const std::function<double(double)> &function, const unsigned count,
                              const unsigned n_nodes)
{
  std::vector<double> coefficients(count);
  for (unsigned j = 0; j < n_nodes; ++j)
  {
    const double angle = pi * (j + 0.5) / n_nodes;
    const double value = function(angle) / n_nodes;
    for_each_cosine(count, angle,
                    [&](const std::size_t k, const double cosine)
                    { coefficients[k] += (k == 0 ? 1 : 2) * value * cosine; });
  }
  return coefficients;
}

std::vector<double> fit_exponential(const double reach, const unsigned degree)
{
  std::vector<double> p =
      series_of([&](const double angle) { return std::exp(-place(reach, angle)); }, degree + 1,
                2 * degree + 32);

  // Row m holds the m-th derivative of each T_k along −x, at 0. That of exp(−x) is 1.
  std::array<std::vector<double>, n_conditions> rows;
  rows[0].assign(p.size(), 1);
  for (unsigned m = 0; m + 1 < n_conditions; ++m)
    for (unsigned k = 0; k < p.size(); ++k)
      rows[m + 1].push_back(rows[m][k] * (1.0 * k * k - m * m) / (2 * m + 1) * 2 / reach);
  const auto weight = [](const unsigned k) { return k == 0 ? 0.5 : 1; };

  // The least change that meets the conditions is a combination of the rows. With G = L Lᵀ for
  // their inner products, the rows of L⁻¹ times them are orthonormal.
  std::array<double, n_conditions * n_conditions> gram{};
  std::array<double, n_conditions> misses{1, 1, 1, 1};
  for (unsigned a = 0; a < n_conditions; ++a)
    for (unsigned k = 0; k < p.size(); ++k)
    {
      misses[a] -= rows[a][k] * p[k];
      for (unsigned b = 0; b < n_conditions; ++b)
        gram[a * n_conditions + b] += weight(k) * rows[a][k] * rows[b][k];
    }
  invert_cholesky_factor(n_conditions, gram.data());
  for (unsigned i = 0; i < n_conditions; ++i)
    for (unsigned a = 0; a <= i; ++a)
      for (unsigned b = 0; b <= i; ++b)
        for (unsigned k = 0; k < p.size(); ++k)
          p[k] += weight(k) * rows[a][k] * gram[i * n_conditions + a] * gram[i * n_conditions + b] *
                  misses[b];
  return p;
}

bool is_close(const std::vector<double> &p, const double reach)
{
  const unsigned n_samples = 8 * p.size();
  for (unsigned j = 1; j <= n_samples; ++j)
    if (const double angle = pi * j / n_samples;
        std::abs(sum_of_series(p, angle) - std::exp(-place(reach, angle))) > largest_error)
      return false;
  return true;
}

std::vector<double> increment_of(const std::vector<double> &p, const double reach)
{
  return series_of([&](const double angle)
                   { return (1 - sum_of_series(p, angle)) / place(reach, angle); },
                   p.size() - 1, p.size() - 1);
}
} // namespace

std::vector<double> exponential_increment(const double reach)
{
  unsigned degree = std::max<unsigned>(n_conditions - 1, 1.9 * std::sqrt(reach));
  std::vector<double> p = fit_exponential(reach, degree);
  while (!is_close(p, reach))
  {
    degree += 1 + degree / 40;
    p = fit_exponential(reach, degree);
  }
  return increment_of(p, reach);
}

std::vector<double> smooth_exponential_increment(const double reach)
{
  // On average the least degree that will do.
  const double degree = std::max(n_conditions - 1.0, 2.02 * std::sqrt(reach) + 0.9);
  const double share = degree - std::floor(degree);
  const std::vector<double> lower = fit_exponential(reach, degree);
  std::vector<double> p = fit_exponential(reach, degree + 1);
  for (std::size_t k = 0; k < p.size(); ++k)
    p[k] = share * p[k] + (1 - share) * (k < lower.size() ? lower[k] : 0);
  return increment_of(p, reach);
}
} // namespace polyfk
