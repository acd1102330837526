// A symmetric matrix of dense blocks: one for each polytope, and one for each pair of neighbours.
#pragma once

#include "linalg/ghost_exchange.h"
#include "linalg/table.h"

#include <polyfk/base/span.h>

#include <limits>
#include <memory>
#include <optional>

namespace polyfk
{
/// Which blocks there are. Polytopes are indexed as by PolytopalMesh::polytope_of().
struct BlockPattern
{
  /// Collective.
  BlockPattern(const PolytopalMesh &mesh, unsigned block_size);
  BlockPattern(const BlockPattern &other);

  /// A row's couplings are those from first[row] up to first[row + 1].
  struct Rows
  {
    std::vector<unsigned> first{0};
    std::vector<unsigned> column;
  };

  unsigned n_rows() const { return mesh.polytopes().size(); }
  std::size_t n_couplings() const { return own.column.size() + ghost.column.size(); }

  /// The number of the coupling between an owned polytope and a later or a ghost one.
  unsigned coupling(unsigned row, unsigned column) const;

  unsigned global_number(unsigned polytope) const;

  /// Calls visit(row, column, coupling) for each.
  void for_each_coupling(const std::function<void(unsigned, unsigned, unsigned)> &visit) const;

  /// The entries of one lane of a vector that has room for the ghosts after the owned polytopes.
  std::size_t size_with_ghosts() const { return (n_rows() + mesh.ghost_polytopes().size()) * n; }

  /// Sets the ghosts of such a vector with @p width lanes. Collective.
  template <typename Number>
  void update_ghosts(Number *vector, const unsigned width) const
  {
    if (width > 1 && !of_lanes)
      of_lanes.emplace(mesh, n * width);
    Number *ghosts = vector + std::size_t{n_rows()} * n * width;
    (width > 1 ? *of_lanes : exchange).start(vector, ghosts);
    (width > 1 ? *of_lanes : exchange).finish(ghosts);
  }

  const PolytopalMesh &mesh;
  const unsigned n;

  /// Between two owned polytopes only the upper block is kept. One towards a ghost is kept on both
  /// ranks, so that a product needs one message and not two. These follow the others in number.
  Rows own;
  Rows ghost;

  GhostExchange exchange;
  mutable std::optional<GhostExchange> of_lanes;
};

/// What an entry of 1 stands for. Whole numbers are fixed-point fractions, within ±1.
template <typename Entry>
constexpr float unit_of = std::is_integral_v<Entry> ? 1.0F / std::numeric_limits<Entry>::max() : 1;

/// The blocks off the diagonal. Those on it are few and differ between users, who keep them.
template <typename Number, typename Entry = Number>
class BlockMatrix
{
public:
  /// All zero. The pattern must outlive the matrix.
  explicit BlockMatrix(const BlockPattern &pattern);

  const BlockPattern &pattern() const { return blocks; }

  /// By rows, which belong to the coupling's row.
  Entry *block(const std::size_t coupling) { return &entries[coupling * blocks.n * blocks.n]; }
  const Entry *block(const std::size_t coupling) const
  {
    return &entries[coupling * blocks.n * blocks.n];
  }

  /// y += (this + diagonal) x, where @p diagonal is symmetric blocks, followed by block_overrun
  /// numbers, or null for none. Collective.
  void add_product(const Entry *diagonal, const Number *x, Number *y) const;

private:
  const BlockPattern &blocks;
  AlignedVector<Entry> entries;
  mutable std::vector<Number> ghost_values;
};

/// A whole symmetric matrix, in double precision.
struct SymmetricBlocks
{
  /// All zero. Collective.
  SymmetricBlocks(const PolytopalMesh &mesh, unsigned block_size);
  explicit SymmetricBlocks(const BlockPattern &given);

  /// y += this · x, in the lanes of an ensemble. Both have room for the ghosts, which it sets in
  /// @p x and spoils in @p y. Collective.
  void add_lane_product(double *x, double *y) const;

  /// Collective.
  void find_largest_entry();

  const BlockPattern pattern;
  BlockMatrix<double> couplings;
  AlignedVector<double> diagonal;

  /// The greatest entry on the diagonal, over all ranks: about the norm of the matrix.
  double largest_entry = 0;
};

/// The blocks on and above the diagonal of a whole matrix, by global polytope numbers.
struct GatheredBlocks
{
  /// Gives every rank the matrix of @p couplings, @p diagonal and @p shift · I. Collective.
  GatheredBlocks(const BlockMatrix<double> &couplings, const double *diagonal, double shift);

  std::vector<std::array<unsigned, 2>> positions;
  std::vector<double> entries;
};
} // namespace polyfk
