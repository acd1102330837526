#include "inference/data/tissue_regions.h"

#include "input/text.h"
#include "mesh/parcellation.h"

#include <algorithm>
#include <numeric>

namespace polyfk
{
namespace
{
/// The words of a name, with "left" and "right" exchanged if @p is_mirrored.
std::vector<std::string> words_of(std::string name, const bool is_mirrored)
{
  static const std::map<std::string, std::string> opposites{
      {"l", "r"}, {"r", "l"}, {"lh", "rh"}, {"rh", "lh"}, {"left", "right"}, {"right", "left"}};
  std::replace_if(
      name.begin(), name.end(),
      [](const char c) { return std::string_view("_-.,()").find(c) != std::string_view::npos; },
      ' ');
  std::vector<std::string> words = split(lower_case(name), " ");
  for (std::string &word : words)
    if (is_mirrored && opposites.count(word) > 0)
      word = opposites.at(word);
  return words;
}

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
  std::map<std::vector<std::string>, unsigned> by_name;
  for (const unsigned k : own)
    by_name[words_of(regions.name(k), false)] = k;
  std::vector<unsigned> partners = own;
  bool has_sides = false;
  for (const unsigned k : own)
  {
    const std::vector<std::string> mirrored = words_of(regions.name(k), true);
    has_sides |= mirrored != words_of(regions.name(k), false);
    if (by_name.count(mirrored) > 0)
      partners[k] = by_name[mirrored];
  }
  if (!has_sides)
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
