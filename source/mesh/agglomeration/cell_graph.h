// Which cells share a face, and the connected pieces that follow from that.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/mesh/fine_mesh.h>

#include <cstdint>
#include <vector>

namespace polyfk
{
/// Cells sorted into groups that are numbered from 0.
struct Groups
{
  unsigned count = 0;
  std::vector<unsigned> of_cell;

  /// The cells of each group, ascending.
  std::vector<std::vector<CellIndex>> members() const;
};

/// Numbers the distinct values of @p labels in ascending order.
Groups group_by_label(const std::vector<long long> &labels);

/// The face-connected pieces of a mesh, numbered by their first cells.
Groups connected_pieces(const FineMesh &mesh);

/// A graph in the compressed form that METIS reads.
struct CellGraph
{
  CellGraph() = default;

  /// The graph of the first @p n cells of @p mesh.
  CellGraph(const FineMesh &mesh, CellIndex n);

  CellIndex size() const { return first_link.size() - 1; }

  Span<const std::int32_t> neighbors(const CellIndex cell) const
  {
    return {links.data() + first_link[cell],
            static_cast<std::size_t>(first_link[cell + 1] - first_link[cell])};
  }

  /// The connected pieces, numbered by their first cells. With @p groups, those of each group,
  /// and with @p zones those within each zone.
  Groups pieces(const Groups *groups = nullptr, const std::vector<unsigned> &zones = {}) const;

  /// The graph of each group, with its cells in ascending order.
  std::vector<CellGraph> split(const Groups &groups) const;

  std::vector<std::int32_t> first_link{0};
  std::vector<std::int32_t> links;

  /// On a grid with unequal steps, the relative size of each link's face. Otherwise empty.
  std::vector<std::int32_t> link_weights;

  /// For each cell of the graph, its index in the mesh.
  std::vector<CellIndex> cells;
};

/// Warns if the mesh from @p origin has more than one piece.
void warn_of_pieces(unsigned n_pieces, const std::string &origin, Log &log);
} // namespace polyfk
