// `Mesh/Agglomeration/Method = adapted`. The ranks share out tiles of the mesh, solve the probes on
// their grains, and merge the grains within each tile part of the way. The clusters that this
// leaves are few enough for every rank to finish the merging.
#include "base/tensor_algebra.h"
#include "dg/probes/probes.h"
#include "mesh/agglomeration/agglomeration.h"
#include "model/adapted/merging.h"
#include "model/adapted/polytope_density.h"
#include "model/load_data.h"
#include "model/system/motion.h"

#include <map>
#include <numeric>

namespace polyfk
{
namespace
{
constexpr double grains_per_polytope = 16;

/// Small meshes are merged cell by cell, since that costs next to nothing.
constexpr double fewest_grains = 1e5;

constexpr double grains_per_tile = 4096;

/// The tiles leave this many clusters for each polytope, so that their borders hardly show.
constexpr double clusters_per_polytope = 4;

/// The tiles are cut along the task's zones, and @p zone_of_tile gets the zone of each.
std::vector<long long> tile_of_cell(const AgglomerationTask &task, const double n_grains,
                                    std::vector<unsigned> &zone_of_tile)
{
  const FineMesh &mesh = task.mesh;
  double measure = 0;
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    measure += mesh.measure(cell);
  const double cell_measure = measure / mesh.n_cells();
  const Blocks blocks(mesh, cell_measure, mesh.n_cells() / n_grains);
  const std::int64_t width = std::lround(std::pow(grains_per_tile, 1.0 / mesh.data.dimension));

  std::map<std::pair<std::array<std::int64_t, 3>, unsigned>, long long> numbers;
  auto last = numbers.end();
  std::vector<long long> tiles(mesh.n_cells());
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
  {
    std::array<std::int64_t, 3> tile = blocks.around(mesh.centroid(cell));
    for (std::int64_t &index : tile)
      index = std::floor(static_cast<double>(index) / width);
    const std::pair key(tile, task.zones.empty() ? 0 : task.zones[cell]);
    if (last == numbers.end() || last->first != key)
      last = numbers.try_emplace(key, numbers.size()).first;
    zone_of_tile.resize(numbers.size(), key.second);
    tiles[cell] = last->second;
  }
  return tiles;
}

/// Makes the integrals over grains, with lengths in units of ℓ and D in units of a mean of its
/// eigenvalues, so that the polytopes depend on the units of neither.
class GrainIntegrals
{
public:
  GrainIntegrals(const Grains &grains, const Probes &probes, const Point &origin,
                 const double length)
      : grains(grains), probes(probes), origin(grains.in_frame(origin)), length(length)
  {
    double sum = 0;
    for (unsigned k = 0; k < grains.n_owned(); ++k)
      sum += grains.all[k].measure * std::log(3 / inverse(grains.all[k].diffusivity).trace());
    unit =
        std::exp(static_cast<float>(grains.mesh.communicator().sum(sum) / grains.mesh.measure()));
  }

