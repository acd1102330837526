#include "engine/accuracy/cell_order.h"

#include <algorithm>
#include <numeric>

namespace polyfk
{
CellOrder::CellOrder(const PolytopalMesh &mesh) : sent(mesh.n_owned_cells())
{
  const Communicator &ranks = mesh.communicator();
  const std::vector<std::uint64_t> &numbers = mesh.fine().data.input_index;
  std::vector<std::uint64_t> counts(ranks.size());
  for (CellIndex cell = 0; cell < sent.size(); ++cell)
    ++counts[numbers[cell] % ranks.size()];
  std::vector<std::uint64_t> next(ranks.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), std::uint64_t{0});
  std::vector<std::uint64_t> outgoing(sent.size());
  for (CellIndex cell = 0; cell < sent.size(); ++cell)
  {
    const std::uint64_t position = next[numbers[cell] % ranks.size()]++;
    sent[position] = cell;
    outgoing[position] = numbers[cell];
  }
  there.emplace(counts, ranks);
  back.emplace(Exchange(std::vector<std::uint64_t>(ranks.size(), 1), ranks).send(counts), ranks);

  const std::vector<std::uint64_t> received = there->send(outgoing);
  std::vector<std::pair<std::uint64_t, CellIndex>> sorted(received.size());
  for (CellIndex k = 0; k < sorted.size(); ++k)
    sorted[k] = {received[k], k};
  std::sort(sorted.begin(), sorted.end());
  places.resize(sorted.size());
  for (CellIndex k = 0; k < sorted.size(); ++k)
    places[sorted[k].second] = k;
}

std::vector<double> CellOrder::to_common(const std::vector<double> &values) const
{
  std::vector<double> moving(sent.size());
  for (std::size_t k = 0; k < sent.size(); ++k)
    moving[k] = values[sent[k]];
  moving = there.value().send(moving);
  std::vector<double> result(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    result[places[k]] = moving[k];
  return result;
}

std::vector<double> CellOrder::from_common(const std::vector<double> &values) const
{
  std::vector<double> moving(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    moving[k] = values[places[k]];
  moving = back.value().send(moving);
  std::vector<double> result(sent.size());
  for (std::size_t k = 0; k < sent.size(); ++k)
    result[sent[k]] = moving[k];
  return result;
}
} // namespace polyfk
