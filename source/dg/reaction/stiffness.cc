// Jacobians, and fastest_rates().
#include "dg/reaction/reaction_internals.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
Jacobians::Jacobians(const Space &space, const std::vector<const ReactionOperator *> &reactions,
                     const std::vector<const Field *> &fields)
    : n_places(space.mesh().polytopes().size() * reactions.at(0)->internals().width)
{
  const PolytopalMesh &mesh = space.mesh();
  const unsigned width = reactions.at(0)->internals().width;
  const std::size_t n = fields.size();

  // Of each reaction, by polytope and lane.
  const auto means = [&](const std::vector<const Field *> &state)
  {
    std::vector<double> values;
    for (std::size_t i = 0; i < n; ++i)
    {
      Field reaction(mesh.polytopes().size(), space.dofs_per_polytope() * width);
      reactions[i]->add_to(reaction, state, *state[i]);
      for (const Polytope &polytope : mesh.polytopes())
        for (unsigned lane = 0; lane < width; ++lane)
          values.push_back(reaction.on(polytope.index)[lane] / std::sqrt(polytope.measure));
    }
    return values;
  };

  const std::vector<double> unshifted = means(fields);
  for (std::size_t j = 0; j < n; ++j)
  {
    ByLane shifts = sums_of_squares(fields[j]->data(), fields[j]->size() / width, width);
    mesh.communicator().sum_each(shifts);
    for (double &shift : shifts)
      shift = 1e-6 * std::max(std::sqrt(shift / mesh.measure()), 1e-3);
    Field shifted = *fields[j];
    for (const Polytope &polytope : mesh.polytopes())
      add_multiple(shifted.on(polytope.index).data(), std::sqrt(polytope.measure), shifts.data(),
                   width);
    std::vector<const Field *> state = fields;
    state[j] = &shifted;
    std::vector<double> &column = columns.emplace_back(means(state));
    for (std::size_t k = 0; k < column.size(); ++k)
      column[k] = (column[k] - unshifted[k]) / shifts[k % width];
  }
}

ByLane fastest_rates(const Space &space, const std::vector<const ReactionOperator *> &reactions,
                     const std::vector<const Field *> &fields)
{
  const Jacobians jacobians(space, reactions, fields);
  const unsigned width = reactions[0]->internals().width;
  ByLane fastest{};
  for (std::size_t place = 0; place < jacobians.n_places; ++place)
    for (std::size_t i = 0; i < fields.size(); ++i)
    {
      double rate = 0;
      for (std::size_t j = 0; j < fields.size(); ++j)
        rate += std::sqrt(std::abs(jacobians(place, i, j) * jacobians(place, j, i)));
      double &own = fastest[place % width];
      own = std::isnan(rate) ? INFINITY : std::max(own, rate);
    }
  space.mesh().communicator().max_each(fastest);
  return fastest;
}
} // namespace polyfk
