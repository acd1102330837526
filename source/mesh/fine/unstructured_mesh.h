// A fine mesh of any polygons or polyhedra, each tiled with simplices.
#pragma once

#include "mesh/fine/cell_faces.h"

#include <polyfk/base/archive.h>
#include <polyfk/base/log.h>

namespace polyfk
{
class Tissues;

class UnstructuredMesh : public FineMesh
{
public:
  /// Tiles cells that are already oriented and linked. Throws BadCell.
  UnstructuredMesh(CellFaces linked_cells, FineMeshData cell_data);

  /// What save() has stored, which leaves out `data`.
  UnstructuredMesh(const Archive &archive, FineMeshData cell_data);
  void save(Archive &archive) const;

  /// The points, and each cell's faces in the order of get_faces(). Some points may be no vertex.
  const CellFaces &cell_faces() const { return cells; }

  double measure(CellIndex cell) const override;
  Point centroid(CellIndex cell) const override;
  void get_faces(CellIndex cell, std::vector<FineFace> &faces) const override;

  /// Each once; in 2D in order around the cell.
  void append_vertices(CellIndex cell, std::vector<Point> &vertices) const override;

  void append_simplices(CellIndex cell, std::vector<Point> &vertices) const override;
  void append_cell_rule(CellIndex cell, unsigned degree, Quadrature &rule) const override;
  void append_face_rule(CellIndex cell, unsigned face, unsigned degree,
                        FaceQuadrature &rule) const override;
  std::vector<bool> touches_boundary() const override;
  std::unique_ptr<FineMesh> subset(Span<const CellIndex> kept) const override;

  /// Makes a face part of a barrier, as seen from this cell.
  void close_face(CellIndex cell, unsigned face);

private:
  UnstructuredMesh() = default;

  template <typename Visitor>
  void for_each_simplex(CellIndex cell, const Visitor &visit) const;

  CellFaces cells;

  /// The simplices of cell c have corners[first_corner[c]] up to corners[first_corner[c + 1]].
  std::vector<std::uint64_t> first_corner{0};
  std::vector<VertexIndex> corners;
};

/// The highest dimension of the list's cells. Refuses if it is below 2.
unsigned mesh_dimension(const CellList &list);

/// Checks, merges, orients and connects the cells of @p list, and keeps those that @p tissues
/// sorts into a tissue by their @p regions: one for each cell of the list, or none.
std::unique_ptr<UnstructuredMesh> make_unstructured_mesh(CellList list,
                                                         const std::vector<double> &regions,
                                                         Tissues tissues, Log &log);
} // namespace polyfk
