// `Mesh/Agglomeration/Method = metis`: polytopes of equal weight with few faces between them.
#include "mesh/agglomeration/recursive_cuts.h"
#include "mesh/mesh_parameters.h"

#include <metis.h>

#include <algorithm>
#include <new>

namespace polyfk
{
namespace
{
static_assert(std::is_same_v<idx_t, std::int32_t>, "METIS must be built with 32-bit indices.");

const Parameter boundary_weight(
    "Mesh/Agglomeration/Boundary weight", "auto", Pattern::auto_or(Pattern::number(0.01, 1000)),
    "none",
    "For metis, the weight of a fine cell that touches the boundary; the others weigh 1. Above 1, "
    "polytopes are smaller along the boundary. auto: 8 on slices, and otherwise 1.",
    Role::set_up);

double automatic_weight(const FineMesh &mesh)
{
  return mesh.data.image && mesh.data.dimension == 2 ? 8 : 1;
}

/// Into how many groups one call of METIS should cut a graph.
idx_t number_of_groups(const CellGraph &graph, const idx_t n_polytopes, const idx_t capacity)
{
  // Thousands of parts of a large graph take far longer at once than in two rounds.
  const bool is_large = graph.size() > 50'000 && n_polytopes > 512;
  if (is_large)
    return std::clamp(std::min(n_polytopes / 16, capacity), 2, 128);
  return n_polytopes <= capacity ? n_polytopes : std::max(2, std::min(n_polytopes / 4, capacity));
}

Groups cut_with_metis(CellGraph &graph, const idx_t n_polytopes, const std::vector<float> &weights,
                      const idx_t seed)
{
  double total = 0;
  float lightest = weights[graph.cells[0]];
  float heaviest = lightest;
  for (const CellIndex cell : graph.cells)
  {
    total += weights[cell];
    lightest = std::min(lightest, weights[cell]);
    heaviest = std::max(heaviest, weights[cell]);
  }
  // METIS takes whole weights, and adds them up in 32 bits.
  const double scale = std::min(16.0 / lightest, 5e8 / total);
  std::vector<idx_t> whole_weights;
  whole_weights.reserve(graph.size());
  for (const CellIndex cell : graph.cells)
    whole_weights.push_back(std::max(1L, std::lround(scale * weights[cell])));

  // With parts as light as a few cells, METIS leaves some empty and complains on standard output.
  idx_t n_groups = number_of_groups(graph, n_polytopes, total / (4 * heaviest));
  std::vector<real_t> fractions;
  for (idx_t group = 0; group < n_groups; ++group)
  {
    const idx_t share = (n_polytopes + group) / n_groups;
    fractions.push_back(static_cast<real_t>(share) / n_polytopes);
  }

  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = seed;
  idx_t n_cells = graph.size();
  idx_t n_constraints = 1;
  idx_t n_cut_faces = 0;
  std::vector<idx_t> group_of_cell(n_cells);
  // Halving makes small parts rounder and more even than the k-way method, and in less time.
  const bool is_by_halves = n_groups == 2 || n_cells / n_groups < 1000;
  const int status = (is_by_halves ? METIS_PartGraphRecursive : METIS_PartGraphKway)(
      &n_cells, &n_constraints, graph.first_link.data(), graph.links.data(), whole_weights.data(),
      nullptr, graph.link_weights.empty() ? nullptr : graph.link_weights.data(), &n_groups,
      fractions.data(), nullptr, options.data(), &n_cut_faces, group_of_cell.data());
  if (status == METIS_ERROR_MEMORY)
    throw std::bad_alloc();
  if (status != METIS_OK)
    throw std::runtime_error(
        "METIS could not cut the mesh. Try Mesh/Agglomeration/Method = rtree.");
  return {static_cast<unsigned>(n_groups), {group_of_cell.begin(), group_of_cell.end()}};
}

std::vector<long long> agglomerate_with_metis(const AgglomerationTask &task,
                                              const Parameters &parameters, Log & /*log*/)
{
  const float weight =
      parameters.number_or_auto(boundary_weight).value_or(automatic_weight(task.mesh));
  std::vector<float> weights(task.n_cells, 1);
  if (weight != 1)
  {
    const std::vector<bool> touches = task.mesh.touches_boundary();
    for (CellIndex cell = 0; cell < task.n_cells; ++cell)
      if (touches[cell])
        weights[cell] = weight;
  }
  const idx_t seed = parameters.integer(mesh_random_seed);
  return divide(
      task, weights,
      [&](CellGraph &graph, const unsigned n_polytopes)
      { return cut_with_metis(graph, n_polytopes, weights, seed); },
      parameters);
}

const AgglomeratorRegistry metis("metis", agglomerate_with_metis);
} // namespace
} // namespace polyfk
