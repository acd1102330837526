#include "mesh/barriers.h"

#include "imaging/atlas.h"
#include "imaging/input_image.h"
#include "input/text.h"
#include "mesh/fine/grid_mesh.h"
#include "mesh/fine/unstructured_mesh.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter mesh_barriers(
    "Mesh/Barriers", "", Pattern::text(), "none",
    "Pairs of sets of atlas regions with no flux between them, as in \"8, 47 | 1000..2999; "
    "1000..1999 | 2000..2999\".",
    Role::set_up);

namespace
{
constexpr unsigned most_barriers = 32;

std::vector<std::string> entries_of(const Parameters &parameters)
{
  std::vector<std::string> entries = split(parameters.text(mesh_barriers), ";");
  entries.erase(std::remove(entries.begin(), entries.end(), ""), entries.end());
  return entries;
}

/// Closes the faces of all cells, and counts those of the owned ones by barrier.
template <typename Mesh>
void close_faces(Mesh &mesh, const CellIndex n_owned, const std::vector<std::uint64_t> &sides,
                 std::vector<double> &counts)
{
  std::vector<FineFace> faces;
  for (CellIndex cell = 0; cell < mesh.n_cells(); ++cell)
  {
    if (sides[cell] == 0)
      continue;
    const std::uint64_t opposite = sides[cell] << most_barriers | sides[cell] >> most_barriers;
    mesh.get_faces(cell, faces);
    for (unsigned f = 0; f < faces.size(); ++f)
      if (const std::uint64_t met =
              faces[f].neighbor != no_cell ? sides[faces[f].neighbor] & opposite : 0;
          met != 0)
      {
        mesh.close_face(cell, f);
        for (unsigned k = 0; k < counts.size() && cell < n_owned; ++k)
          counts[k] += met >> k & 1;
      }
  }
}

/// It has both hemispheres' white matter and cerebellar cortex, and none of the low labels that
/// FreeSurfer leaves out but an atlas numbered from 1 has.
template <typename Labels>
bool is_from_freesurfer(const Labels &labels)
{
  const auto has = [&](const int label)
  { return std::find(labels.begin(), labels.end(), label) != labels.end(); };
  return !has(1) && !has(20) && has(2) && has(41) && has(8) && has(47);
}

enum Cortex : unsigned char
{
  none,
  cerebellar,
  left,
  right
};

/// The labels of aseg, of aparc and of aparc.a2009s.
Cortex cortex_of(const int label)
{
  if (label == 8 || label == 47)
    return cerebellar;
  if (label == 3 || label / 1000 == 1 || label / 100 == 111)
    return left;
  return label == 42 || label / 1000 == 2 || label / 100 == 121 ? right : none;
}

std::string range_of(const int label)
{
  const int size = label > 10000 ? 100 : 1000;
  const int first = label / size * size;
  return label < 100 ? concat(label) : concat(first, "..", first + size - 1);
}
} // namespace

std::map<int, std::uint64_t> read_barrier_sides(const Parameters &parameters, Log &log)
{
  const std::vector<std::string> entries = entries_of(parameters);
  if (entries.empty())
    return {};
  const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
  if (!atlas)
    parameters.refuse(mesh_barriers, "names regions, but there is no atlas. Set Atlas/File, which "
                                     "may be the segmentation of Mesh/File.");
  if (entries.size() > most_barriers)
    parameters.refuse(mesh_barriers, concat("has more than ", most_barriers,
                                            " pairs, which is the limit. A side may list many "
                                            "regions."));
  std::map<int, std::uint64_t> sides;
  for (unsigned k = 0; k < entries.size(); ++k)
  {
    const std::vector<std::string> lists = split(entries[k], "|");
    if (lists.size() != 2 || lists[0].empty() || lists[1].empty())
      parameters.refuse(mesh_barriers, "has " + in_quotes(entries[k]) +
                                           ", but needs two lists of regions with a bar between "
                                           "them, as in \"8, 47 | 1000..2999\".");
    for (const unsigned side : {0, 1})
      for (const int label : atlas->select(parameters, mesh_barriers, lists[side]))
      {
        if ((sides[label] >> k & 1) != 0)
          parameters.refuse(mesh_barriers, "has " + in_quotes(atlas->name(label)) +
                                               " on both sides of " + in_quotes(entries[k]) +
                                               ". Remove it from one.");
        sides[label] |= std::uint64_t{1} << (k + side * most_barriers);
      }
  }
  return sides;
}

