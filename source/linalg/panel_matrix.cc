#include "linalg/panel_matrix.h"

#include "linalg/dense.h"
#include "linalg/lane_product.h"

#include <array>
#include <cstring>

namespace polyfk
{
namespace
{
template <typename Number>
using Lanes = stdx::native_simd<Number>;

template <typename Number>
constexpr unsigned width = Lanes<Number>::size();

template <typename Number>
unsigned n_packs(const unsigned n_numbers)
{
  return (n_numbers + width<Number> - 1) / width<Number>;
}

/// y += factor · (P + Pᵀ) x, for the panels P, whose diagonal blocks are halved. Their blocks have
/// the size n.
///
/// A processor stalls if it loads at once what it has just stored in other pieces. So x is gathered
/// for the next panel, and y is scattered for the last one, while this one is multiplied.
template <unsigned n, typename Number, typename Panel, typename Entry>
void multiply_panels(const std::vector<Panel> &panels, const unsigned *columns,
                     const Entry *entries, const Number factor, const Number *x, Number *y,
                     Number *scratch, const std::size_t stride)
{
  constexpr unsigned w = width<Number>;
  const auto gather = [&](const std::size_t k)
  {
    Number *to = scratch + k % 2 * stride;
    const unsigned *column = columns + panels[k].first_column;
    for (unsigned j = 0; j < panels[k].n_columns; ++j)
      std::memcpy(to + j * n, x + std::size_t{column[j]} * n, n * sizeof(Number));
  };
  const auto scatter = [&](const std::size_t k)
  {
    const Number *from = scratch + (2 + k % 2) * stride;
    const unsigned *column = columns + panels[k].first_column;
    const Number scale = factor * panels[k].scale;
    for (unsigned j = 0; j < panels[k].n_columns; ++j, from += n)
    {
      Number *to = y + std::size_t{column[j]} * n;
      std::size_t i = 0;
      for (; i + w <= n; i += w)
        store(Lanes<Number>(to + i, stdx::element_aligned) +
                  scale * Lanes<Number>(from + i, stdx::element_aligned),
              to + i);
      for (; i < n; ++i)
        to[i] += scale * from[i];
    }
  };

  if (panels.empty())
    return;
  gather(0);
  for (std::size_t k = 0; k < panels.size(); ++k)
  {
    if (k + 1 < panels.size())
      gather(k + 1);
    const Number *in = scratch + k % 2 * stride;
    Number *out = scratch + (2 + k % 2) * stride;
    const Entry *entry = entries + panels[k].first_entry;
    const unsigned end = n_packs<Number>(panels[k].n_columns * n) * w;
    std::array<Lanes<Number>, n> rows{};
    for (unsigned q = 0; q < end; q += w, entry += n * w)
    {
      for (unsigned byte = 0; byte < sizeof(Entry) * n * w; byte += 64)
        __builtin_prefetch(reinterpret_cast<const char *>(entry) + 2048 + byte);
      const Lanes<Number> values(in + q, stdx::vector_aligned);
      std::array<Lanes<Number>, 2> mirrored{};
#pragma GCC unroll 20
      for (unsigned i = 0; i < n; ++i)
      {
        const Lanes<Number> a(entry + i * w, stdx::element_aligned);
        rows[i] += a * values;
        mirrored[i % 2] += a * in[i];
      }
      (mirrored[0] + mirrored[1]).copy_to(out + q, stdx::vector_aligned);
    }
    if (k > 0)
      scatter(k - 1);
    for (unsigned i = 0; i < n; ++i)
      out[i] += reduce(rows[i]);
  }
  scatter(panels.size() - 1);
}

/// The same for one panel of an ensemble, whose vectors have n entries for each polytope and lane.
template <unsigned n, typename Number, typename Panel, typename Entry>
void multiply_lanes(const Panel &panel, const unsigned *columns, const Entry *entries,
                    const Number *factors, const Number *x, Number *y, Number *widened)
{
  constexpr unsigned w = width<Number>;
  constexpr std::size_t full = n * n_lanes;
  entries += panel.first_entry;
  columns += panel.first_column;
  for (unsigned pack = 0; pack < n_packs<Number>(panel.n_columns * n); ++pack, entries += n * w)
  {
    for (unsigned byte = 0; byte < sizeof(Entry) * n * w; byte += 64)
      __builtin_prefetch(reinterpret_cast<const char *>(entries) + 4096 + byte);
#pragma GCC unroll 10
    for (unsigned i = 0; i < n; ++i)
      store(Lanes<Number>(entries + i * w, stdx::element_aligned), widened + (pack * n + i) * w);
  }

  for (unsigned lane = 0; lane < n_lanes; lane += w, x += w, y += w)
    for_row_groups<n>(
        [&](const unsigned first_row, auto n_rows)
        {
          const std::size_t own = columns[0] * full + first_row * n_lanes;
          LaneRow<Number, n_rows> rows(
              x + own, panel.scale * Lanes<Number>(factors + lane, stdx::element_aligned));
          for (unsigned k = 0, q = 0; k < panel.n_columns; ++k)
          {
            // Each group asks for its own rows of the vectors, for the next panel.
            const std::size_t coming = columns[k + panel.n_columns] * full + first_row * n_lanes;
            for (unsigned i = 0; i < n_rows * n_lanes; i += 64 / sizeof(Number))
            {
              __builtin_prefetch(x + coming + i);
              __builtin_prefetch(y + coming + i);
            }
            const Number *given = x + columns[k] * full;
            Number *result = y + columns[k] * full;
#pragma GCC unroll 10
            for (unsigned j = 0; j < n; ++j, ++q)
              rows.couple(widened + (q / w * n + first_row) * w + q % w, w, given + j * n_lanes,
                          result + j * n_lanes);
          }
          rows.add_to(y + own);
        });
}
} // namespace

template <typename Number>
PanelMatrix<Number>::PanelMatrix(const BlockPattern &pattern, const BlockSource &source)
    : pattern(pattern)
{
  constexpr unsigned w = width<Number>;
  const unsigned n = pattern.n;
  std::size_t n_entries = 0;
  unsigned widest = 0;
  std::vector<unsigned> couplings;
  for (unsigned row = 0; row < pattern.n_rows(); ++row)
  {
    const unsigned first = columns.size();
    columns.push_back(row);
    couplings.push_back(0);
    for (const BlockPattern::Rows *rows : {&pattern.own, &pattern.ghost})
      for (unsigned k = rows->first[row]; k < rows->first[row + 1]; ++k)
      {
        columns.push_back(rows->column[k]);
        couplings.push_back(k + (rows == &pattern.own ? 0 : pattern.own.column.size()));
      }
    const unsigned count = columns.size() - first;
    panels.push_back({n_entries, first, count, 1});
    n_entries += std::size_t{n_packs<Number>(count * n)} * w * n;
    widest = std::max(widest, count * n);
  }
  columns.resize(columns.size() + widest / n);
  entries.resize(n_entries);
  gathered.resize(4 * 2 * padded((widest + 1) / 2));

  widened.resize(n_packs<Number>(widest) * w * n);
  for (Panel &panel : panels)
    fill(panel, source, couplings);
  needed = panels;
}

template <typename Number>
void PanelMatrix<Number>::fill(Panel &panel, const BlockSource &source,
                               const std::vector<unsigned> &couplings)
{
  constexpr unsigned w = width<Number>;
  const unsigned m = pattern.n;
  std::vector<double> blocks(panel.n_columns * m * m + block_overrun);
  for (unsigned j = 0; j < panel.n_columns; ++j)
    source(columns[panel.first_column], columns[panel.first_column + j],
           couplings[panel.first_column + j], &blocks[j * m * m]);
  for (unsigned i = 0; i < m * m; ++i)
    blocks[i] /= 2;

  double to_entry = 1;
  if constexpr (std::is_integral_v<Entry>)
  {
    double largest = 1e-30;
    for (const double value : blocks)
      largest = std::max(largest, std::abs(value));
    panel.scale = largest / (std::numeric_limits<Entry>::max() - 1);
    to_entry = 1.0 / panel.scale;
  }
  Entry *first = &entries[panel.first_entry];
  std::fill_n(first, std::size_t{n_packs<Number>(panel.n_columns * m)} * w * m, 0);
  for (unsigned column = 0; column < panel.n_columns * m; ++column)
  {
    const double *from = &blocks[column / m * m * m + column % m];
    Entry *to = first + std::size_t{column / w} * w * m + column % w;
    for (unsigned i = 0; i < m; ++i)
      to[i * w] = std::is_integral_v<Entry> ? std::nearbyint(to_entry * from[i * m]) : from[i * m];
  }
}

template <typename Number>
void PanelMatrix<Number>::add_product(const ByLane &factors, const unsigned n_members, Vector &x,
                                      Vector &y,
                                      const std::function<void(unsigned, unsigned)> &finish) const
{
  pattern.update_ghosts(x.data(), n_members);
  std::array<Number, most_lanes> narrow;
  std::copy(factors.begin(), factors.end(), narrow.begin());

  // The padding of a panel meets what wider ones have left here, which must be finite.
  std::fill(gathered.begin(), gathered.end(), 0);
  unsigned n_finished = 0;
  with_block_size(pattern.n,
                  [&](auto n)
                  {
                    if (n_members > 1)
                      for (const Panel &panel : needed)
                      {
                        multiply_lanes<n>(panel, columns.data(), entries.data(), narrow.data(),
                                          x.data(), y.data(), widened.data());
                        const unsigned end = columns[panel.first_column] + 1;
                        finish(std::exchange(n_finished, end), end);
                      }
                    else
                      multiply_panels<n>(needed, columns.data(), entries.data(), narrow[0],
                                         x.data(), y.data(), gathered.data(), gathered.size() / 4);
                  });
  finish(n_finished, pattern.n_rows());
}

template <typename Number>
void PanelMatrix<Number>::skip(const std::vector<char> &idle)
{
  needed.clear();
  for (const Panel &panel : panels)
    if (idle[columns[panel.first_column]] == 0)
      needed.push_back(panel);
}

template class PanelMatrix<float>;
template class PanelMatrix<double>;
} // namespace polyfk
