// A parcel's mean of the blurred field is ∫ (G ∗ 1_parcel) c / |parcel|. The convolution is done on
// a lattice that resolves the Gaussian G, and each quadrature point counts for its nearest node.
#include <polyfk/dg/observation.h>

#include "linalg/table.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace polyfk
{
namespace
{
using Node = std::array<int, 3>;

constexpr double nodes_per_width = 4;

/// In standard deviations. Beyond them lies 0.05 % of a Gaussian.
constexpr double reach = 3.5;

/// Values on a block of nodes.
template <typename T>
struct Block
{
  Block(const Node &low, const Node &high)
      : low(low), size{high[0] - low[0] + 1, high[1] - low[1] + 1, high[2] - low[2] + 1},
        values(static_cast<std::size_t>(size[0]) * size[1] * size[2])
  {
  }

  T &operator[](const Node &node)
  {
    return values[node[0] - low[0] +
                  size[0] *
                      (node[1] - low[1] + static_cast<std::size_t>(size[1]) * (node[2] - low[2]))];
  }

  Node low;
  Node size;
  std::vector<T> values;
};

/// The same on all ranks. On a grid, each node stands for a whole number of cells.
class Lattice
{
public:
  Lattice(const PolytopalMesh &mesh, double blur);

  Node node_at(const Point &point) const
  {
    const Point steps = to_steps(point);
    Node node;
    for (unsigned d = 0; d < 3; ++d)
      node[d] = d < dimension ? std::max(0L, std::lround(steps[d])) / steps_per_node[d] : 0;
    return node;
  }

  void append_rule(CellIndex cell, Quadrature &rule) const;

  /// The @p masses of some nodes, blurred.
  Block<double> spread(const std::vector<std::pair<Node, double>> &masses) const;

  /// Of the space that a node stands for.
  double node_measure = 1;

private:
  const FineMesh &fine;
  const unsigned dimension;
  Affine to_steps;
  Node steps_per_node{1, 1, 1};

  /// Of the nodes, or 0 on a grid.
  double spacing = 0;

  /// Along each axis, from the middle outwards.
  std::array<std::vector<double>, 3> kernels;
};

Lattice::Lattice(const PolytopalMesh &mesh, const double blur)
    : fine(mesh.fine()), dimension(mesh.dimension())
{
  Affine steps;
  if (fine.grid_steps())
    steps.axes = *fine.grid_steps();
  else
  {
    const double cell_size = std::pow(mesh.measure() / mesh.n_global_cells(), 1.0 / dimension);
    spacing = std::max(blur / nodes_per_width / 1.25, cell_size / 4);
    const Point &normal = fine.data.plane_normal;
    const Point first =
        normalized(cross(normal, std::abs(normal[0]) < 0.5 ? Point(1, 0, 0) : Point(0, 1, 0)));
    steps.axes = {spacing * first, spacing * cross(normal, first), spacing * normal};
  }
  to_steps = steps.inverse();
  node_measure = std::abs(steps.determinant()) / (dimension == 2 ? norm(steps.axes[2]) : 1);

  std::array<double, 3> shifts{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  Quadrature rule;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
  {
    rule.clear();
    append_rule(cell, rule);
    for (const Point &point : rule.points)
      for (unsigned d = 0; d < 3; ++d)
        shifts[d] = std::max(shifts[d], -to_steps(point)[d]);
  }
  mesh.communicator().max_each(shifts);
  to_steps.origin = {shifts[0], shifts[1], shifts[2]};

  for (unsigned d = 0; d < 3; ++d)
  {
    const double width = d < dimension ? blur / norm(steps.axes[d]) : 0;
    const double count = steps_per_node[d] = std::clamp(width / nodes_per_width + 1e-6, 1.0, 1e6);
    node_measure *= count;

    // Moving both points of a pair to their nodes has blurred a little already.
    const double variance = std::pow(width / count, 2) / (8 * std::log(2)) -
                            (spacing > 0 ? 1 : 1 - 1 / (count * count)) / 6;
    std::vector<double> &kernel = kernels[d] = {1};
    for (int k = 1; variance > 0 && k < reach * std::sqrt(variance) + 0.5; ++k)
      kernel.push_back(std::exp(-k * k / (2 * variance)));
    const double sum = 2 * std::accumulate(kernel.begin(), kernel.end(), 0.0) - 1;
    for (double &weight : kernel)
      weight /= sum;
  }
}

void Lattice::append_rule(const CellIndex cell, Quadrature &rule) const
{
  const double measure = fine.measure(cell);
  const double n_spacings = spacing > 0 ? std::pow(measure, 1.0 / dimension) / spacing : 0;
  if (n_spacings > 0.5)
    return fine.append_cell_rule(cell, std::min(12.0, std::ceil(3 * n_spacings)), rule);
  rule.points.push_back(fine.centroid(cell));
  rule.weights.push_back(measure);
}

Block<double> Lattice::spread(const std::vector<std::pair<Node, double>> &masses) const
{
  Node low = masses[0].first;
  Node high = low;
  for (const auto &[node, mass] : masses)
    for (unsigned d = 0; d < 3; ++d)
    {
      const int radius = kernels[d].size() - 1;
      low[d] = std::min(low[d], node[d] - radius);
      high[d] = std::max(high[d], node[d] + radius);
    }
  Block<double> block(low, high);
  for (const auto &[node, mass] : masses)
    block[node] += mass;

  // The margins keep a shifted row from reaching into the next.
  std::size_t stride = 1;
  for (unsigned d = 0; d < 3; stride *= block.size[d++])
  {
    std::vector<double> sums(block.values.size());
    for (std::size_t k = 0; k < kernels[d].size(); ++k)
    {
      const std::size_t shift = k * stride;
      add_multiple(&sums[shift], kernels[d][k], block.values.data(), sums.size() - shift);
      if (k > 0)
        add_multiple(sums.data(), kernels[d][k], &block.values[shift], sums.size() - shift);
    }
    block.values = std::move(sums);
  }
  return block;
}

/// The integrals of the basis times the factor over each polytope's part at each node.
struct Sources
{
  Sources(const Space &space, const Lattice &lattice,
          const std::function<double(CellIndex)> &factor_of);

  /// Calls @p visit with the polytope, the integrals and the weight, wherever that is not 0.
  template <typename Visit>
  void under(Block<double> weights, const Visit &visit) const
  {
    const Node &low = weights.low;
    for (int x = low[0]; x < low[0] + weights.size[0]; ++x)
      for (int y = low[1]; y < low[1] + weights.size[1]; ++y)
        for (auto part = std::lower_bound(parts.begin(), parts.end(), Part{{x, y, low[2]}, 0, 0});
             part != parts.end() && part->node < Node{x, y, low[2] + weights.size[2]}; ++part)
          if (const double weight = weights[part->node]; weight > 0)
            visit(part->polytope, &integrals[part->offset], weight);
  }

  struct Part
  {
    bool operator<(const Part &other) const { return node < other.node; }

    Node node;
    unsigned polytope;
    std::size_t offset;
  };

  std::vector<Part> parts;
  std::vector<double> integrals;
};

Sources::Sources(const Space &space, const Lattice &lattice,
                 const std::function<double(CellIndex)> &factor_of)
{
  const unsigned n = space.dofs_per_polytope();
  Field unit = space.zero();
  for (const Polytope &polytope : space.mesh().polytopes())
  {
    Quadrature rule;
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
    {
      const std::size_t first = rule.size();
      lattice.append_rule(cell, rule);
      for (std::size_t q = first; q < rule.size(); ++q)
        rule.weights[q] *= factor_of(cell);
    }
    std::map<Node, std::size_t> known;
    std::vector<std::size_t> offsets;
    for (const Point &point : rule.points)
    {
      const auto [entry, is_new] = known.try_emplace(lattice.node_at(point), integrals.size());
      offsets.push_back(entry->second);
      if (!is_new)
        continue;
      parts.push_back({entry->first, polytope.index, entry->second});
      integrals.resize(integrals.size() + n);
    }
    std::vector<double> values(rule.size());
    for (unsigned k = 0; k < n; ++k)
    {
      unit.on(polytope.index)[k] = 1;
      space.evaluate(unit, polytope.index, rule.points, values);
      unit.on(polytope.index)[k] = 0;
      for (std::size_t q = 0; q < rule.size(); ++q)
        integrals[offsets[q] + k] += rule.weights[q] * values[q];
    }
  }
  std::stable_sort(parts.begin(), parts.end());
}

struct Target
{
  std::uint32_t parcel;
  Node node;
  double mass;
};

/// The measure of each parcel at each node, from this rank's cells. A pair may come more than once.
std::vector<Target> targets_of(const PolytopalMesh &mesh, const Lattice &lattice,
                               const std::function<std::uint32_t(CellIndex)> &parcel_of)
{
  std::vector<Target> targets;
  Quadrature rule;
  for (const Polytope &polytope : mesh.polytopes())
  {
    std::map<std::pair<std::uint32_t, Node>, double> masses;
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      if (const std::uint32_t parcel = parcel_of(cell); parcel != no_parcel)
      {
        rule.clear();
        lattice.append_rule(cell, rule);
        for (std::size_t q = 0; q < rule.size(); ++q)
          masses[{parcel, lattice.node_at(rule.points[q])}] += rule.weights[q];
      }
    for (const auto &[place, mass] : masses)
      targets.push_back({place.first, place.second, mass});
  }
  return targets;
}
} // namespace

void Observation::integrate_blurred(const std::function<std::uint32_t(CellIndex)> &parcel_of,
                                    const std::function<double(CellIndex)> &factor_of,
                                    const double blur)
{
  const Lattice lattice(space.mesh(), blur);
  const std::vector<Target> own = targets_of(space.mesh(), lattice, parcel_of);
  for (const Target &target : own)
    measures[target.parcel] += target.mass;
  std::vector<std::vector<std::pair<Node, double>>> masses(size());
  for (const Target &target : space.mesh().communicator().all_gather(own))
    masses[target.parcel].emplace_back(target.node, target.mass);

  // The kernels sum to 1, so a weight is a measure, and is divided by that of a node.
  const Sources sources(space, lattice, factor_of);
  const unsigned n = space.dofs_per_polytope();
  std::vector<std::size_t> overlap_of(space.mesh().polytopes().size());
  for (std::uint32_t parcel = 0; parcel < size(); ++parcel)
  {
    const auto add = [&](const unsigned polytope, const double *part, const double weight)
    {
      std::size_t &k = overlap_of[polytope];
      if (k >= overlaps.size() || overlaps[k] != std::pair(polytope, parcel))
      {
        k = overlaps.size();
        overlaps.emplace_back(polytope, parcel);
        integrals.resize(integrals.size() + n);
      }
      add_multiple(&integrals[k * n], weight / lattice.node_measure, part, n);
    };
    if (!masses[parcel].empty())
      sources.under(lattice.spread(masses[parcel]), add);
  }
}
} // namespace polyfk