  Cluster operator()(const unsigned k) const
  {
    const Grain &grain = grains.all[k];
    const unsigned dimension = grains.mesh.dimension();
    Point place = (1 / length) * (grain.centroid - origin);
    place[2] = dimension == 3 ? place[2] : 0;

    Cluster cluster;
    cluster.measure = grain.measure / (length * length * (dimension == 3 ? length : 1));
    cluster.position = cluster.measure * place;
    const double width = dimension == 3 ? std::cbrt(cluster.measure) : std::sqrt(cluster.measure);
    cluster.inertia = SymmetricTensor::isotropic(cluster.measure * width * width / 12);
    cluster.inertia.entries[5] *= dimension - 2;
    cluster.inertia.add(cluster.measure, place);
    add_multiple(cluster.diffusivity, cluster.measure / unit, grain.diffusivity);
    const SymmetricTensor compliance = inverse(cluster.diffusivity);
    const std::array<Point, 3> fluxes = probes.fluxes(k);
    for (unsigned a = 0; a < 3; ++a)
    {
      cluster.fluxes[a] = cluster.measure / unit * fluxes[a];
      cluster.energy += dot(cluster.fluxes[a], compliance * cluster.fluxes[a]);
    }
    return cluster;
  }

private:
  const Grains &grains;
  const Probes &probes;
  const Point origin;
  const double length;
  double unit = 1;
};

/// By owned grain.
std::vector<double> densities_of(const Grains &grains, const Parameters &parameters)
{
  const PolytopeDensity density = PolytopeDensity::parse(parameters.text(polytope_density));
  std::vector<double> values(grains.n_owned(), 1);
  for (unsigned k = 0; k < values.size() && !density.points.empty(); ++k)
    values[k] = density.at(grains.mesh.fine().centroid(grains.cells_of(k)[0]));
  return values;
}

/// Appends the clusters of this rank's tiles, and returns the index there of each grain's.
std::vector<unsigned> merge_in_tiles(const Grains &grains, const Probes &probes,
                                     const GrainIntegrals &integrals,
                                     const std::vector<double> &densities,
                                     const unsigned n_polytopes, std::vector<Cluster> &merged)
{
  // Whole numbers have the same sum on any number of ranks.
  const auto sum_of_densities = [&](const unsigned first, const unsigned end)
  {
    return std::accumulate(densities.begin() + first, densities.begin() + end, 0.0,
                           [](const double sum, const double value)
                           { return sum + std::round(1024 * value); });
  };
  const double kept = clusters_per_polytope * n_polytopes /
                      grains.mesh.communicator().sum(sum_of_densities(0, grains.n_owned()));

  // Clusters of the width h cost h^(dimension + 4), and all end with about the same cost.
  const double power = 1 + 4.0 / grains.mesh.dimension();
  std::vector<unsigned> cluster_of_grain;
  for (const Polytope &tile : grains.mesh.polytopes())
  {
    const unsigned first = grains.first_of_polytope[tile.index];
    const unsigned count = grains.first_of_polytope[tile.index + 1] - first;
    std::vector<Cluster> clusters;
    std::vector<Edge> edges;
    for (unsigned k = 0; k < count; ++k)
    {
      Cluster &cluster = clusters.emplace_back(integrals(first + k));
      cluster.weight = cluster.measure * std::pow(densities[first + k], power);
      probes.for_each_neighbor(first + k,
                               [&](const unsigned other)
                               {
                                 if (other - first < k)
                                   edges.push_back({other - first, k});
                               });
    }
    for (const unsigned index :
         merge(clusters, edges, std::ceil(kept * sum_of_densities(first, first + count))))
      cluster_of_grain.push_back(merged.size() + index);
    merged.insert(merged.end(), clusters.begin(), clusters.end());
  }
  return cluster_of_grain;
}

/// The label of each owned cell of @p tiles; nothing if there are fewer grains than polytopes.
std::optional<std::vector<unsigned>>
label_cells(const PolytopalMesh &tiles, const std::vector<unsigned> &zone_of_tile,
            const AgglomerationTask &task, const double n_grains, const Parameters &parameters)
{
  // The run will say the same things when it makes the model on its own polytopes.
  Log unheard;
  const Communicator &ranks = tiles.communicator();
  const unsigned n_polytopes = task.n_polytopes;

  const Grains grains(
      tiles,
      task.diffusivity
          ? Diffusivity{[&](CellIndex, const Point &x) { return task.diffusivity(x); }}
          : FirstMotion(parameters, tiles, make_fibres(parameters, tiles, unheard), unheard)
                .diffusivity,
      n_grains);
  if (ranks.sum(grains.n_owned()) < n_polytopes)
    return std::nullopt;
  const double length = probe_length(tiles, n_polytopes);
  const Probes probes(grains, read_dirichlet_ids(parameters, tiles.fine().data, unheard), length);

  std::vector<Cluster> clusters;
  std::vector<unsigned> cluster_of_grain =
      merge_in_tiles(grains, probes, GrainIntegrals(grains, probes, task.mesh.centroid(0), length),
                     densities_of(grains, parameters), n_polytopes, clusters);
  std::vector<unsigned> zones(clusters.size());
  for (const Polytope &tile : tiles.polytopes())
    for (unsigned k = grains.first_of_polytope[tile.index];
         k < grains.first_of_polytope[tile.index + 1]; ++k)
      zones[cluster_of_grain[k]] = zone_of_tile[tile.label];
  zones = ranks.all_gather(zones);
  const unsigned first = ranks.offset(clusters.size());
  for (unsigned &cluster : cluster_of_grain)
    cluster += first;
  cluster_of_grain.resize(grains.all.size());
  grains.update_ghosts(cluster_of_grain);

  std::vector<Edge> edges;
  for (unsigned k = 0; k < grains.n_owned(); ++k)
    probes.for_each_neighbor(k,
                             [&](const unsigned other)
                             {
                               if (cluster_of_grain[k] < cluster_of_grain[other] &&
                                   zones[cluster_of_grain[k]] == zones[cluster_of_grain[other]])
                                 edges.push_back({cluster_of_grain[k], cluster_of_grain[other]});
                             });
  std::sort(edges.begin(), edges.end());
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  clusters = ranks.all_gather(clusters);
  const std::vector<unsigned> polytope_of_cluster =
      merge(clusters, ranks.all_gather(edges), n_polytopes);
  require_polytope_for_each(clusters.size(), n_polytopes, parameters);

  std::vector<unsigned> labels(tiles.n_owned_cells());
  for (CellIndex cell = 0; cell < labels.size(); ++cell)
    labels[cell] = polytope_of_cluster[cluster_of_grain[grains.of_cell[cell]]];
  return labels;
}

std::vector<long long> adapt(const AgglomerationTask &task, const Parameters &parameters,
                             const Communicator &ranks, Log & /*log*/)
{
  const FineMesh &mesh = task.mesh;
  const unsigned n_polytopes = task.n_polytopes;
  std::vector<long long> labels;
  if (n_polytopes == mesh.n_cells())
  {
    labels.resize(n_polytopes);
    std::iota(labels.begin(), labels.end(), 0);
    return labels;
  }

  double n_grains =
      std::min<double>(mesh.n_cells(), std::max(grains_per_polytope * n_polytopes, fewest_grains));
  std::vector<unsigned> zone_of_tile;
  labels = tile_of_cell(task, n_grains, zone_of_tile);
  const PolytopalMesh tiles(mesh, labels, ranks);

  // Where the cells crowd together, blocks of an average size make too few grains.
  std::optional<std::vector<unsigned>> own;
  for (; !own; n_grains *= 8)
    own = label_cells(tiles, zone_of_tile, task, n_grains, parameters);

  // The cells of a tile have kept their order, and the tiles follow each other over the ranks.
  std::vector<std::array<long long, 2>> sizes;
  for (const Polytope &tile : tiles.polytopes())
    sizes.push_back({tile.label, tile.end_cell - tile.first_cell});
  std::vector<std::size_t> next(tiles.n_global_polytopes());
  std::size_t position = 0;
  for (const auto &[tile, size] : ranks.all_gather(sizes))
    next[tile] = std::exchange(position, position + size);
  const std::vector<unsigned> all = ranks.all_gather(*own);
  for (long long &label : labels)
    label = all[next[label]++];
  return labels;
}

const SharedAgglomeratorRegistry shared("adapted", adapt);

/// In a forest each rank adapts its own cells.
const AgglomeratorRegistry alone("adapted",
                                 [](const AgglomerationTask &task, const Parameters &parameters,
                                    Log &log)
                                 {
                                   std::vector<CellIndex> cells(task.n_cells);
                                   std::iota(cells.begin(), cells.end(), 0);
                                   return adapt({*task.mesh.subset(cells), task.n_cells,
                                                 task.n_polytopes, task.diffusivity, task.zones},
                                                parameters, Communicator(MPI_COMM_SELF), log);
                                 });
} // namespace
} // namespace polyfk
