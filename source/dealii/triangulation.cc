#include <polyfk/dealii/triangulation.h>

#include "mesh/forest/triangulation_cells.h"

#include <polyfk/dealii/functions.h>

#include <deal.II/base/polynomials_barycentric.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_poly.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>

#include <unordered_map>

namespace polyfk
{
namespace
{
const char *const origin = "The triangulation";

/// FE_SimplexDGP for the degrees that deal.II lacks, with equally spaced nodes.
template <int dim>
class SimplexElement final : public dealii::FE_Poly<dim>
{
public:
  explicit SimplexElement(const unsigned degree) : SimplexElement(degree, nodes_of(degree)) {}

  std::string get_name() const override
  {
    return "SimplexElement<" + std::to_string(dim) + ">(" + std::to_string(this->degree) + ")";
  }

  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override
  {
    return std::make_unique<SimplexElement>(this->degree);
  }

private:
  /// Barycentric coordinates times the degree.
  using Node = std::array<unsigned, dim + 1>;

  SimplexElement(const unsigned degree, const std::vector<Node> &nodes)
      : dealii::FE_Poly<dim>(
            basis_of(degree, nodes), layout_of(degree, nodes.size()),
            std::vector<bool>(nodes.size(), true),
            std::vector<dealii::ComponentMask>(nodes.size(), dealii::ComponentMask(1, true)))
  {
    for (const Node &node : nodes)
    {
      dealii::Point<dim> &point = this->unit_support_points.emplace_back();
      for (unsigned d = 0; d < dim; ++d)
        point[d] = static_cast<double>(node[d + 1]) / degree;
    }
  }

  static std::vector<Node> nodes_of(const unsigned degree)
  {
    std::vector<Node> nodes;
    for (unsigned k = 0; k <= (dim == 3 ? degree : 0); ++k)
      for (unsigned j = 0; j + k <= degree; ++j)
        for (unsigned i = 0; i + j + k <= degree; ++i)
        {
          const std::array<unsigned, 4> all{degree - i - j - k, i, j, k};
          std::copy_n(all.begin(), dim + 1, nodes.emplace_back().begin());
        }
    return nodes;
  }

  /// Π_i Π_{k < node_i} (degree · λ_i − k) / (k + 1) is 1 at its node, and 0 at the others.
  static dealii::BarycentricPolynomials<dim> basis_of(const unsigned degree,
                                                      const std::vector<Node> &nodes)
  {
    using Polynomial = dealii::BarycentricPolynomial<dim>;
    std::vector<Polynomial> basis;
    for (const Node &node : nodes)
    {
      Polynomial product({}, 1.0);
      for (unsigned i = 0; i <= dim; ++i)
        for (unsigned k = 0; k < node[i]; ++k)
          product = product * (Polynomial::monomial(i) * (degree / (k + 1.0)) - k / (k + 1.0));
      basis.push_back(product);
    }
    return dealii::BarycentricPolynomials<dim>(basis);
  }

