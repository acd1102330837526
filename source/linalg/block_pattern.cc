#include "linalg/block_matrix.h"

#include <algorithm>

namespace polyfk
{
BlockPattern::BlockPattern(const PolytopalMesh &mesh, const unsigned block_size)
    : mesh(mesh), n(block_size), exchange(mesh, block_size)
{
  std::vector<FineFace> faces;
  std::vector<unsigned> neighbors;
  for (const Polytope &polytope : mesh.polytopes())
  {
    neighbors.clear();
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
    {
      mesh.fine().get_faces(cell, faces);
      for (const FineFace &face : faces)
        if (face.neighbor != no_cell && mesh.polytope_of(face.neighbor) > polytope.index)
          neighbors.push_back(mesh.polytope_of(face.neighbor));
    }
    std::sort(neighbors.begin(), neighbors.end());
    neighbors.erase(std::unique(neighbors.begin(), neighbors.end()), neighbors.end());
    for (const unsigned neighbor : neighbors)
      (neighbor < n_rows() ? own : ghost).column.push_back(neighbor);
    for (Rows *rows : {&own, &ghost})
      rows->first.push_back(rows->column.size());
  }
}

BlockPattern::BlockPattern(const BlockPattern &other)
    : mesh(other.mesh), n(other.n), own(other.own), ghost(other.ghost), exchange(mesh, n)
{
}

unsigned BlockPattern::coupling(const unsigned row, const unsigned column) const
{
  const bool is_own = column < n_rows();
  const Rows &rows = is_own ? own : ghost;
  const auto begin = rows.column.begin();
  return (is_own ? 0 : own.column.size()) +
         (std::lower_bound(begin + rows.first[row], begin + rows.first[row + 1], column) - begin);
}

unsigned BlockPattern::global_number(const unsigned polytope) const
{
  return polytope < n_rows() ? mesh.first_global_polytope() + polytope
                             : mesh.ghost_polytopes()[polytope - n_rows()];
}

void BlockPattern::for_each_coupling(
    const std::function<void(unsigned, unsigned, unsigned)> &visit) const
{
  unsigned coupling = 0;
  for (const Rows *rows : {&own, &ghost})
    for (unsigned row = 0; row < n_rows(); ++row)
      for (unsigned k = rows->first[row]; k < rows->first[row + 1]; ++k)
        visit(row, rows->column[k], coupling++);
}

GatheredBlocks::GatheredBlocks(const BlockMatrix<double> &couplings, const double *diagonal,
                               const double shift)
{
  const BlockPattern &pattern = couplings.pattern();
  const std::size_t n = pattern.n;
  entries.assign(diagonal, diagonal + pattern.n_rows() * n * n);
  for (unsigned row = 0; row < pattern.n_rows(); ++row)
  {
    positions.push_back({pattern.global_number(row), pattern.global_number(row)});
    for (std::size_t i = 0; i < n; ++i)
      entries[(row * n + i) * n + i] += shift;
  }
  pattern.for_each_coupling(
      [&](const unsigned row, const unsigned column, const unsigned coupling)
      {
        if (pattern.global_number(row) > pattern.global_number(column))
          return;
        positions.push_back({pattern.global_number(row), pattern.global_number(column)});
        entries.insert(entries.end(), couplings.block(coupling), couplings.block(coupling) + n * n);
      });
  if (const Communicator &ranks = pattern.mesh.communicator(); ranks.size() > 1)
  {
    positions = ranks.all_gather(positions);
    entries = ranks.all_gather(entries);
  }
}
} // namespace polyfk
