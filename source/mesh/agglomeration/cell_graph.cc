#include "mesh/agglomeration/cell_graph.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <climits>
#include <numeric>

namespace polyfk
{
namespace
{
/// The relative sizes of the faces across each axis of a grid; nothing if they are about equal.
std::vector<std::int32_t> face_weights(const FineMesh &mesh)
{
  const std::optional<std::array<Point, 3>> steps = mesh.grid_steps();
  if (!steps)
    return {};
  double shortest = norm((*steps)[0]);
  for (unsigned d = 1; d < mesh.data.dimension; ++d)
    shortest = std::min(shortest, norm((*steps)[d]));
  // METIS adds up the weights of all links in 32 bits.
  const double heaviest = std::min(16.0, INT_MAX / (6.0 * mesh.n_cells() + 1));
  std::vector<std::int32_t> weights;
  for (unsigned d = 0; d < mesh.data.dimension; ++d)
    weights.push_back(std::max(1.0, heaviest * shortest / norm((*steps)[d]) + 1e-3));
  if (std::equal(weights.begin() + 1, weights.end(), weights.begin()))
    return {};
  return weights;
}
} // namespace

std::vector<std::vector<CellIndex>> Groups::members() const
{
  std::vector<std::vector<CellIndex>> result(count);
  for (CellIndex cell = 0; cell < of_cell.size(); ++cell)
    result[of_cell[cell]].push_back(cell);
  return result;
}

Groups group_by_label(const std::vector<long long> &labels)
{
  std::vector<long long> distinct;
  std::unique_copy(labels.begin(), labels.end(), std::back_inserter(distinct));
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());

  Groups groups{static_cast<unsigned>(distinct.size()), {}};
  groups.of_cell.reserve(labels.size());
  for (std::size_t cell = 0; cell < labels.size(); ++cell)
    groups.of_cell.push_back(
        cell > 0 && labels[cell] == labels[cell - 1]
            ? groups.of_cell.back()
            : std::lower_bound(distinct.begin(), distinct.end(), labels[cell]) - distinct.begin());
  return groups;
}

Groups connected_pieces(const FineMesh &mesh)
{
  // Each cell points to an earlier one of its piece, or to itself if it is the first.
  Groups pieces{0, std::vector<unsigned>(mesh.n_cells())};
  std::vector<unsigned> &parent = pieces.of_cell;
  const auto root = [&](unsigned cell)
  {
    while (parent[cell] != cell)
      cell = parent[cell] = parent[parent[cell]];
    return cell;
  };
  std::vector<FineFace> faces;
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
  {
    unsigned own = parent[cell] = cell;
    mesh.get_faces(cell, faces);
    for (const FineFace &face : faces)
      if (face.neighbor < cell)
      {
        const unsigned other = root(face.neighbor);
        parent[std::max(own, other)] = std::min(own, other);
        own = std::min(own, other);
      }
  }
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
    parent[cell] = parent[cell] == cell ? pieces.count++ : parent[parent[cell]];
  return pieces;
}

CellGraph::CellGraph(const FineMesh &mesh, const CellIndex n) : cells(n)
{
  std::iota(cells.begin(), cells.end(), 0);
  const std::vector<std::int32_t> weights = face_weights(mesh);
  first_link.reserve(n + 1);
  links.reserve(std::size_t{n} * 2 * mesh.data.dimension);
  std::vector<FineFace> faces;
  for (CellIndex cell = 0; cell < n; ++cell)
  {
    mesh.get_faces(cell, faces);
    for (unsigned f = 0; f < faces.size(); ++f)
      if (faces[f].neighbor < n &&
          std::find(links.begin() + first_link.back(), links.end(),
                    static_cast<std::int32_t>(faces[f].neighbor)) == links.end())
      {
        links.push_back(faces[f].neighbor);
        if (!weights.empty())
          link_weights.push_back(weights[f / 2]);
      }
    if (links.size() > INT_MAX)
      throw InputError("The mesh has over a billion interior faces. Use a coarser mesh.");
    first_link.push_back(links.size());
  }
}

Groups CellGraph::pieces(const Groups *groups, const std::vector<unsigned> &zones) const
{
  Groups result{0, std::vector<unsigned>(size(), no_cell)};
  std::vector<CellIndex> reached;
  for (CellIndex start = 0; start < size(); ++start)
  {
    if (result.of_cell[start] != no_cell)
      continue;
    result.of_cell[start] = result.count;
    reached.assign(1, start);
    for (std::size_t i = 0; i < reached.size(); ++i)
      for (const CellIndex other : neighbors(reached[i]))
        if (result.of_cell[other] == no_cell &&
            (groups == nullptr || groups->of_cell[other] == groups->of_cell[start]) &&
            (zones.empty() || zones[other] == zones[start]))
        {
          result.of_cell[other] = result.count;
          reached.push_back(other);
        }
    ++result.count;
  }
  return result;
}

std::vector<CellGraph> CellGraph::split(const Groups &groups) const
{
  std::vector<CellGraph> parts(groups.count);
  std::vector<std::int32_t> position(size());
  for (CellIndex cell = 0; cell < size(); ++cell)
  {
    CellGraph &part = parts[groups.of_cell[cell]];
    position[cell] = part.cells.size();
    part.cells.push_back(cells[cell]);
  }
  for (CellIndex cell = 0; cell < size(); ++cell)
  {
    CellGraph &part = parts[groups.of_cell[cell]];
    for (std::int32_t link = first_link[cell]; link < first_link[cell + 1]; ++link)
      if (groups.of_cell[links[link]] == groups.of_cell[cell])
      {
        part.links.push_back(position[links[link]]);
        if (!link_weights.empty())
          part.link_weights.push_back(link_weights[link]);
      }
    part.first_link.push_back(part.links.size());
  }
  return parts;
}

void warn_of_pieces(const unsigned n_pieces, const std::string &origin, Log &log)
{
  if (n_pieces > 1)
    log.warn(concat(origin, ": the mesh is disconnected: it has ", n_pieces,
                    " pieces that share no face, so nothing diffuses from one to another."));
}
} // namespace polyfk
