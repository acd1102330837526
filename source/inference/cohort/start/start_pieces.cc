#include "inference/cohort/start/start_pieces.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// The blend's standard deviation, as a share of the width of an average piece.
constexpr double reach_of_blend = 0.3;

/// Of Richardson and Lucy's iteration, which undoes the blend's effect on the means.
constexpr unsigned n_sharpenings = 8;

/// For each cell, the nearest one that has a piece, or no_cell. Cells are reached layer by layer,
/// and each takes the nearest among the origins of its neighbours.
std::vector<CellIndex> find_origins(const FineMesh &fine, const std::vector<std::uint32_t> &pieces)
{
  std::vector<CellIndex> origins(pieces.size(), no_cell);
  std::vector<CellIndex> layer;
  for (CellIndex cell = 0; cell < pieces.size(); ++cell)
    if (pieces[cell] != no_parcel)
      layer.push_back(origins[cell] = cell);

  std::vector<bool> is_settled(pieces.size());
  std::vector<FineFace> faces;
  while (!layer.empty())
  {
    for (const CellIndex cell : layer)
      is_settled[cell] = true;
    for (const CellIndex cell : std::exchange(layer, {}))
    {
      fine.get_faces(cell, faces);
      for (const FineFace &face : faces)
      {
        const CellIndex next = face.neighbor;
        if (next == no_cell || is_settled[next])
          continue;
        const auto distance = [&](const CellIndex from)
        { return norm(fine.centroid(next) - fine.centroid(origins[from])); };
        if (origins[next] == no_cell)
          layer.push_back(next);
        if (origins[next] == no_cell || distance(cell) < distance(next))
          origins[next] = origins[cell];
      }
    }
  }
  return origins;
}
} // namespace

StartPieces::StartPieces(const CohortData &data, const Space &space, const bool is_smooth)
    : data(data), space(space)
{
  std::vector<std::vector<unsigned>> covering(data.parcels.size());
  for (unsigned k = 0; k < data.columns.size(); ++k)
  {
    bool has_data = false;
    for (const CohortData::Subject &subject : data.subjects)
      for (const CohortData::Scan &scan : subject.scans)
        has_data |= !std::isnan(scan.values[k]);
    const std::uint32_t parcel = data.columns[k].parcel;
    const std::vector<std::uint32_t> &joined = data.parcels[parcel].parts;
    for (const std::uint32_t part : joined.empty() ? std::vector{parcel} : joined)
      if (has_data)
        covering[part].push_back(k);
  }
  std::vector<std::uint32_t> piece_of_parcel;
  for (const std::vector<unsigned> &own : covering)
  {
    const std::size_t piece = std::find(columns.begin(), columns.end(), own) - columns.begin();
    piece_of_parcel.push_back(own.empty() ? no_parcel : piece);
    if (!own.empty() && piece == size())
      columns.push_back(own);
  }

  const PolytopalMesh &mesh = space.mesh();
  std::vector<std::uint32_t> pieces = data.parcel_of_cell;
  for (CellIndex cell = 0; cell < pieces.size(); ++cell)
  {
    pieces[cell] = pieces[cell] == no_parcel ? no_parcel : piece_of_parcel[pieces[cell]];
    filled_share += pieces[cell] == no_parcel ? mesh.fine().measure(cell) / mesh.measure() : 0;
  }
  const std::vector<CellIndex> origins = find_origins(mesh.fine(), pieces);
  const auto part_of = [&](const CellIndex cell) -> std::uint32_t
  {
    return origins[cell] == no_cell ? no_parcel
                                    : pieces[origins[cell]] + (origins[cell] == cell ? 0 : size());
  };
  parts.emplace(space, 2 * size(), part_of);
  if (is_smooth)
    prepare_blend(part_of);
}

void StartPieces::prepare_blend(const std::function<std::uint32_t(CellIndex)> &part_of)
{
  const PolytopalMesh &mesh = space.mesh();
  blend.emplace(
      space,
      [&](const CellIndex cell) -> std::uint32_t
      { return part_of(cell) == no_parcel ? no_parcel : part_of(cell) % size(); },
      reach_of_blend *std::pow(mesh.measure() / size(), 1.0 / mesh.dimension()));
  for (std::size_t piece = 0; piece < size(); ++piece)
  {
    std::vector<double> values(size());
    values[piece] = 1;
    blended_means.push_back(parts.value().of(blend->field(values)));
  }
  for (const Polytope &polytope : mesh.polytopes())
  {
    std::map<std::uint32_t, double> measures;
    for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
      measures[part_of(cell)] += mesh.fine().measure(cell);
    main_parts.push_back(std::max_element(measures.begin(), measures.end(),
                                          [](const auto &a, const auto &b)
                                          { return a.second < b.second; })
                             ->first);
  }
}

Field StartPieces::smooth_field(const std::vector<double> &values, const double fill) const
{
  const auto ratio = [&](const std::size_t piece, const double mean)
  { return mean > 0 ? values[piece] / mean : 0; };
  std::vector<double> sharp = values;
  for (unsigned n = 0; n < n_sharpenings; ++n)
  {
    std::vector<double> means(size());
    for (std::size_t piece = 0; piece < size(); ++piece)
      for (std::size_t other = 0; other < size(); ++other)
        means[other] += sharp[piece] * std::max(0.0, blended_means[piece][other]);

    // A small piece could move its own mean only by swamping its neighbours.
    for (std::size_t piece = 0; piece < size(); ++piece)
      sharp[piece] *= std::pow(ratio(piece, means[piece]),
                               std::clamp(2 * blended_means[piece][piece], 0.0, 1.0));
  }

  // A factor for each piece then meets its mean, and the rest is for polytopes that straddle two.
  Field start = blend.value().field(sharp);
  std::vector<double> means = parts.value().of(start);
  for (std::size_t polytope = 0; polytope < main_parts.size(); ++polytope)
  {
    const std::uint32_t part = main_parts[polytope];
    for (double &coefficient : start.on(polytope))
      coefficient *= part == no_parcel ? 0 : part < size() ? ratio(part, means[part]) : fill;
  }
  means = parts.value().of(start);
  for (std::size_t part = 0; part < means.size(); ++part)
    means[part] = part < size() ? values[part] - means[part] : 0;
  parts.value().add_projections(means, start);
  return start;
}

Field StartPieces::field(const std::vector<double> &values, const double fill) const
{
  if (blend)
    return smooth_field(values, fill);
  std::vector<double> all = values;
  for (const double value : values)
    all.push_back(fill * value);
  Field start = space.zero();
  parts.value().add_projections(all, start);
  return start;
}

std::vector<double> StartPieces::read_off(const CohortData::Scan &scan) const
{
  std::vector<double> values(size(), NAN);
  for (std::size_t piece = 0; piece < size(); ++piece)
    for (const unsigned k : columns[piece])
      if (std::isnan(values[piece]))
        values[piece] = data.columns[k].concentration(scan.values[k]);
  return values;
}
} // namespace polyfk
