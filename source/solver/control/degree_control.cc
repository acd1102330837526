#include "solver/control/degree_control.h"

#include "linalg/lanes.h"

namespace polyfk
{

namespace
{
constexpr double largest_threshold = 2e-3;

/// Below this share of the largest value, a tail that the front will overrun counts ever less.
constexpr double depth = 1e-5;

} // namespace

DegreeControl::DegreeControl(const Space &space, const double rate, const double end_time)
    : space(space), rate(rate), end_time(end_time), exchange(space.mesh(), 1),
      by_polytope(space.mesh().polytopes().size(), space.degree())
{
  for (unsigned p = 0; p <= space.degree(); ++p)
    size_of_degree.push_back((p + 1) * (p + 2) / 2 * (space.mesh().dimension() == 3 ? p + 3 : 3) /
                             3);
  update_sizes();
}

void DegreeControl::update_sizes()
{
  const std::size_t n_owned = by_polytope.size();
  std::vector<float> sizes(n_owned + space.mesh().ghost_polytopes().size());
  n_unknowns = 0;
  for (std::size_t k = 0; k < n_owned; ++k)
    n_unknowns += sizes[k] = size_of_degree[by_polytope[k]];
  n_unknowns = space.mesh().communicator().sum(n_unknowns);
  exchange.start(sizes.data(), sizes.data() + n_owned);
  exchange.finish(sizes.data() + n_owned);
  active = {space.dofs_per_polytope(), n_owned, {sizes.begin(), sizes.end()}};
}

double DegreeControl::patience(const double time) const
{
  return std::min(0.5 / std::max(rate, 10 / end_time), (time - state.start) / 4);
}

double DegreeControl::threshold(const double time) const
{
  // What is left out must be less than what the highest degree leaves out at the front.
  return time > 0 ? std::clamp(state.highest_share / time, 1e-12, largest_threshold)
                  : largest_threshold;
}

double DegreeControl::measure(const Field &before, const Field &now, const double length,
                              const double time)
{
  const PolytopalMesh &mesh = space.mesh();
  const unsigned highest = space.degree();
  std::vector<double> norms;
  double largest = 0;
  for (const Polytope &polytope : mesh.polytopes())
  {
    const unsigned k = polytope.index;
    norms.push_back(euclidean_norm(now.on(k).data(), size_of_degree[by_polytope[k]]));
    largest = std::max(largest, norms[k] / std::sqrt(polytope.measure));
  }
  largest = mesh.communicator().max(largest);

  const double horizon = std::max(2 * length, patience(time));
  const double alarming = 30 * threshold(time - length);
  std::array<double, 2> sums{};
  for (const Polytope &polytope : mesh.polytopes())
  {
    const unsigned k = polytope.index;
    if (!(norms[k] > 0))
      continue;
    const unsigned degree = by_polytope[k];
    const double level = norms[k] / std::sqrt(polytope.measure) / largest;
    const double growth =
        -std::log(euclidean_norm(before.on(k).data(), size_of_degree[degree]) / norms[k] + 1e-20) /
        length;

    // A tail that grows faster than 2α is fed from the front, and falls ever further behind it. One
    // that grows more slowly may become the front, if there is time enough.
    double relevance = level * std::exp(std::clamp(growth * horizon, 0.0, 100.0)) / depth;
    if (relevance < 1)
    {
      const double gain = std::min(rate, 2 * rate - growth);
      relevance = std::max(relevance, level * std::exp(std::min(gain * (end_time - time), 600.0)));
    }
    const double scale = std::min(relevance, 1.0) / norms[k];

    std::array<double, 9> own{};
    for (unsigned p = 1; p <= degree; ++p)
    {
      own[p] = scale * euclidean_norm(&now.on(k)[size_of_degree[p - 1]],
                                      size_of_degree[p] - size_of_degree[p - 1]);
      shares[k * (highest + 1) + p] = std::max(shares[k * (highest + 1) + p], own[p]);
    }
    is_urgent |= degree < highest && level > depth && own[degree] > alarming;
    const double weight = polytope.measure * own[1] * std::sqrt(level);
    sums[0] += weight;
    sums[1] += weight * own[highest];
  }
  mesh.communicator().sum_each(sums);
  return sums[0] > 0 ? sums[1] / sums[0] : 0;
}

bool DegreeControl::adapt(const RecentStates &earlier, const std::vector<const Field *> &fields,
                          const double time, const bool is_switch)
{
  const double length = time - earlier[0].time;
  const unsigned highest = space.degree();
  shares.assign(by_polytope.size() * (highest + 1), 0);
  is_urgent = false;
  double highest_share = 0;
  for (std::size_t f = 0; f < fields.size(); ++f)
    highest_share =
        std::max(highest_share, measure(earlier[0].fields[f], *fields[f], length, time));
  state.unknowns += length * n_unknowns;
  state.highest_share += length * highest_share;

  if (is_switch)
    state.start = time;
  else if (time - state.chosen < 0.999 * patience(state.chosen) &&
           !space.mesh().communicator().any(is_urgent))
    return false;
  state.chosen = time;

  const double threshold = this->threshold(time);
  bool has_changed = false;
  for (std::size_t k = 0; k < by_polytope.size(); ++k)
  {
    const double *share = &shares[k * (highest + 1)];
    unsigned degree = by_polytope[k];
    if (is_switch || share[degree] > 10 * threshold)
      degree = highest;
    else if (share[degree] > threshold)
      degree = std::min(degree + 1, highest);
    else
      while (degree > 1 && share[degree] < 0.25 * threshold && share[degree - 1] < 0.7 * threshold)
        --degree;
    has_changed |= degree != by_polytope[k];
    by_polytope[k] = degree;
  }
  if (!space.mesh().communicator().any(has_changed))
    return false;
  update_sizes();
  return true;
}

double DegreeControl::mean_unknowns(const double time) const
{
  return time > 0 ? state.unknowns / time : n_unknowns;
}

void DegreeControl::save(Archive &archive) const
{
  archive.put_distributed("stepper/degrees", by_polytope);
  archive.put("stepper/degree control", std::array{state});
}

void DegreeControl::load(const Archive &archive)
{
  archive.get_distributed("stepper/degrees", by_polytope);
  for (unsigned char &degree : by_polytope)
    degree = std::clamp<unsigned>(degree, 1, space.degree());
  state = archive.get<State>("stepper/degree control", 1)[0];
  update_sizes();
}
} // namespace polyfk
