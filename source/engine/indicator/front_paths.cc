#include "engine/indicator/front_paths.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
FrontPaths::FrontPaths(const PolytopalMesh &mesh,
                       const std::vector<std::array<unsigned, 2>> &neighbors,
                       const std::vector<double> &times, const std::vector<double> &weights)
{
  const Communicator &ranks = mesh.communicator();
  const std::vector<double> time = ranks.all_gather(times);

  // From the later of two neighbours to the earlier, and the latest first.
  std::vector<std::array<unsigned, 2>> links;
  for (const auto &[a, b] : neighbors)
    if (time[a] > time[b])
      links.push_back({a, b});
    else if (time[b] > time[a])
      links.push_back({b, a});
  links = ranks.all_gather(links);
  std::sort(links.begin(), links.end(),
            [&](const auto &a, const auto &b)
            { return std::pair(time[a[0]], a) > std::pair(time[b[0]], b); });
  links.erase(std::unique(links.begin(), links.end()), links.end());

  std::vector<double> leads(time.size());
  for (const auto &[later, earlier] : links)
    leads[later] += time[later] - time[earlier];
  std::vector<double> crossing(time.size());
  std::vector<double> influence = ranks.all_gather(weights);
  for (const auto &[later, earlier] : links)
  {
    const double lead = time[later] - time[earlier];
    crossing[later] += lead / leads[later] * lead;
    influence[earlier] += lead / leads[later] * influence[later];
  }
  const std::size_t first = mesh.first_global_polytope();
  crossings.assign(crossing.begin() + first, crossing.begin() + first + times.size());
  influences.assign(influence.begin() + first, influence.begin() + first + times.size());
}
} // namespace polyfk
