#include "output/report/maps/frames.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// Whether hardly any pixel differs by a twentieth of the colour bar.
bool look_alike(const Map &a, const Map &b)
{
  const std::vector<Paint> &first = a.panels.front().picture.pixels;
  const std::vector<Paint> &second = b.panels.front().picture.pixels;
  std::size_t n_different = 0;
  for (std::size_t k = 0; k < first.size(); ++k)
    n_different += 20 * std::abs(first[k] - second[k]) > int{paint::n_levels} ? 1 : 0;
  return 200 * n_different < first.size();
}
} // namespace

void share_keys(std::vector<Map> &frames)
{
  std::vector<MapKey> &shared = frames.back().keys;
  for (std::size_t i = 0; i + 1 < frames.size(); ++i)
    for (const MapKey &key : frames[i].keys)
      if (std::none_of(shared.begin(), shared.end(),
                       [&](const MapKey &other) { return other.paint == key.paint; }))
        shared.push_back(key);
}

Map overview_of(const std::vector<Map> &frames, const std::string &title)
{
  const std::size_t count = std::min<std::size_t>(6, frames.size());
  std::size_t last = frames.size() - 1;
  while (last >= count && look_alike(frames[last - 1], frames.back()))
    --last;
  Map overview = frames.back();
  overview.title = title;
  overview.panels.clear();
  for (std::size_t i = 0; i < count; ++i)
  {
    const Map &frame = frames[i * last / std::max<std::size_t>(1, count - 1)];
    overview.panels.push_back(frame.panels.front());
    overview.panels.back().caption = frame.title;
  }
  return overview;
}
} // namespace polyfk
