#include "output/observers/observers.h"
#include "output/observers/snapshot_series.h"
#include "output/store/coefficient_store.h"
#include "output/vtk/cell_files.h"
#include "output/vtk/vtu_encoding.h"
#include "solver/stepping.h"

namespace polyfk
{
namespace
{
void write_mesh(const std::filesystem::path &file, const PolytopalMesh &mesh, const Fibres *fibres,
                const Detail detail)
{
  const FineMesh &fine = mesh.fine();
  std::vector<NamedArray> arrays{{"polytope", {}, StoredAs::integer},
                                 {"tissue", {}, StoredAs::integer},
                                 {"rank", {}, StoredAs::integer},
                                 {"fibres", {}, StoredAs::float32, 3}};
  for (const Polytope &polytope : mesh.polytopes())
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
    {
      arrays[0].values.push_back(polytope.label);
      arrays[1].values.push_back(fine.data.tissue[cell]);
      arrays[2].values.push_back(mesh.communicator().rank());
      const Point a = fibres != nullptr ? fibres->direction(cell, fine.centroid(cell)) : Point();
      for (const double component : a.components)
        arrays[3].values.push_back(detail == Detail::compact ? rounded_to(component, 1. / 64)
                                                             : component);
    }
  write_cells(file, mesh, arrays, detail);
}

/// The function that has one of the @p values on each polytope.
Field as_field(const Space &space, const Span<const unsigned char> values)
{
  Field field = space.zero();
  for (std::size_t k = 0; k < values.size(); ++k)
    field.on(k)[0] = values[k] * std::sqrt(space.mesh().polytopes()[k].measure);
  return field;
}

class SolutionFiles final : public Observer
{
public:
  SolutionFiles(const ObserverContext &context, const Activation &activation)
      : context(context), activation(activation),
        snapshots(context.directory, context.space, context.parameters),
        coefficients(context.directory, context.space, read_detail(context.parameters))
  {
  }

  void observe(const TimeLevel &level) override
  {
    if (level.step == 0)
      describe_mesh();
    if (level.is_snapshot)
    {
      std::vector<NamedField> fields{{"concentration", level.concentration}};
      const Model &model = context.model;
      for (unsigned k = 0; k < model.n_species() && !model.name.empty(); ++k)
        fields.push_back({model.species(k).name, *level.species.at(k)});
      const Field degrees = as_field(context.space, level.degrees);
      if (context.parameters.flag(adapt_degree))
        fields.push_back({"degree", degrees});
      snapshots.write(level.time, fields);
      coefficients.write(level.time, level.concentration);
    }
  }

  void finish(Summary &summary) override
  {
    coefficients.write_activation(activation.times(), activation.threshold(),
                                  summary.number("time"));
  }

  void save(Archive &archive) const override
  {
    snapshots.save(archive);
    coefficients.save(archive);
  }

  void load(const Archive &archive) override
  {
    snapshots.load(archive);
    coefficients.load(archive);
  }

private:
  void describe_mesh() const
  {
    // A hexahedron for each of more voxels would take more memory than all the rest of the run.
    constexpr std::uint64_t most_hexahedra = 4'000'000;
    const PolytopalMesh &mesh = context.space.mesh();
    const Detail detail = read_detail(context.parameters);
    if (detail != Detail::compact || !mesh.fine().data.image ||
        mesh.n_global_cells() <= most_hexahedra)
      return write_mesh(context.directory / "mesh.vtu", mesh, context.model.fibres.get(), detail);
    std::vector<double> labels;
    labels.reserve(mesh.n_owned_cells());
    for (const Polytope &polytope : mesh.polytopes())
      labels.resize(polytope.end_cell, polytope.label);
    write_voxels(context.directory / "polytopes.nii.gz", mesh, labels);
    context.log.info(
        "For so many voxels, compact output has polytopes.nii.gz in place of mesh.vtu.");
  }

  ObserverContext context;
  const Activation &activation;
  SnapshotSeries snapshots;
  CoefficientStore coefficients;
};
} // namespace

std::unique_ptr<Observer> make_solution_files(const ObserverContext &context,
                                              const Activation &activation)
{
  return std::make_unique<SolutionFiles>(context, activation);
}
} // namespace polyfk
