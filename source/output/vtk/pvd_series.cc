#include "output/vtk/pvd_series.h"

#include "base/files.h"
#include "base/markup.h"
#include "output/vtk/snapshot_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
/// Changes no value by more than 2⁻¹² of the largest magnitude. Collective.
void round_for_display(std::vector<double> &values, const Communicator &ranks)
{
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  largest = ranks.max(largest);
  const double step = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest) - 11) : 0;
  if (step > 0)
    for (double &value : values)
      value = rounded_to(value, step);
}
} // namespace

PvdSeries::PvdSeries(const std::filesystem::path &pvd_file, const PolytopalMesh &mesh,
                     const unsigned degree, const Detail detail)
    : pvd_file(pvd_file), files{pvd_file.parent_path() / pvd_file.stem(), pvd_file.stem().string(),
                                ".vtu"},
      mesh(mesh), degree(degree), detail(detail)
{
  if (pvd_file.extension() != ".pvd")
    throw std::invalid_argument("The name of the series " + pvd_file.string() +
                                " must end in .pvd.");
}

void PvdSeries::write(const double time, const std::vector<ShownFunction> &functions)
{
  const Communicator &ranks = mesh.communicator();
  if (!writer)
  {
    SnapshotGrid shown(mesh, degree, detail);
    writer.emplace(shown.grid, mesh.fine().data.image.has_value(), detail, ranks);
    point_order = std::move(shown.point_order);
    points.reserve(point_order.size());
    for (const std::uint32_t point : point_order)
      points.push_back(shown.grid.points[point]);
    first_point = std::move(shown.first_point);
  }

  VtuText data(ranks, detail);
  data.add(functions.empty()
               ? "<PointData>\n"
               : "<PointData Scalars=\"" + escape_markup(functions[0].name) + "\">\n");
  std::vector<double> values(points.size());
  for (const ShownFunction &function : functions)
  {
    for (const Polytope &polytope : mesh.polytopes())
    {
      const std::size_t first = first_point[polytope.index];
      const std::size_t count = first_point[polytope.index + 1] - first;
      function.evaluate(polytope, {&points[first], count}, {&values[first], count});
    }
    if (detail == Detail::compact)
      round_for_display(values, ranks);
    std::vector<float> stored(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      stored[point_order[i]] = values[i];
    data.add_array(function.name, stored, 1, Period{0});
  }
  data.add("</PointData>\n");

  ranks.on_root([&] { std::filesystem::create_directories(files.directory); });
  writer->write(files[written_times.size()], data);
  written_times.push_back(time);
  ranks.on_root([&] { write_collection(); });
}

void PvdSeries::go_back_to(std::vector<double> kept_times)
{
  written_times = std::move(kept_times);
  mesh.communicator().on_root(
      [&]
      {
        if (written_times.empty())
          std::filesystem::remove(pvd_file);
        else
          write_collection();
        files.remove_from(written_times.size());
      });
}

void PvdSeries::write_collection() const
{
  std::string text = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n"
                     "<Collection>\n";
  for (std::size_t n = 0; n < written_times.size(); ++n)
    text += "<DataSet timestep=\"" + significant(written_times[n], 14) + "\" part=\"0\" file=\"" +
            escape_markup(files.stem + "/" + files[n].filename().string()) + "\"/>\n";
  write_file(pvd_file, text + "</Collection>\n</VTKFile>\n");
}
} // namespace polyfk
