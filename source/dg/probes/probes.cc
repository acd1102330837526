#include "dg/probes/probes.h"

namespace polyfk
{
namespace
{
/// A fine face of a grain, in the axes of the grains' frame.
struct Facet
{
  /// Its link among the grain's.
  unsigned link;

  /// The outward normal times the area.
  Point area;

  /// From the grain's centroid to the facet's.
  Point arm;
};

/// All facets towards one neighbour.
struct Interface
{
  unsigned neighbor;
  Point area{};
  Point arm{};

  /// The sum of the facets' areas, once there are two.
  double size = 0;

  /// Of the two grains in series.
  double conductance = 0;
  SymmetricTensor diffusivity{};
};

/// The area vector and the centroid of a fine face, in world axes.
std::pair<Point, Point> measure_face(const FineMesh &fine, const CellIndex cell,
                                     const unsigned face)
{
  thread_local FaceQuadrature points;
  points.rule.clear();
  points.normals.clear();
  fine.append_face_rule(cell, face, 1, points);
  Point area;
  Point moment;
  double size = 0;
  for (std::size_t q = 0; q < points.rule.size(); ++q)
  {
    area += points.rule.weights[q] * points.normals[q];
    moment += points.rule.weights[q] * points.rule.points[q];
    size += points.rule.weights[q];
  }
  return {area, size > 0 ? (1 / size) * moment : fine.centroid(cell)};
}

/// Between a grain's centroid and an interface that lies @p arm from it. The distance along the
/// normal has a floor, for cells that are skew or not convex.
double conductance(const Grain &grain, const Point &area, const Point &arm, const double least_arm)
{
  const double along = dot(area, arm);
  const double floor = dot(area, area) * std::max(0.1 * dot(arm, arm), least_arm * least_arm);
  return dot(area, grain.diffusivity * area) /
         (along > 0 && along * along > floor ? along : std::sqrt(floor) + 1e-300);
}
} // namespace

struct Probes::Scratch
{
  std::vector<FineFace> faces;
  std::vector<Facet> facets;
  std::vector<Interface> interfaces;
};

double probe_length(const PolytopalMesh &mesh, const unsigned n_polytopes)
{
  return 1.2 * static_cast<float>(std::pow(mesh.measure() / n_polytopes, 1.0 / mesh.dimension()));
}

Probes::Probes(const Grains &grains, const std::set<int> &dirichlet_ids, const double length)
    : grains(grains), length(length)
{
  const unsigned dimension = grains.mesh.dimension();
  const std::size_t n = grains.n_owned();
  first_link.reserve(n + 1);
  links.reserve(2 * dimension * n);
  arms.reserve(2 * dimension * n);
  reconstructions.reserve(n);
  load.reserve(n);
  if (const auto steps = grains.mesh.fine().grid_steps())
  {
    const Affine cell{{}, *steps};
    for (unsigned face = 0; face < 2 * dimension; ++face)
    {
      const double side = face % 2 == 1 ? 1 : -1;
      grid_faces.emplace_back(
          grains.in_frame(side * cell.determinant() * cell.dual_axes()[face / 2]),
          grains.in_frame(side / 2 * cell.axes[face / 2]));
    }
  }

  // The constant is close to the lowest eigenvector.
  double stiffness = 0;
  Scratch scratch;
  for (unsigned grain = 0; grain < n; ++grain)
  {
    find_interfaces(grain, dirichlet_ids, scratch);
    stiffness += grains.all[grain].measure / add_row(grain, scratch);
  }
  solve(grains.mesh.measure() / grains.mesh.communicator().sum(stiffness));
}

void Probes::find_interfaces(const unsigned grain, const std::set<int> &dirichlet_ids,
                             Scratch &scratch) const
{
  auto &[faces, facets, interfaces] = scratch;
  facets.clear();
  interfaces.clear();
  const FineMesh &fine = grains.mesh.fine();
  const Grain &own = grains.all[grain];
  for (const CellIndex cell : grains.cells_of(grain))
  {
    fine.get_faces(cell, faces);
    const Point centre = grains.in_frame(fine.centroid(cell)) - own.centroid;
    for (unsigned f = 0; f < faces.size(); ++f)
    {
      const bool is_interior = faces[f].neighbor != no_cell;
      const unsigned neighbor = is_interior ? grains.of_cell[faces[f].neighbor] : outside();
      if (neighbor == grain || (!is_interior && dirichlet_ids.count(faces[f].boundary_id) == 0))
        continue;
      Facet &facet = facets.emplace_back();
      if (grid_faces.empty())
      {
        const auto [area, middle] = measure_face(fine, cell, f);
        facet = {0, grains.in_frame(area), grains.in_frame(middle) - own.centroid};
      }
      else
        facet = {0, grid_faces[f].first, centre + grid_faces[f].second};
      while (facet.link < interfaces.size() && interfaces[facet.link].neighbor != neighbor)
        ++facet.link;
      if (facet.link == interfaces.size())
      {
        interfaces.push_back({neighbor, facet.area, facet.arm});
        continue;
      }
      Interface &interface = interfaces[facet.link];
      interface.size = interface.size > 0 ? interface.size : norm(interface.area);
      const double size = norm(facet.area);
      interface.size += size;
      interface.area += facet.area;
      interface.arm += size / (interface.size + 1e-300) * (facet.arm - interface.arm);
    }
  }
}

double Probes::add_row(const unsigned grain, Scratch &scratch)
{
  std::vector<Interface> &interfaces = scratch.interfaces;
  const Grain &own = grains.all[grain];
  const double scale = own.diffusivity.trace() / 3;
  const double screening = own.measure * scale / (length * length);
  double diagonal = screening;
  for (Interface &interface : interfaces)
  {
    interface.conductance = conductance(own, interface.area, interface.arm, 1e-3 * length);
    interface.diffusivity = own.diffusivity;
    if (interface.neighbor != outside())
    {
      const Grain &other = grains.all[interface.neighbor];
      const double outer = conductance(
          other, interface.area, other.centroid - own.centroid - interface.arm, 1e-3 * length);
      const double share = outer / (interface.conductance + outer + 1e-300);
      interface.conductance *= share;
      for (unsigned k = 0; k < 6; ++k)
        interface.diffusivity.entries[k] +=
            (1 - share) * (other.diffusivity.entries[k] - own.diffusivity.entries[k]);
    }
    diagonal += interface.conductance;
  }
  const double per_diagonal = 1 / diagonal;
  for (const Interface &interface : interfaces)
  {
    const Point arm = (1 / length) * interface.arm;
    links.push_back({interface.neighbor, static_cast<float>(per_diagonal * interface.conductance)});
    arms.push_back(
        {static_cast<float>(arm[0]), static_cast<float>(arm[1]), static_cast<float>(arm[2])});
  }
  first_link.push_back(links.size());

  // The mean of a flux is the sum, over the faces, of what passes through each times its arm.
  Point outflow;
  std::array<Point, 3> moments{};
  for (const Facet &facet : scratch.facets)
  {
    const Point flow = interfaces[facet.link].diffusivity * facet.area;
    outflow += flow;
    for (unsigned a = 0; a < 3; ++a)
      moments[a] += flow[a] * facet.arm;
  }
  Reconstruction &reconstruction = reconstructions.emplace_back();
  Values &source = load.emplace_back();
  const double per_measure = 1 / (own.measure * scale);
  for (unsigned a = 0; a < grains.mesh.dimension(); ++a)
  {
    source[a] = per_diagonal / length * outflow[a];
    for (unsigned b = 0; b < 3; ++b)
      reconstruction.of_x[a][b] = per_measure * moments[a][b];
  }
  reconstruction.factor = diagonal / screening;
  return screening / diagonal;
}

void Probes::solve(const double lowest)
{
  // It lowers the error by about 2 exp(−2 reach), which is a twelfth.
  // The matrix is diagonally dominant, so its eigenvalues lie below 2. The polynomial follows from
  // the whole number of iterations alone, which the rounding of a sum does not change.
  constexpr double reach = 1.6;
  constexpr double most_iterations = 200;
  const unsigned n_iterations =
      std::clamp(std::ceil(reach * std::sqrt(2 / lowest)), 8.0, most_iterations);
  const double least = 2 * (reach / n_iterations) * (reach / n_iterations);
  const double centre = 1 + least / 2;
  const double radius = 1 - least / 2;

  w.resize(grains.all.size() + 1);
  std::vector<Values> before(w.size());
  double rho = radius / centre;
  float keep = 0;
  float take = 1 / centre;
  for (unsigned iteration = 0; iteration < n_iterations; ++iteration)
  {
    for (unsigned grain = 0; grain < grains.n_owned(); ++grain)
    {
      Values residual = load[grain] - w[grain];
      for (std::size_t k = first_link[grain]; k < first_link[grain + 1]; ++k)
        residual += links[k].share * w[links[k].neighbor];
      before[grain] = w[grain] + keep * (w[grain] - before[grain]) + take * residual;
    }
    w.swap(before);
    grains.update_ghosts(w);
    const double next = 1 / (2 * centre / radius - rho);
    keep = next * rho;
    take = 2 * next / radius;
    rho = next;
  }
  load = {};
}

std::array<Point, 3> Probes::fluxes(const unsigned grain) const
{
  const Reconstruction &reconstruction = reconstructions[grain];
  std::array<Values, 3> of_w{};
  for (std::size_t k = first_link[grain]; k < first_link[grain + 1]; ++k)
  {
    const Values flow = links[k].share * (w[links[k].neighbor] - w[grain]);
    for (unsigned b = 0; b < 3; ++b)
      of_w[b] += arms[k][b] * flow;
  }
  const double scale = grains.all[grain].diffusivity.trace() / 3;
  std::array<Point, 3> result{};
  for (unsigned a = 0; a < grains.mesh.dimension(); ++a)
    for (unsigned b = 0; b < grains.mesh.dimension(); ++b)
      result[a][b] = scale * (reconstruction.of_x[a][b] + reconstruction.factor * of_w[b][a]);
  return result;
}
} // namespace polyfk
