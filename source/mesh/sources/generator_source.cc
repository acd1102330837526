#include "mesh/sources/generator_source.h"

#include "input/text.h"
#include "mesh/forest/triangulation_cells.h"
#include "mesh/mesh_parameters.h"
#include "mesh/sources/generator_arguments.h"

#include <polyfk/base/format.h>
#include <polyfk/mesh/mesh_source.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>

namespace polyfk
{
namespace
{
const Parameter generator_name("Mesh/Generator", "", Pattern::text(), "none",
                               "For generator, a function of deal.II's GridGenerator, such as "
                               "hyper_shell, hyper_ball or subdivided_hyper_rectangle.",
                               Role::set_up);

using Kind = GeneratorArgument::Kind;

/// The arguments in deal.II's types.
template <int dim>
struct Typed : GeneratorArguments
{
  explicit Typed(const GeneratorArguments &arguments) : GeneratorArguments(arguments) {}

  dealii::Point<dim> point(const unsigned position) const
  {
    dealii::Point<dim> result;
    for (unsigned d = 0; d < dim; ++d)
      result[d] = list(position)[d];
    return result;
  }

  std::vector<unsigned> counts(const unsigned position) const
  {
    return {list(position).begin(), list(position).end()};
  }

  unsigned count(const unsigned position) const { return list(position)[0]; }
  bool flag(const unsigned position) const { return count(position) != 0; }