  static dealii::FiniteElementData<dim> layout_of(const unsigned degree, const unsigned n_nodes)
  {
    std::vector<unsigned> per_object(dim + 1);
    per_object[dim] = n_nodes;
    return {per_object, dealii::ReferenceCells::get_simplex<dim>(), 1, degree,
            dealii::FiniteElementData<dim>::L2};
  }
};
} // namespace

template <int dim>
AgglomeratedTriangulation<dim>::AgglomeratedTriangulation(
    const dealii::Triangulation<dim> &triangulation, const Parameters &parameters, Log &log)
    : source(&triangulation)
{
  agglomerate(nullptr, parameters, log);
}

template <int dim>
AgglomeratedTriangulation<dim>::AgglomeratedTriangulation(
    const dealii::Triangulation<dim> &triangulation,
    const dealii::TensorFunction<2, dim> &diffusion, const Parameters &parameters, Log &log)
    : source(&triangulation)
{
  agglomerate(&diffusion, parameters, log);
}

template <int dim>
void AgglomeratedTriangulation<dim>::agglomerate(const dealii::TensorFunction<2, dim> *diffusion,
                                                 const Parameters &parameters, Log &log)
{
  TriangulationCells<dim> given(*source, origin, parameters, log);
  if (diffusion != nullptr)
    given.diffusivity = [diffusion, coordinates = Coordinates<dim>()](const Point &x)
    { return coordinates.to_world(diffusion->value(coordinates.from_world(x))); };
  std::unordered_map<std::uint64_t, Cell> cell_of_input;
  for (CellIndex cell = 0; cell < given.cells.size(); ++cell)
    cell_of_input.emplace(given.fine->data.input_index[cell], given.cells[cell]);

  const Communicator ranks(source->get_communicator());
  polytopes = std::make_unique<PolytopalMesh>(
      agglomerate_on_each_rank(std::move(given), parameters, ranks, log), ranks);
  for (const std::uint64_t index : mesh().fine().data.input_index)
    cells.push_back(cell_of_input.at(index));
  polytope_of_active_cell.resize(source->n_active_cells());
  for (CellIndex cell = 0; cell < mesh().n_owned_cells(); ++cell)
    polytope_of_active_cell[cells[cell]->active_cell_index()] =
        &mesh().polytopes()[mesh().polytope_of(cell)];
}

template <int dim>
const Polytope *AgglomeratedTriangulation<dim>::polytope(const Cell &cell) const
{
  return polytope_of_active_cell.at(cell->active_cell_index());
}

template <int dim>
std::unique_ptr<FineMesh> make_fine_mesh(const dealii::Triangulation<dim> &triangulation,
                                         const Parameters &parameters, Log &log)
{
  if (Communicator(triangulation.get_communicator()).size() > 1)
    throw std::invalid_argument("make_fine_mesh() takes a serial triangulation. Give a parallel "
                                "one to AgglomeratedTriangulation.");
  return TriangulationCells<dim>(triangulation, origin, parameters, log).fine;
}

template <int dim>
FineSpace<dim>::FineSpace(const AgglomeratedTriangulation<dim> &agglomerated, const Space &space)
    : agglomerated(agglomerated), space(space), dofs(agglomerated.triangulation())
{
  if (&space.mesh() != &agglomerated.mesh())
    throw std::invalid_argument("FineSpace needs a Space on the mesh of its triangulation.");
  const std::vector<dealii::ReferenceCell> &kinds = dofs.get_triangulation().get_reference_cells();
  if (kinds.size() != 1 || !(kinds[0].is_hyper_cube() || kinds[0].is_simplex()))
    throw std::invalid_argument("FineSpace needs cells that are all hypercubes or all simplices. "
                                "On others, use Space::evaluate() or Snapshots.");
  if (kinds[0].is_hyper_cube())
    dofs.distribute_dofs(dealii::FE_DGQ<dim>(space.degree()));
  else if (space.degree() <= 2)
    dofs.distribute_dofs(dealii::FE_SimplexDGP<dim>(space.degree()));
  else
    dofs.distribute_dofs(SimplexElement<dim>(space.degree()));
}

template <int dim>
const dealii::Mapping<dim> &FineSpace<dim>::mapping() const
{
  return dofs.get_fe().reference_cell().template get_default_linear_mapping<dim, dim>();
}

template <int dim>
dealii::LinearAlgebra::distributed::Vector<double>
FineSpace<dim>::to_vector(const Field &field) const
{
  if (field.size() != space.mesh().polytopes().size() * space.dofs_per_polytope())
    throw std::invalid_argument("The field belongs to another space.");
  dealii::LinearAlgebra::distributed::Vector<double> vector(dofs.locally_owned_dofs(),
                                                            space.mesh().communicator().get());
  const dealii::FiniteElement<dim> &element = dofs.get_fe();
  dealii::FEValues<dim> nodes(mapping(), element,
                              dealii::Quadrature<dim>(element.get_unit_support_points()),
                              dealii::update_quadrature_points);
  std::vector<Point> points(element.n_dofs_per_cell());
  std::vector<double> values(points.size());
  std::vector<dealii::types::global_dof_index> indices(points.size());
  for (const auto &cell : dofs.active_cell_iterators())
    if (const Polytope *polytope = agglomerated.polytope(cell))
    {
      nodes.reinit(cell);
      for (unsigned i = 0; i < points.size(); ++i)
        for (unsigned d = 0; d < dim; ++d)
          points[i][d] = nodes.quadrature_point(i)[d];
      space.evaluate(field, polytope->index, points, values);
      cell->get_dof_indices(indices);
      for (unsigned i = 0; i < points.size(); ++i)
        vector(indices[i]) = values[i];
    }
  return vector;
}

template class AgglomeratedTriangulation<2>;
template class AgglomeratedTriangulation<3>;
template class FineSpace<2>;
template class FineSpace<3>;
template std::unique_ptr<FineMesh> make_fine_mesh(const dealii::Triangulation<2> &,
                                                  const Parameters &, Log &);
template std::unique_ptr<FineMesh> make_fine_mesh(const dealii::Triangulation<3> &,
                                                  const Parameters &, Log &);
} // namespace polyfk