void raise_barriers(FineMesh &mesh, const CellIndex n_owned, const Parameters &parameters,
                    const Communicator &ranks, Log &log)
{
  const std::vector<std::string> entries = entries_of(parameters);
  if (entries.empty())
    return;
  std::vector<double> counts(entries.size());
  ranks.collectively(
      [&]
      {
        std::map<int, std::uint64_t> of_label = read_barrier_sides(parameters, log);
        const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
        std::vector<std::uint64_t> sides(mesh.n_cells());
        for (CellIndex cell = 0; cell < sides.size(); ++cell)
          sides[cell] = of_label[atlas->label_at(mesh.centroid(cell))];
        if (auto *grid = dynamic_cast<GridMesh *>(&mesh))
          close_faces(*grid, n_owned, sides, counts);
        else if (auto *cells = dynamic_cast<UnstructuredMesh *>(&mesh))
          close_faces(*cells, n_owned, sides, counts);
        else
          parameters.refuse(mesh_barriers, "cannot close the faces of a plug-in's own kind of "
                                           "mesh. Leave them out of that mesh itself.");
      });
  ranks.sum_each(counts);
  for (std::size_t k = 0; k < entries.size(); ++k)
    if (counts[k] > 0)
      log.info(concat("The barrier ", in_quotes(entries[k]), " closes ",
                      static_cast<std::uint64_t>(counts[k]), " fine face(s)."));
    else
      log.warn(concat(parameters.where(mesh_barriers), " has ", in_quotes(entries[k]),
                      ", which has no effect: these regions touch nowhere in the tissue."));
}

void suggest_barriers(const FineMesh &whole, const Parameters &parameters, Log &log)
{
  if (!entries_of(parameters).empty())
    return;
  const std::shared_ptr<const Image> image =
      parameters.text(mesh_source) == "image" ? read_image(parameters, mesh_file, log) : nullptr;
  const std::shared_ptr<const Atlas> atlas = Atlas::from(parameters, log);
  const bool is_in_atlas = atlas && is_from_freesurfer(atlas->labels());
  if (!is_in_atlas && !(image && is_from_freesurfer(image->values)))
    return;

  std::vector<Cortex> cortices(whole.n_cells());
  std::array<int, 4> examples{};
  std::array<std::uint64_t, 2> counts{};
  std::vector<FineFace> faces;
  for (CellIndex cell = 0; cell < whole.n_cells(); ++cell)
  {
    const int label = is_in_atlas
                          ? atlas->label_at(whole.centroid(cell))
                          : std::clamp(image->values[whole.data.input_index[cell]], 0.0, 1e6);
    const Cortex own = cortices[cell] = cortex_of(label);
    examples[own] = std::max(examples[own], label);
    whole.get_faces(cell, faces);
    for (const FineFace &face : faces)
      if (face.neighbor < cell && own != none && cortices[face.neighbor] != none &&
          cortices[face.neighbor] != own)
        ++counts[std::min(own, cortices[face.neighbor]) == cerebellar ? 0 : 1];
  }
  if (counts[0] + counts[1] == 0)
    return;

  std::string sides;
  for (const Cortex side : {left, right})
    if (examples[side] > 0)
      sides += (sides.empty() ? "" : ", ") + range_of(examples[side]);
  log.info(concat("In this segmentation the cerebellar and the cerebral cortex touch at ",
                  counts[0], " fine faces, and the cortices of the two hemispheres at ", counts[1],
                  ". A membrane lies between them, but protein will cross. To stop it, ",
                  is_in_atlas ? "" : "make the segmentation the Atlas/File, and ", "set ",
                  mesh_barriers.path, " to \"", counts[0] > 0 ? "8, 47 | " + sides : "",
                  counts[0] > 0 && counts[1] > 0 ? "; " : "",
                  counts[1] > 0 ? replace_all(sides, ",", " |") : "", "\"."));
}
} // namespace polyfk
