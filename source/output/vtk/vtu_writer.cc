#include "output/vtk/vtu_writer.h"

#include "base/files.h"

#include <polyfk/base/format.h>

#include <climits>
#include <stdexcept>

namespace polyfk
{
namespace
{
template <typename Number>
void add_points(const std::vector<Point> &points, VtuText &text)
{
  std::vector<Number> coordinates;
  coordinates.reserve(3 * points.size());
  for (const Point &point : points)
    coordinates.insert(coordinates.end(), point.components.begin(), point.components.end());
  text.add_array("Points", coordinates, 3);
}

template <typename Index>
void add_ends(const char *name, const std::vector<std::uint32_t> &sizes, Index end, VtuText &text)
{
  std::vector<Index> ends;
  ends.reserve(sizes.size());
  for (const std::uint32_t size : sizes)
    ends.push_back(end += size);
  text.add_array(name, ends);
}

void add_lists(const char *name, const std::vector<std::uint32_t> &entries, const char *ends_name,
               const std::vector<std::uint32_t> &sizes, const Communicator &ranks, VtuText &text)
{
  text.add_array(name, std::vector<std::int32_t>(entries.begin(), entries.end()), 1,
                 Period{sizes.empty() ? 1 : sizes[0]});
  const std::uint64_t start = ranks.offset(entries.size());
  if (ranks.sum(entries.size()) <= INT32_MAX)
    add_ends<std::int32_t>(ends_name, sizes, start, text);
  else
    add_ends<std::int64_t>(ends_name, sizes, start, text);
}
} // namespace

void VtkGrid::number_points_globally(const Communicator &communicator)
{
  if (communicator.sum(points.size()) > INT32_MAX)
    throw std::runtime_error(concat("A .vtu file would have more than ", INT32_MAX,
                                    " points. Use a mesh with fewer fine cells."));
  const std::uint32_t first = communicator.offset(points.size());
  for (std::uint32_t &point : connectivity)
    point += first;
  for (auto entry = faces.begin(); entry != faces.end();)
    for (std::uint32_t n_faces = *entry++; n_faces > 0; --n_faces)
      for (std::uint32_t n_vertices = *entry++; n_vertices > 0; --n_vertices)
        *entry++ += first;
}

VtuWriter::VtuWriter(const VtkGrid &grid, const bool in_single_precision, const Detail detail,
                     const Communicator &communicator)
    : ranks(communicator), geometry(communicator, detail)
{
  const auto n_points = static_cast<std::uint64_t>(ranks.sum(grid.points.size()));
  const auto n_cells = static_cast<std::uint64_t>(ranks.sum(grid.types.size()));
  geometry.add(concat("<?xml version=\"1.0\"?>\n", geometry.opening(),
                      "\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"", n_points,
                      "\" NumberOfCells=\"", n_cells, "\">\n<Points>\n"));
  if (in_single_precision)
    add_points<float>(grid.points, geometry);
  else
    add_points<double>(grid.points, geometry);
  geometry.add("</Points>\n<Cells>\n");
  add_lists("connectivity", grid.connectivity, "offsets", grid.sizes, ranks, geometry);
  geometry.add_array("types", grid.types);
  if (ranks.any(!grid.faces.empty()))
    add_lists("faces", grid.faces, "faceoffsets", grid.face_sizes, ranks, geometry);
  geometry.add("</Cells>\n");
}

void VtuWriter::write(const std::filesystem::path &file, const VtuText &data) const
{
  std::vector<std::string_view> sections(geometry.sections().begin(), geometry.sections().end());
  sections.insert(sections.end(), data.sections().begin(), data.sections().end());
  sections.emplace_back(ranks.is_root() ? "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n" : "");
  write_shared_file(file, sections, ranks);
}
} // namespace polyfk
