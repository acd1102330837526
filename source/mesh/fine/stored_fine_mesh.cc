#include "mesh/fine/stored_fine_mesh.h"

#include "mesh/fine/grid_mesh.h"
#include "mesh/fine/stored_checks.h"
#include "mesh/fine/unstructured_mesh.h"

#include <polyfk/base/format.h>

#include <climits>
#include <typeinfo>

namespace polyfk
{
namespace
{
struct Layout
{
  unsigned dimension;
  Point plane_normal;
  double slice_thickness;
};

void save_data(const FineMeshData &data, Archive &archive)
{
  for (std::size_t k = 0; k < data.tissue_names.size(); ++k)
    archive.put(concat("cells/tissue names/", k), data.tissue_names[k]);

  std::vector<int> ids;
  for (const auto &[id, name] : data.boundary_names)
  {
    ids.push_back(id);
    archive.put(concat("cells/boundary names/", id), name);
  }
  archive.put("cells/boundary ids", ids);
  std::vector<std::array<int, 2>> memberships;
  for (const auto &[id, groups] : data.boundary_groups)
    for (const int group : groups)
      memberships.push_back({id, group});
  archive.put("cells/boundary groups", memberships);

  std::vector<unsigned> components;
  for (const auto &[name, array] : data.arrays)
  {
    archive.put(concat("cells/array names/", components.size()), name);
    archive.put("cells/arrays/" + name, array.values);
    components.push_back(array.n_components);
  }
  archive.put("cells/array components", components);
  archive.put("cells/layout",
              std::array{Layout{data.dimension, data.plane_normal, data.slice_thickness}});
  archive.put("cells/tissue", data.tissue);
  archive.put("cells/input index", data.input_index);
  if (data.image)
    archive.put("cells/image", std::array{*data.image});
}

VoxelLattice load_lattice(const Archive &archive, const std::string &name)
{
  const VoxelLattice lattice = archive.get<VoxelLattice>(name, 1)[0];
  const double n_voxels = 1.0 * lattice.size[0] * lattice.size[1] * lattice.size[2];
  require_sound(n_voxels >= 1 && n_voxels < 1e15 &&
                *std::max_element(lattice.size.begin(), lattice.size.end()) < INT_MAX);
  return lattice;
}

void load_names(const Archive &archive, FineMeshData &data)
{
  for (std::size_t k = 0; archive.has(concat("cells/tissue names/", k)); ++k)
    data.tissue_names.push_back(archive.text(concat("cells/tissue names/", k)));
  for (const int id : archive.get<int>("cells/boundary ids"))
    data.boundary_names[id] = archive.text(concat("cells/boundary names/", id));
  for (const auto &[id, group] : archive.get<std::array<int, 2>>("cells/boundary groups"))
    data.boundary_groups[id].insert(group);
}

FineMeshData load_data(const Archive &archive)
{
  const Layout layout = archive.get<Layout>("cells/layout", 1)[0];
  FineMeshData data;
  data.dimension = layout.dimension;
  data.plane_normal = layout.plane_normal;
  data.slice_thickness = layout.slice_thickness;
  data.tissue = archive.get<std::uint16_t>("cells/tissue");
  data.input_index = archive.get<std::uint64_t>("cells/input index", data.tissue.size());
  load_names(archive, data);
  const auto components = archive.get<unsigned>("cells/array components");
  for (std::size_t k = 0; k < components.size(); ++k)
  {
    const std::string &name = archive.text(concat("cells/array names/", k));
    std::vector<double> values = archive.get<double>("cells/arrays/" + name);
    require_sound(components[k] > 0 && values.size() == components[k] * data.tissue.size());
    data.arrays[name] = {components[k], std::move(values)};
  }
  if (archive.has("cells/image"))
    data.image = load_lattice(archive, "cells/image");
  require_sound((data.dimension == 2 || data.dimension == 3) &&
                are_below(data.tissue, data.tissue_names.size()) &&
                (!data.image || are_below(data.input_index, data.image->n_voxels())));
  return data;
}
} // namespace

bool can_be_saved(const FineMesh &mesh)
{
  return typeid(mesh) == typeid(GridMesh) || typeid(mesh) == typeid(UnstructuredMesh);
}

void save_fine_mesh(const FineMesh &mesh, Archive &archive)
{
  save_data(mesh.data, archive);
  const auto *grid = dynamic_cast<const GridMesh *>(&mesh);
  if (grid == nullptr)
    return dynamic_cast<const UnstructuredMesh &>(mesh).save(archive);
  archive.put("cells/lattice", std::array{grid->lattice()});
  archive.put("cells/first voxel",
              grid->n_cells() > 0 ? std::vector{grid->voxel(0)} : std::vector<std::uint64_t>());
  archive.put("cells/block", std::array{grid->block()});
  archive.put("cells/places", grid->places());
  archive.put("cells/closed faces", grid->closed_faces);
}

std::unique_ptr<FineMesh> load_fine_mesh(const Archive &archive)
{
  FineMeshData data = load_data(archive);
  if (!archive.has("cells/lattice"))
    return std::make_unique<UnstructuredMesh>(archive, std::move(data));

  const VoxelLattice lattice = load_lattice(archive, "cells/lattice");
  const auto first = archive.get<std::uint64_t>("cells/first voxel", data.tissue.empty() ? 0 : 1);
  require_sound(are_below(first, lattice.n_voxels()));
  auto grid = std::make_unique<GridMesh>(lattice, data.dimension, data.plane_normal, first);
  grid->set_places(archive.get<GridMesh::Block>("cells/block", 1)[0],
                   archive.get<std::uint32_t>("cells/places", data.tissue.size()));
  grid->closed_faces = archive.get<std::uint8_t>("cells/closed faces");
  require_sound(grid->closed_faces.empty() || grid->closed_faces.size() == data.tissue.size());
  grid->data = std::move(data);
  return grid;
}
} // namespace polyfk
