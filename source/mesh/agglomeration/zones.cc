#include "mesh/agglomeration/zones.h"

#include "imaging/atlas.h"
#include "input/constants.h"
#include "mesh/agglomeration/agglomeration.h"
#include "mesh/agglomeration/cell_graph.h"
#include "mesh/barriers.h"
#include "mesh/mesh_parameters.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <tuple>

namespace polyfk
{
const Parameter keep_apart(
    "Mesh/Agglomeration/Keep apart", "auto",
    Pattern::choice({"auto", "none", "tissues", "regions"}), "none",
    "Whether each polytope lies in one tissue, or also in one atlas region. For adapted polytopes, "
    "auto is regions if there is a connectome, a cohort or an initial value from a table, and "
    "otherwise none.",
    Role::set_up);

namespace
{
/// A piece below this share of an average polytope is a speck. As a polytope of its own it would
/// have modes that are several times as stiff as any others.
constexpr double speck_share = 1.0 / 16;

/// Up to this share it still shortens the step, and joins another tissue of its own region.
constexpr double speck_share_within_region = 1.0 / 4;

/// A speck of so many cells or more joins another region only while neither region has thereby
/// lost or gained more than this share of its measure.
constexpr double telling_cells = 8;
constexpr double most_exchanged = 0.005;

/// What a polytope should not leave even for a speck, as far as possible.
struct Region
{
  /// The tissue outside the atlas has no value to keep.
  bool is_background = false;
  double measure = 0;
  double exchanged = 0;
  unsigned largest_piece = no_cell;
};

/// Connected cells of one region and one tissue.
struct Piece
{
  unsigned region = 0;
  double measure = 0;

  /// The piece that it has joined, or itself.
  unsigned host = 0;

  /// Of a speck: the piece behind each of its faces.
  std::vector<unsigned> contacts;
};

class Zoning
{
public:
  Zoning(const AgglomerationTask &task, const Parameters &parameters, Log &log);

  /// Lets the specks join a neighbour, from the smallest on.
  void absorb_specks();

  Groups zones();

  unsigned n_absorbed = 0;

  /// The share of the tissue that has joined another region.
  double moved = 0;

private:
  unsigned root(unsigned piece)
  {
    while (pieces[piece].host != piece)
      piece = pieces[piece].host = pieces[pieces[piece].host].host;
    return piece;
  }

  /// One of the same region if there is any, else one outside the atlas; among those, the one with
  /// the most common faces.
  unsigned best_host(unsigned speck);

