// `Model/Fibres/Source = expression`.
#include "imaging/principal_direction.h"
#include "model/fibres/fibres_by_cell.h"

#include <polyfk/base/format.h>
#include <polyfk/input/expression.h>

#include <algorithm>

namespace polyfk
{
namespace
{
const Parameter direction_parameter(
    "Model/Fibres/Direction", "", Pattern::text(), "none",
    "For the source \"expression\": the components along the world axes, separated by \";\", such "
    "as 0; -z; y. The length does not matter, and diffusion is isotropic where it is zero.",
    Role::set_up);

class ExpressionFibres : public Fibres
{
public:
  explicit ExpressionFibres(std::vector<Expression> components) : components(std::move(components))
  {
  }

  Point direction(CellIndex, const Point &point) const override
  {
    Point vector;
    for (unsigned d = 0; d < components.size(); ++d)
      vector[d] = components[d](point);
    return unit_or_zero(vector);
  }

  bool is_constant_on_cells() const override
  {
    return std::all_of(components.begin(), components.end(),
                       [](const Expression &component) { return component.constant(); });
  }

private:
  std::vector<Expression> components;
};

std::unique_ptr<Fibres> from_expression(const Parameters &parameters, const PolytopalMesh &mesh,
                                        Log &log)
{
  const std::vector<Expression> components = read_components(parameters, direction_parameter);
  if (!spans_mesh(components.size(), mesh))
    parameters.refuse(direction_parameter,
                      concat("has ", components.size(),
                             components.size() == 1 ? " component" : " components",
                             ", but needs those along x, y and z, as in \"0; -z; y\". Two will do "
                             "only for a mesh in the x-y plane."));
  for (const Expression &component : components)
    if (component.depends_on_time())
      parameters.refuse(direction_parameter, "uses t, but fibres cannot change in time. Remove t.");

  auto fibres = std::make_unique<ExpressionFibres>(components);
  if (fibres->is_constant_on_cells() && norm(fibres->direction(0, {})) == 0)
    log.warn(parameters.where(direction_parameter) +
             " is zero, so diffusion is isotropic everywhere.");
  if (!mesh.fine().data.image || fibres->is_constant_on_cells())
    return fibres;
  // Voxels take the value at their centre.
  return std::make_unique<FibresByCell>(
      mesh,
      [&](const CellIndex cell) { return fibres->direction(cell, mesh.fine().centroid(cell)); });
}

const FibreRegistry registration("expression", from_expression);
} // namespace
} // namespace polyfk
