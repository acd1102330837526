#include "model/adapted/merging.h"

#include "base/tensor_algebra.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <queue>
#include <tuple>

namespace polyfk
{
Cluster &Cluster::operator+=(const Cluster &other)
{
  measure += other.measure;
  position += other.position;
  add_multiple(inertia, 1, other.inertia);
  add_multiple(diffusivity, 1, other.diffusivity);
  for (unsigned a = 0; a < 3; ++a)
    fluxes[a] += other.fluxes[a];
  energy += other.energy;
  weight += other.weight;
  return *this;
}

namespace
{
/// Less lets polytopes grow wider than a front where nothing bends the probes. More lets them span
/// two tissues.
constexpr double compactness = 5;

class Merger
{
public:
  Merger(std::vector<Cluster> &clusters, const std::vector<Edge> &edges)
      : clusters(clusters), parent(clusters.size()), versions(clusters.size()),
        neighbors(clusters.size())
  {
    std::iota(parent.begin(), parent.end(), 0);
    for (const Cluster &cluster : clusters)
      costs.push_back(cost(cluster));
    for (const auto &[a, b] : edges)
    {
      neighbors[a].push_back(b);
      neighbors[b].push_back(a);
    }
    for (unsigned cluster = 0; cluster < clusters.size(); ++cluster)
      offer(cluster);
  }

  /// Returns false if no two clusters are neighbours.
  bool merge_best()
  {
    while (!offers.empty())
    {
      const Offer best = offers.top();
      offers.pop();
      if (best.version != versions[best.cluster])
        continue;
      if (best.partner_version != versions[best.partner])
      {
        offer(best.cluster);
        continue;
      }
      const auto [kept, gone] = std::minmax(best.cluster, best.partner);
      costs[kept] = cost(clusters[kept] += clusters[gone]);
      parent[gone] = kept;
      ++versions[kept];
      ++versions[gone];
      neighbors[kept].insert(neighbors[kept].end(), neighbors[gone].begin(), neighbors[gone].end());
      neighbors[gone] = {};
      offer(kept);
      return true;
    }
    return false;
  }

  /// The first of the clusters that @p cluster has been merged with.
  unsigned root(unsigned cluster)
  {
    while (parent[cluster] != cluster)
      cluster = parent[cluster] = parent[parent[cluster]];
    return cluster;
  }

private:
  /// A cluster's best partner. It is out of date once either has changed.
  struct Offer
  {
    double rise;
    unsigned cluster;
    unsigned partner;
    unsigned version;
    unsigned partner_version;

    bool operator<(const Offer &other) const
    {
      return std::tie(rise, cluster) > std::tie(other.rise, other.cluster);
    }
  };

  double cost(const Cluster &cluster) const
  {
    const SymmetricTensor compliance = inverse(cluster.diffusivity);
    double defect = cluster.energy;
    for (const Point &flux : cluster.fluxes)
      defect -= dot(flux, compliance * flux);
    const double variance = contract(compliance, cluster.inertia) -
                            dot(cluster.position, compliance * cluster.position) / cluster.measure;
    return cluster.weight / cluster.measure *
           (defect + compactness * cluster.measure * variance * variance);
  }

  void offer(const unsigned cluster)
  {
    std::vector<unsigned> &around = neighbors[cluster];
    for (unsigned &other : around)
      other = root(other);
    std::sort(around.begin(), around.end());
    around.erase(std::unique(around.begin(), around.end()), around.end());
    around.erase(std::remove(around.begin(), around.end(), cluster), around.end());
    if (around.empty())
      return;

    Offer best{std::numeric_limits<double>::infinity(), cluster, around[0], versions[cluster], 0};
    for (const unsigned other : around)
    {
      Cluster both = clusters[cluster];
      if (const double rise = cost(both += clusters[other]) - (costs[cluster] + costs[other]);
          rise < best.rise)
      {
        best.rise = rise;
        best.partner = other;
      }
    }
    best.partner_version = versions[best.partner];
    offers.push(best);
  }

  std::vector<Cluster> &clusters;
  std::vector<double> costs;
  std::vector<unsigned> parent;
  std::vector<unsigned> versions;
  std::vector<std::vector<unsigned>> neighbors;
  std::priority_queue<Offer> offers;
};
} // namespace

std::vector<unsigned> merge(std::vector<Cluster> &clusters, const std::vector<Edge> &edges,
                            const std::size_t n_left)
{
  Merger merger(clusters, edges);
  std::size_t count = clusters.size();
  while (count > n_left && merger.merge_best())
    --count;

  std::vector<unsigned> index(clusters.size());
  unsigned next = 0;
  for (unsigned cluster = 0; cluster < index.size(); ++cluster)
    if (const unsigned first = merger.root(cluster); first != cluster)
      index[cluster] = index[first];
    else
      clusters[index[cluster] = next++] = clusters[cluster];
  clusters.resize(next);
  return index;
}
} // namespace polyfk