  const AgglomerationTask &task;
  const CellGraph graph;
  Groups piece_of;
  std::vector<Region> regions;
  std::vector<Piece> pieces;
  double total = 0;
};

Zoning::Zoning(const AgglomerationTask &task, const Parameters &parameters, Log &log)
    : task(task), graph(task.mesh, task.n_cells)
{
  const std::string apart = kept_apart(parameters);
  const bool by_region = apart == "regions";
  const unsigned n_tissues = apart == "none" ? 1 : task.mesh.data.tissue_names.size();
  std::map<int, std::uint64_t> sides = read_barrier_sides(parameters, log);
  const std::shared_ptr<const Atlas> atlas =
      by_region || !sides.empty() ? Atlas::from(parameters, log) : nullptr;
  if (by_region && !atlas)
    parameters.refuse(keep_apart, "is regions, but there is no atlas. Set Atlas/File.");

  std::map<std::pair<int, std::uint64_t>, unsigned> numbers;
  std::vector<long long> kinds(task.n_cells);
  std::pair<int, unsigned> last{0, no_cell};
  for (CellIndex cell = 0; cell < task.n_cells; ++cell)
  {
    const int label = atlas ? atlas->label_at(task.mesh.centroid(cell)) : 0;
    const unsigned tissue = n_tissues > 1 ? task.mesh.data.tissue[cell] : 0;
    if (std::exchange(last, {label, tissue}) == std::pair(label, tissue))
    {
      kinds[cell] = kinds[cell - 1];
      continue;
    }
    const auto [number, is_new] = numbers.try_emplace(
        {by_region ? label : static_cast<int>(tissue), sides[label]}, regions.size());
    if (is_new)
      regions.push_back({by_region && label == 0});
    kinds[cell] = static_cast<long long>(number->second) * n_tissues + tissue;
  }

  const Groups groups = group_by_label(kinds);
  piece_of = graph.pieces(&groups);
  pieces.resize(piece_of.count);
  for (CellIndex cell = 0; cell < task.n_cells; ++cell)
  {
    Piece &piece = pieces[piece_of.of_cell[cell]];
    piece.region = kinds[cell] / n_tissues;
    piece.measure += task.mesh.measure(cell);
  }
  for (unsigned k = 0; k < pieces.size(); ++k)
  {
    pieces[k].host = k;
    Region &region = regions[pieces[k].region];
    region.measure += pieces[k].measure;
    total += pieces[k].measure;
    if (region.largest_piece == no_cell || pieces[k].measure > pieces[region.largest_piece].measure)
      region.largest_piece = k;
  }
}

unsigned Zoning::best_host(const unsigned speck)
{
  std::map<unsigned, unsigned> n_faces;
  for (const unsigned other : pieces[speck].contacts)
    ++n_faces[root(other)];
  n_faces.erase(speck);
  const auto merit = [&](const std::pair<const unsigned, unsigned> &entry)
  {
    const unsigned region = pieces[entry.first].region;
    return std::tuple(region == pieces[speck].region, regions[region].is_background, entry.second);
  };
  const auto best =
      std::max_element(n_faces.begin(), n_faces.end(),
                       [&](const auto &a, const auto &b) { return merit(a) < merit(b); });
  return best != n_faces.end() ? best->first : speck;
}

void Zoning::absorb_specks()
{
  const auto is_speck = [&](const unsigned k)
  {
    return pieces[k].measure < speck_share_within_region * total / task.n_polytopes &&
           regions[pieces[k].region].largest_piece != k;
  };
  for (CellIndex cell = 0; cell < task.n_cells; ++cell)
    if (const unsigned own = piece_of.of_cell[cell]; is_speck(own))
      for (const CellIndex other : graph.neighbors(cell))
        if (piece_of.of_cell[other] != own)
          pieces[own].contacts.push_back(piece_of.of_cell[other]);

  std::set<std::pair<double, unsigned>> waiting;
  for (unsigned k = 0; k < pieces.size(); ++k)
    if (is_speck(k))
      waiting.emplace(pieces[k].measure, k);
  while (!waiting.empty())
  {
    const unsigned k = waiting.extract(waiting.begin()).value().second;
    Piece &speck = pieces[k];
    const unsigned chosen = best_host(k);
    if (chosen == k)
      continue;
    Piece &host = pieces[chosen];
    if (host.region != speck.region)
    {
      if (speck.measure >= speck_share * total / task.n_polytopes)
        continue;
      const auto can_bear = [&](const Region &region)
      {
        return region.is_background ||
               region.exchanged + speck.measure <= most_exchanged * region.measure;
      };
      if (speck.measure > (telling_cells - 0.5) * total / task.n_cells &&
          !(can_bear(regions[speck.region]) && can_bear(regions[host.region])))
        continue;
      regions[speck.region].exchanged += speck.measure;
      regions[host.region].exchanged += speck.measure;
      moved += speck.measure / total;
    }
    ++n_absorbed;
    speck.host = chosen;
    waiting.erase({host.measure, chosen});
    host.measure += speck.measure;
    if (is_speck(chosen))
    {
      host.contacts.insert(host.contacts.end(), speck.contacts.begin(), speck.contacts.end());
      waiting.emplace(host.measure, chosen);
    }
  }
}

Groups Zoning::zones()
{
  std::vector<long long> roots(task.n_cells);
  for (CellIndex cell = 0; cell < task.n_cells; ++cell)
    roots[cell] = root(piece_of.of_cell[cell]);
  return group_by_label(roots);
}

bool starts_from_a_table(const Parameters &parameters)
{
  std::string texts;
  for (const Parameter *parameter : parameters.entries())
    if (const std::string &path = parameter->path;
        path == "Initial condition/Value" ||
        (path.rfind("Species/", 0) == 0 && path.find("/Initial value") != std::string::npos))
      texts += parameters.text(*parameter) + ' ';
  return uses_a_table(texts, parameters);
}
} // namespace

std::string kept_apart(const Parameters &parameters)
{
  if (parameters.text(keep_apart) != "auto")
    return parameters.text(keep_apart);
  const auto is_given = [&](const char *path)
  { return !parameters.text(Parameters::find(path)).empty(); };
  return is_adapted(parameters) && is_given("Atlas/File") &&
                 (is_given("Connectome/File") || is_given("Cohort/Table") ||
                  starts_from_a_table(parameters))
             ? "regions"
             : "none";
}

void add_zones(AgglomerationTask &task, const Parameters &parameters, Log &log)
{
  const std::string apart = kept_apart(parameters);
  if (apart == "none" && parameters.text(mesh_barriers).empty())
    return;
  Zoning zoning(task, parameters, log);
  zoning.absorb_specks();
  Groups zones = zoning.zones();
  const std::string what = apart == "none" ? "the sides of the barriers" : apart;
  if (parameters.integer(mesh_refinements) == 0)
  {
    log.info(concat("The polytopes keep ", what, " apart, in ", zones.count, " pieces.",
                    zoning.n_absorbed == 0
                        ? ""
                        : concat(" ", zoning.n_absorbed,
                                 " specks have joined a neighbour, which "
                                 "mixes ",
                                 significant(100 * zoning.moved, 2), " % of the tissue.")));
    if (zones.count > task.n_polytopes)
      log.warn(concat(parameters.where(mesh_polytopes), " is ", task.n_polytopes, ", but keeping ",
                      what, " apart takes ", zones.count,
                      ". Each piece is then a single polytope, however large. Ask for more."));
  }
  task.n_polytopes = std::max(task.n_polytopes, zones.count);
  task.zones = std::move(zones.of_cell);
}
} // namespace polyfk
