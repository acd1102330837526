#include "mesh/parcellation.h"

#include <algorithm>

namespace polyfk
{
Parcellation::Parcellation(const Atlas &atlas, const PolytopalMesh &mesh,
                           const std::vector<int> &wanted)
    : region_of(mesh.n_owned_cells(), no_parcel)
{
  std::vector<double> all_measures(wanted.size());
  for (CellIndex cell = 0; cell < region_of.size(); ++cell)
  {
    const int label = atlas.label_at(mesh.fine().centroid(cell));
    if (const auto found = std::lower_bound(wanted.begin(), wanted.end(), label);
        found != wanted.end() && *found == label)
    {
      region_of[cell] = found - wanted.begin();
      all_measures[region_of[cell]] += mesh.fine().measure(cell);
    }
  }
  mesh.communicator().sum_each(all_measures);

  std::vector<std::uint32_t> renumbered(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k)
    if (all_measures[k] > 0)
    {
      renumbered[k] = labels.size();
      labels.push_back(wanted[k]);
      names.push_back(atlas.name(wanted[k]));
      measures.push_back(all_measures[k]);
    }
  for (std::uint32_t &region : region_of)
    if (region != no_parcel)
      region = renumbered[region];
}
} // namespace polyfk