  /// The cells of a shell: in 2D 0 or at least @p least, and in 3D one of @p in_3d.
  unsigned shell_cells(const unsigned position, const unsigned least,
                       const std::set<unsigned> &in_3d) const
  {
    const unsigned n = count(position);
    std::string rule = "be 0";
    for (const unsigned allowed : in_3d)
      rule += concat(allowed == *in_3d.rbegin() ? " or " : ", ", allowed);
    require(n == 0 || (dim == 2 ? n >= least : in_3d.count(n) > 0), position,
            dim == 2 ? concat("be 0, or at least ", least) : rule);
    return n;
  }
};

template <int dim>
struct Generator
{
  GeneratorSignature signature;
  void (*make)(dealii::Triangulation<dim> &, const Typed<dim> &);
};

/// deal.II's own generate_from_name_and_arguments() takes other arguments from release to release,
/// and cannot say what is wrong with them. The list is the same for both dimensions.
template <int dim>
const std::vector<Generator<dim>> &generators()
{
  namespace grids = dealii::GridGenerator;
  using Mesh = dealii::Triangulation<dim>;
  using Given = Typed<dim>;
  const GeneratorArgument left{"left", Kind::number, "0"};
  const GeneratorArgument right{"right", Kind::upper_end, "1"};
  const GeneratorArgument colorize{"colorize", Kind::flag, "false"};
  const GeneratorArgument lower{"lower corner", Kind::point};
  const GeneratorArgument upper{"upper corner", Kind::upper_corner};
  const GeneratorArgument repetitions{"repetitions", Kind::counts};
  const GeneratorArgument centre{"centre", Kind::point, "0"};
  const GeneratorArgument radius{"radius", Kind::length, "1"};
  const GeneratorArgument half_length{"half length", Kind::length, "1"};
  const GeneratorArgument inner{"inner radius", Kind::length};
  const GeneratorArgument outer{"outer radius", Kind::larger_length};
  const GeneratorArgument cells{"cells", Kind::count_or_zero, "0"};
  static const std::vector<Generator<dim>> all{
      {{"hyper_cube", {left, right, colorize}},
       [](Mesh &mesh, const Given &a) { grids::hyper_cube(mesh, a[0], a[1], a.flag(2)); }},
      {{"subdivided_hyper_cube", {{"repetitions", Kind::count}, left, right, colorize}},
       [](Mesh &mesh, const Given &a)
       {
         a.limit_cells(std::pow(a[0], dim));
         grids::subdivided_hyper_cube(mesh, a.count(0), a[1], a[2], a.flag(3));
       }},
      {{"hyper_rectangle", {lower, upper, colorize}},
       [](Mesh &mesh, const Given &a)
       { grids::hyper_rectangle(mesh, a.point(0), a.point(1), a.flag(2)); }},
      {{"subdivided_hyper_rectangle", {repetitions, lower, upper, colorize}},
       [](Mesh &mesh, const Given &a) {
         grids::subdivided_hyper_rectangle(mesh, a.counts(0), a.point(1), a.point(2), a.flag(3));
       }},
      {{"subdivided_hyper_rectangle_with_simplices", {repetitions, lower, upper}},
       [](Mesh &mesh, const Given &a) {
         grids::subdivided_hyper_rectangle_with_simplices(mesh, a.counts(0), a.point(1),
                                                          a.point(2));
       }},
      {{"hyper_L", {{"left", Kind::number, "-1"}, right, colorize}},
       [](Mesh &mesh, const Given &a)
       {
         a.require(dim == 2 || !a.flag(2), 2, "be false in 3D");
         grids::hyper_L(mesh, a[0], a[1], a.flag(2));
       }},
      {{"hyper_cube_slit", {left, right, colorize}},
       [](Mesh &mesh, const Given &a) { grids::hyper_cube_slit(mesh, a[0], a[1], a.flag(2)); }},
      {{"enclosed_hyper_cube", {left, right, {"thickness", Kind::length, "1"}, colorize}},
       [](Mesh &mesh, const Given &a)
       { grids::enclosed_hyper_cube(mesh, a[0], a[1], a[2], a.flag(3)); }},
      {{"cheese", {{"holes", Kind::counts}}, 2},
       [](Mesh &mesh, const Given &a)
       {
         double n_cells = 1;
         for (const double holes : a.list(0))
           n_cells *= 2 * holes + 1;
         a.limit_cells(n_cells);
         grids::cheese(mesh, a.counts(0));
       }},
      {{"hyper_ball", {centre, radius, {"spherical boundary cells", Kind::flag, "false"}}},
       [](Mesh &mesh, const Given &a) { grids::hyper_ball(mesh, a.point(0), a[1], a.flag(2)); }},
      {{"hyper_ball_balanced", {centre, radius}},
       [](Mesh &mesh, const Given &a) { grids::hyper_ball_balanced(mesh, a.point(0), a[1]); }},
      {{"half_hyper_ball", {centre, radius}},
       [](Mesh &mesh, const Given &a) { grids::half_hyper_ball(mesh, a.point(0), a[1]); }},
      {{"quarter_hyper_ball", {centre, radius}},
       [](Mesh &mesh, const Given &a) { grids::quarter_hyper_ball(mesh, a.point(0), a[1]); }},
      {{"hyper_shell", {centre, inner, outer, cells, colorize}},
       [](Mesh &mesh, const Given &a)
       {
         grids::hyper_shell(mesh, a.point(0), a[1], a[2],
                            a.shell_cells(3, 3, {6, 12, 24, 48, 96, 192, 384, 768}));
         // deal.II 9.4 leaves all ids at 0 for some numbers of cells in 3D.
         for (const auto &face : mesh.active_face_iterators())
           if (a.flag(4) && face->at_boundary() &&
               face->vertex(0).distance(a.point(0)) > (a[1] + a[2]) / 2)
             face->set_boundary_id(1);
       }},
      {{"half_hyper_shell", {centre, inner, outer, cells, colorize}},
       [](Mesh &mesh, const Given &a) {
         grids::half_hyper_shell(mesh, a.point(0), a[1], a[2], a.shell_cells(3, 2, {5}), a.flag(4));
       }},
      {{"quarter_hyper_shell", {centre, inner, outer, cells, colorize}},
       [](Mesh &mesh, const Given &a)
       {
         a.require(dim == 2 || !a.flag(4) || a.point(0).norm() == 0, 0,
                   "be the origin for deal.II to colorize this mesh");
         grids::quarter_hyper_shell(mesh, a.point(0), a[1], a[2], a.shell_cells(3, 1, {3}),
                                    a.flag(4));
       }},
      {{"cylinder", {radius, half_length}},
       [](Mesh &mesh, const Given &a) { grids::cylinder(mesh, a[0], a[1]); }},
      {{"subdivided_cylinder", {{"subdivisions", Kind::count}, radius, half_length}, 3},
       []([[maybe_unused]] Mesh &mesh, const Given &a)
       {
         a.limit_cells(5 * a[0]);
         if constexpr (dim == 3)
           grids::subdivided_cylinder(mesh, a.count(0), a[1], a[2]);
       }},
      {{"truncated_cone",
        {{"first radius", Kind::length, "1"}, {"second radius", Kind::length, "0.5"}, half_length}},
       [](Mesh &mesh, const Given &a)
       {
         a.limit_cells(dim == 3 ? 5 * a[2] / std::max(a[0], a[1]) : 1);
         grids::truncated_cone(mesh, a[0], a[1], a[2]);
       }},
      {{"cylinder_shell",
        {{"length", Kind::length},
         inner,
         outer,
         {"cells around", Kind::count_or_zero, "0"},
         {"cells along", Kind::count_or_zero, "0"}},
        3},
       [](Mesh &mesh, const Given &a)
       {
         a.require(a[3] == 0 || a[3] >= 3, 3, "be 0, or at least 3");
         const double girth = dealii::numbers::PI * (a[1] + a[2]);
         const double around = a[3] > 0 ? a[3] : girth / (a[2] - a[1]);
         a.limit_cells(around * (a[4] > 0 ? a[4] : a[0] * around / girth));
         grids::cylinder_shell(mesh, a[0], a[1], a[2], a.count(3), a.count(4));
       }},
      {{"torus",
        {{"centre line radius", Kind::length},
         {"tube radius", Kind::length},
         {"cells around", Kind::count, "6"},
         {"angle", Kind::length, "6.283185307179586"}},
        3},
       []([[maybe_unused]] Mesh &mesh, const Given &a)
       {
         a.require(a[1] < a[0], 1, "lie below \"centre line radius\"");
         a.require(a[2] >= 3, 2, "be at least 3");
         a.require(a[3] <= 2 * dealii::numbers::PI, 3, "be at most 2 pi");
         a.limit_cells(5 * a[2]);
         if constexpr (dim == 3)
           grids::torus(mesh, a[0], a[1], a.count(2), a[3]);
       }}};
  return all;
}

/// The position of `Mesh/Generator` among generators().
std::size_t chosen_generator(const Parameters &parameters)
{
  std::vector<std::string> names;
  std::string all;
  for (const Generator<2> &generator : generators<2>())
  {
    names.push_back(generator.signature.name);
    all += (all.empty() ? "" : ", ") + names.back();
  }
  const std::string name = parameters.text(generator_name);
  const std::optional<std::size_t> position = find_name(name, names);
  if (!position)
    parameters.refuse(generator_name, concat("is ", name.empty() ? "empty" : in_quotes(name),
                                             ", but must be one of ", all, ".",
                                             name.empty() ? "" : suggestion(name, names)));
  return *position;
}

GeneratorArguments read_arguments(const Parameters &parameters)
{
  return {generators<2>()[chosen_generator(parameters)].signature, parameters};
}

template <int dim>
void generate(dealii::Triangulation<dim> &triangulation, const unsigned n_refinements,
              const Parameters &parameters)
{
  const GeneratorArguments arguments = read_arguments(parameters);
  try
  {
    generators<dim>()[chosen_generator(parameters)].make(triangulation, Typed<dim>(arguments));
    if (parameters.integer(mesh_refinements) > 0 &&
        !triangulation.all_reference_cells_are_hyper_cube())
      parameters.refuse(mesh_refinements, "needs quadrilaterals or hexahedra, since p4est has no "
                                          "simplices. Set it to 0, and raise the repetitions.");
    triangulation.refine_global(n_refinements);
  }
  catch (const dealii::ExceptionBase &error)
  {
    throw InputError(concat(arguments.origin(), " cannot be made, says deal.II (",
                            error.get_exc_name(), "). Choose less extreme sizes."));
  }
}

template <int dim>
std::unique_ptr<FineMesh> coarse_mesh(const Parameters &parameters, Log &log)
{
  dealii::Triangulation<dim> triangulation;
  generate(triangulation, 0, parameters);
  return TriangulationCells<dim>(triangulation, read_arguments(parameters).origin(), parameters,
                                 log)
      .fine;
}

template <int dim>
PolytopalMesh::Part forest(const Parameters &parameters, const Communicator &communicator, Log &log)
{
  dealii::parallel::distributed::Triangulation<dim> triangulation(communicator.get());
  generate(triangulation, parameters.integer(mesh_refinements), parameters);
  return agglomerate_on_each_rank(
      TriangulationCells<dim>(triangulation, read_arguments(parameters).origin(), parameters, log),
      parameters, communicator, log);
}

std::unique_ptr<FineMesh> generate_coarse_mesh(const Parameters &parameters, Log &log)
{
  for (const Parameter *unused : {&mesh_file, &mesh_slice})
    if (!parameters.text(*unused).empty())
      log.warn(parameters.where(*unused) + " has no effect, because Mesh/Source is \"generator\".");
  return read_arguments(parameters).dimension() == 2 ? coarse_mesh<2>(parameters, log)
                                                     : coarse_mesh<3>(parameters, log);
}

const MeshSourceRegistry generator("generator", generate_coarse_mesh);
} // namespace

PolytopalMesh::Part generate_forest(const Parameters &parameters, const Communicator &communicator,
                                    Log &log)
{
  return read_arguments(parameters).dimension() == 2 ? forest<2>(parameters, communicator, log)
                                                     : forest<3>(parameters, communicator, log);
}
} // namespace polyfk
