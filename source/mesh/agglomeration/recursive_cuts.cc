#include "mesh/agglomeration/recursive_cuts.h"

#include "mesh/agglomeration/agglomeration.h"

#include <algorithm>
#include <numeric>
#include <queue>

namespace polyfk
{
namespace
{
/// Keeps the largest piece of each group, and lets those pieces grow over the others.
Groups make_connected(const CellGraph &graph, const Groups &groups)
{
  const Groups pieces = graph.pieces(&groups);
  std::vector<CellIndex> sizes(pieces.count);
  for (const unsigned piece : pieces.of_cell)
    ++sizes[piece];
  std::vector<unsigned> largest(groups.count, no_cell);
  for (CellIndex cell = 0; cell < graph.size(); ++cell)
    if (unsigned &best = largest[groups.of_cell[cell]];
        best == no_cell || sizes[pieces.of_cell[cell]] > sizes[best])
      best = pieces.of_cell[cell];

  Groups result;
  std::vector<unsigned> number(pieces.count, no_cell);
  for (const unsigned piece : largest)
    if (piece != no_cell)
      number[piece] = result.count++;
  result.of_cell.reserve(graph.size());
  for (const unsigned piece : pieces.of_cell)
    result.of_cell.push_back(number[piece]);

  std::vector<CellIndex> front;
  for (CellIndex cell = 0; cell < graph.size(); ++cell)
    if (result.of_cell[cell] == no_cell)
      for (const CellIndex other : graph.neighbors(cell))
        if (result.of_cell[other] != no_cell)
          front.push_back(other);
  for (std::size_t i = 0; i < front.size(); ++i)
    for (const CellIndex other : graph.neighbors(front[i]))
      if (result.of_cell[other] == no_cell)
      {
        result.of_cell[other] = result.of_cell[front[i]];
        front.push_back(other);
      }
  return result;
}

/// The first half of the cells and the second: a cut that cannot fail.
Groups halves(const CellGraph &graph)
{
  Groups groups{2, std::vector<unsigned>(graph.size())};
  std::fill_n(groups.of_cell.begin(), graph.size() / 2, 1);
  return groups;
}

/// How many of @p n_polytopes each part gets: at least one, and at most one for each cell.
std::vector<unsigned> share_out(const unsigned n_polytopes, const std::vector<CellGraph> &parts,
                                const std::vector<float> &weights)
{
  // Sainte-Laguë's method: the next polytope goes to the greatest weight / (polytopes + ½).
  std::vector<unsigned> shares(parts.size(), 1);
  std::vector<double> totals(parts.size());
  std::priority_queue<std::pair<double, unsigned>> claims;
  const auto claim = [&](const unsigned part)
  {
    if (shares[part] < parts[part].size())
      claims.emplace(totals[part] / (shares[part] + 0.5), part);
  };
  for (unsigned part = 0; part < parts.size(); ++part)
  {
    for (const CellIndex cell : parts[part].cells)
      totals[part] += weights[cell];
    claim(part);
  }
  for (unsigned given = parts.size(); given < n_polytopes; ++given)
  {
    const unsigned part = claims.top().second;
    claims.pop();
    ++shares[part];
    claim(part);
  }
  return shares;
}
} // namespace

std::vector<long long> divide(const AgglomerationTask &task, const std::vector<float> &weights,
                              const Cut &cut, const Parameters &parameters)
{
  std::vector<long long> labels(task.n_cells);
  if (task.n_polytopes == task.n_cells)
  {
    std::iota(labels.begin(), labels.end(), 0);
    return labels;
  }

  std::vector<std::pair<CellGraph, unsigned>> waiting;
  const auto enqueue = [&](const CellGraph &graph, const Groups &groups, const unsigned n_polytopes)
  {
    std::vector<CellGraph> parts = graph.split(groups);
    const std::vector<unsigned> shares = share_out(n_polytopes, parts, weights);
    for (unsigned part = 0; part < parts.size(); ++part)
      waiting.emplace_back(std::move(parts[part]), shares[part]);
  };

  {
    const CellGraph whole(task.mesh, task.n_cells);
    const Groups pieces = whole.pieces(nullptr, task.zones);
    require_polytope_for_each(pieces.count, task.n_polytopes, parameters);
    enqueue(whole, pieces, task.n_polytopes);
  }

  long long next_label = 0;
  while (!waiting.empty())
  {
    auto [graph, n_polytopes] = std::move(waiting.back());
    waiting.pop_back();
    if (n_polytopes == graph.size())
      for (const CellIndex cell : graph.cells)
        labels[cell] = next_label++;
    else if (n_polytopes == 1)
    {
      for (const CellIndex cell : graph.cells)
        labels[cell] = next_label;
      ++next_label;
    }
    else
    {
      const Groups groups = make_connected(graph, cut(graph, n_polytopes));
      enqueue(graph, groups.count > 1 ? groups : make_connected(graph, halves(graph)), n_polytopes);
    }
  }
  return labels;
}
} // namespace polyfk
