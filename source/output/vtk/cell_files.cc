#include "output/vtk/cell_files.h"

#include "base/markup.h"
#include "output/vtk/fine_cell_grid.h"
#include "output/vtk/input_order.h"

#include <limits>
#include <stdexcept>

namespace polyfk
{
namespace
{
template <typename T, typename Source>
std::vector<T> converted(const Source &values, const std::size_t count)
{
  return std::vector<T>(values.begin(), values.begin() + count);
}

void require_values(const PolytopalMesh &mesh, const std::size_t n_values,
                    const unsigned n_components, const std::string &name)
{
  if (mesh.communicator().any(n_values < std::size_t{mesh.n_owned_cells()} * n_components))
    throw std::invalid_argument("Some cells have no value for " + name + ".");
}

VtuWriter cells_in_order(const PolytopalMesh &mesh, const InputOrder &order, const Detail detail)
{
  VtkGrid grid = fine_cell_grid(mesh);
  grid.types = order.arrange(grid.types);
  order.arrange_lists(grid.connectivity, grid.sizes);
  if (mesh.communicator().any(!grid.faces.empty()))
    order.arrange_lists(grid.faces, grid.face_sizes);
  return {grid, mesh.fine().data.image.has_value(), detail, mesh.communicator()};
}
} // namespace

void write_cells(const std::filesystem::path &file, const PolytopalMesh &mesh,
                 const std::vector<NamedArray> &arrays, const Detail detail)
{
  const InputOrder order(mesh);
  const VtuWriter writer = cells_in_order(mesh, order, detail);

  VtuText data(mesh.communicator(), detail);
  const bool shows_first = !arrays.empty() && arrays[0].n_components == 1;
  data.add(shows_first ? "<CellData Scalars=\"" + escape_markup(arrays[0].name) + "\">\n"
                       : "<CellData>\n");
  const auto add = [&](const std::string &name, const auto &values, const unsigned n_components)
  { data.add_array(name, order.arrange(values, n_components), n_components); };
  for (const auto &[name, values, type, n_components] : arrays)
  {
    require_values(mesh, values.size(), n_components, name);
    const std::size_t count = std::size_t{mesh.n_owned_cells()} * n_components;
    if (type == StoredAs::integer)
      add(name, converted<std::int64_t>(values, count), n_components);
    else if (type == StoredAs::float32)
      add(name, converted<float>(values, count), n_components);
    else
      add(name, converted<double>(values, count), n_components);
  }
  if (!mesh.fine().data.image)
    add("input_cell", converted<std::int64_t>(mesh.fine().data.input_index, mesh.n_owned_cells()),
        1);
  data.add("</CellData>\n");
  writer.write(file, data);
}

std::vector<float> gather_voxels(const PolytopalMesh &mesh, const Span<const double> values)
{
  require_values(mesh, values.size(), 1, "an image");
  const Communicator &ranks = mesh.communicator();
  const FineMeshData &data = mesh.fine().data;
  const std::vector<std::uint64_t> voxels =
      ranks.gather(converted<std::uint64_t>(data.input_index, mesh.n_owned_cells()));
  const std::vector<float> all = ranks.gather(converted<float>(values, mesh.n_owned_cells()));
  std::vector<float> image;
  ranks.on_root(
      [&]
      {
        image.resize(data.image.value().n_voxels(), std::numeric_limits<float>::quiet_NaN());
        for (std::size_t cell = 0; cell < all.size(); ++cell)
          image[voxels[cell]] = all[cell];
      });
  return image;
}

void write_voxels(const std::filesystem::path &file, const PolytopalMesh &mesh,
                  const Span<const double> values)
{
  const std::vector<float> image = gather_voxels(mesh, values);
  mesh.communicator().on_root([&] { write_image(file, mesh.fine().data.image.value(), image); });
}

std::filesystem::path write_cell_map(const std::filesystem::path &directory,
                                     const std::string &stem, const std::string &array_name,
                                     const PolytopalMesh &mesh, const Span<const double> values)
{
  const bool is_image = mesh.fine().data.image.has_value();
  std::filesystem::path file = directory / (is_image ? array_name + ".nii.gz" : stem + ".vtu");
  if (is_image)
    write_voxels(file, mesh, values);
  else
    write_cells(file, mesh, {{array_name, {values.begin(), values.end()}}});
  return file;
}
} // namespace polyfk
