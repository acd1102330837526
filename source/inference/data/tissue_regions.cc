#include "inference/data/tissue_regions.h"

#include "imaging/names/sided_name.h"
#include "mesh/parcellation.h"

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// For each region, the one on which most of its mirror image lies.
std::vector<unsigned> mirror_images(const TissueRegions &regions, const PolytopalMesh &mesh)
{
  const double middle = centre_of(mesh)[0];
  std::vector<std::map<unsigned, double>> overlaps(regions.labels.size());
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
  {
    const Point point = mesh.fine().centroid(cell);
    if (const std::uint32_t own = regions.at(point); own != no_parcel)
      if (const std::uint32_t other = regions.at({2 * middle - point[0], point[1], point[2]});
          other != no_parcel)
        overlaps[own][other] += mesh.fine().measure(cell);
  }
  std::vector<unsigned> images(overlaps.size());
  for (unsigned k = 0; k < images.size(); ++k)
    images[k] = overlaps[k].empty() ? k
                                    : std::max_element(overlaps[k].begin(), overlaps[k].end(),
                                                       [](const auto &a, const auto &b)
                                                       { return a.second < b.second; })
                                          ->first;
  return images;
}

/// By their names, or if those tell no sides, by their places.
std::vector<unsigned> find_twins(const TissueRegions &regions, const PolytopalMesh &mesh)
{
  std::vector<unsigned> own(regions.labels.size());
  std::iota(own.begin(), own.end(), 0);
  std::map<std::pair<char, std::string>, unsigned> by_name;
  for (const unsigned k : own)
    if (const SidedName name(regions.name(k)); name.side != ' ')
      by_name[{name.side, name.rest()}] = k;
  std::vector<unsigned> partners = own;
  for (const auto &[name, k] : by_name)
    if (const auto twin = by_name.find({name.first == 'l' ? 'r' : 'l', name.second});
        twin != by_name.end())
      partners[k] = twin->second;
  if (by_name.empty())
    partners = mirror_images(regions, mesh);
  for (unsigned &k : own)
    if (partners[partners[k]] == k)
      k = partners[k];
  return own;
}
} // namespace

Point centre_of(const PolytopalMesh &mesh)
{
  Point centre;
  for (const Polytope &polytope : mesh.polytopes())
    centre += polytope.measure / mesh.measure() * polytope.centroid;
  return centre;
}

TissueRegions::TissueRegions(std::shared_ptr<const Atlas> given, const PolytopalMesh &mesh)
    : kept(std::move(given))
{
  const Parcellation met(atlas, mesh);
  labels = met.labels;
  measures = met.measures;
  twins = find_twins(*this, mesh);
}

std::uint32_t TissueRegions::index_of(const int label) const
{
  const auto found = std::lower_bound(labels.begin(), labels.end(), label);
  return found != labels.end() && *found == label ? found - labels.begin() : no_parcel;
}

std::vector<std::vector<unsigned>> TissueRegions::sites(const bool with_twins) const
{
  std::vector<std::vector<unsigned>> all;
  for (unsigned k = 0; k < labels.size(); ++k)
    if (!with_twins || twins[k] == k)
      all.push_back({k});
    else if (twins[k] > k)
      all.push_back({k, twins[k]});
  return all;
}
} // namespace polyfk
