#include "engine/accuracy/fine_cells.h"

#include "mesh/agglomeration/cell_graph.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/mesh/mesh_source.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
FineCells::FineCells(const Parameters &parameters, const Communicator &ranks)
{
  ranks.collectively(
      [&]
      {
        Log unheard;
        const std::unique_ptr<FineMesh> fine =
            MeshSourceRegistry::create(parameters.text(mesh_source), parameters, unheard);
        dimension = fine->data.dimension;
        count = fine->n_cells() * std::exp2(dimension * parameters.integer(mesh_refinements));
        n_pieces = connected_pieces(*fine).count;
      });
  if (parameters.integer(mesh_refinements) > 0)
    n_pieces = std::min(n_pieces * ranks.size(), count);
}

double FineCells::few() const
{
  const double usual = std::clamp(std::floor(count / 12), 20.0, dimension == 2 ? 400.0 : 3500.0);
  return std::min(std::max(usual, 3 * n_pieces), count);
}
} // namespace polyfk
