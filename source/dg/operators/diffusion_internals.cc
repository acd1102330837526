#include "dg/operators/diffusion_internals.h"

#include "dg/probes/stiffness_correction.h"
#include "linalg/dense.h"

namespace polyfk
{
const Parameter cache_blocks(
    "Solver/Cache blocks", "auto", Pattern::auto_or(Pattern::boolean()), "none",
    "Whether the volume term of the diffusion is kept as one block for each polytope, or applied "
    "through FEEvaluation in every product. \"auto\" keeps it.",
    Role::cache);

void weigh_face_terms(const FacePoints &face, const FaceCoefficients &coefficients,
                      const double share, const double flux_share, const Table &values,
                      Table &fluxes)
{
  const double *weights = face.rule.weights.data();
  const double *penalties = coefficients.penalties.data();
  const std::size_t n_points = face.size();
  for (std::size_t i = 0; i < values.rows(); ++i)
  {
    double *__restrict row = fluxes[i];
    const double *value = values[i];
    for (std::size_t q = 0; q < n_points; ++q)
      row[q] = weights[q] * (share * penalties[q] * value[q] - flux_share * row[q]);
  }
}

DiffusionOperator::Internals::Internals(const Space &space, const Diffusivity &given,
                                        const std::set<int> &dirichlet_ids,
                                        const Parameters &parameters)
    : SymmetricBlocks(space.mesh(), space.dofs_per_polytope()), space(space)
{
  const Communicator &ranks = space.mesh().communicator();
  if (corrects_stiffness(parameters))
    factors = stiffness_factors(space.mesh(), space.degree(), given, dirichlet_ids);
  const Diffusivity diffusivity = scaled(given, space.mesh(), factors);
  const bool is_cached = parameters.text(cache_blocks) != "false";
  ranks.collectively(
      [&] { volume.emplace(space.internals(), diffusivity, !is_cached, diagonal.data()); });
  penalty.emplace(space.internals(), diffusivity, dirichlet_ids, parameters, diagonal.data());

  const std::size_t n = pattern.n;
  face_diagonal.resize(diagonal.size());
  ranks.collectively(
      [&]
      {
        for (const Polytope &polytope : space.mesh().polytopes())
          add_face_blocks(polytope, face_diagonal.data());
      });
  for (std::size_t row = 0; row < pattern.n_rows(); ++row)
  {
    add_transpose(n, &face_diagonal[row * n * n]);
    add_multiple(&diagonal[row * n * n], 1, &face_diagonal[row * n * n], n * n);
  }
  find_largest_entry();

  if (is_cached)
  {
    volume.reset();
    face_diagonal = AlignedVector<double>();
  }
}

DiffusionOperator::Internals::Internals(const Archive &archive, const Space &space,
                                        const Diffusivity &diffusivity,
                                        const std::set<int> &dirichlet_ids,
                                        const Parameters &parameters)
    : SymmetricBlocks(space.mesh(), space.dofs_per_polytope()), space(space),
      factors(archive.get<double>("diffusion/factors"))
{
  penalty.emplace(space.internals(), scaled(diffusivity, space.mesh(), factors), dirichlet_ids,
                  parameters, archive.get<double>("diffusion/trace constants"));
  Span<double> blocks(couplings.block(0), pattern.n_couplings() * pattern.n * pattern.n);
  archive.get_distributed("diffusion/couplings", blocks);
  archive.get_distributed("diffusion/diagonal", diagonal);
  largest_entry = archive.get<double>("diffusion/largest entry", 1)[0];
}

DiffusionOperator::Internals::Internals(
    const std::vector<std::pair<const Internals *, double>> &terms)
    : SymmetricBlocks(terms.at(0).first->pattern), space(terms[0].first->space),
      penalty(terms[0].first->penalty)
{
  for (const auto &[term, weight] : terms)
  {
    add_multiple(diagonal.data(), weight, term->diagonal.data(), diagonal.size());
    add_multiple(couplings.block(0), weight, term->couplings.block(0),
                 pattern.n_couplings() * pattern.n * pattern.n);
  }
  find_largest_entry();
}

void DiffusionOperator::Internals::save(Archive &archive) const
{
  archive.put("diffusion/factors", factors);
  archive.put("diffusion/trace constants", penalty->constants());
  archive.put(
      "diffusion/couplings",
      Span<const double>(couplings.block(0), pattern.n_couplings() * pattern.n * pattern.n));
  archive.put("diffusion/diagonal", diagonal);
  archive.put("diffusion/largest entry", std::array{largest_entry});
}

// With the jump J = ±φ of a side and P = w (η J / 2 − {D∇φ}·n), the block between the sides s and t
// is P_s J_tᵀ + J_s P_tᵀ. On the diagonal only the first term is added here.
void DiffusionOperator::Internals::add_face_blocks(const Polytope &polytope,
                                                   double *diagonal_blocks)
{
  thread_local Table inner;
  thread_local Table outer;
  thread_local Table inner_terms;
  thread_local Table outer_terms;
  const Space::Internals &basis = space.internals();
  const std::size_t size = std::size_t{pattern.n} * pattern.n;
  std::vector<double> block(size);
  penalty->visit(polytope, {polytope.index + 1, dirichlet_boundary}, penalty->face_degree(),
                 [&](const FacePoints &face, const FaceCoefficients &coefficients)
                 {
                   const bool is_interior = face.neighbor != dirichlet_boundary;
                   basis.tabulate(polytope.index, face.rule.points, coefficients.inner_conormals,
                                  inner, inner_terms);
                   weigh_face_terms(face, coefficients, 0.5, is_interior ? 0.5 : 1, inner,
                                    inner_terms);
                   add_products(inner_terms, inner, diagonal_blocks + polytope.index * size);
                   if (!is_interior)
                     return;

                   // The outer side's tables are −J and −P.
                   basis.tabulate(face.neighbor, face.rule.points, coefficients.outer_conormals,
                                  outer, outer_terms);
                   weigh_face_terms(face, coefficients, 0.5, -0.5, outer, outer_terms);
                   if (face.neighbor < pattern.n_rows())
                     add_products(outer_terms, outer, diagonal_blocks + face.neighbor * size);

                   std::fill(block.begin(), block.end(), 0.0);
                   add_products(inner_terms, outer, block.data());
                   add_products(inner, outer_terms, block.data());
                   add_multiple(couplings.block(pattern.coupling(polytope.index, face.neighbor)),
                                -1, block.data(), size);
                 });
}

void DiffusionOperator::Internals::add_product(const Field &field, Field &result) const
{
  add_block_product(field, result);
  if (volume)
    volume->add_to(result, field);
}

void DiffusionOperator::Internals::add_block_product(const Field &field, Field &result) const
{
  couplings.add_product((volume ? face_diagonal : diagonal).data(), field.data(), result.data());
}

std::string DiffusionOperator::Internals::product_name() const
{
  return volume ? "matrix-free cells and cached faces" : "cached blocks";
}
} // namespace polyfk
