// What the library's solvers, loads and norms need to know of a DiffusionOperator.
#pragma once

#include "dg/operators/penalty.h"
#include "dg/operators/volume_diffusion.h"
#include "linalg/block_matrix.h"

#include <polyfk/base/archive.h>

namespace polyfk
{
extern const Parameter cache_blocks;

/// A as blocks. Preconditioners need them even where the product does not use them all.
struct DiffusionOperator::Internals : SymmetricBlocks
{
  Internals(const Space &space, const Diffusivity &given, const std::set<int> &dirichlet_ids,
            const Parameters &parameters);

  /// What save() has stored for these arguments, in an archive of this rank's own. Collective.
  Internals(const Archive &archive, const Space &space, const Diffusivity &diffusivity,
            const std::set<int> &dirichlet_ids, const Parameters &parameters);

  /// A sum of operators on one space, with these weights. It has the first one's penalty, and so is
  /// right only without a Dirichlet boundary. Collective.
  explicit Internals(const std::vector<std::pair<const Internals *, double>> &terms);

  /// Only with cached blocks.
  void save(Archive &archive) const;

  /// result += A field
  void add_product(const Field &field, Field &result) const;

  /// The same for the stored blocks alone, which lack the volume term if there is a kernel for it.
  void add_block_product(const Field &field, Field &result) const;

  /// How add_product() works, for a log.
  std::string product_name() const;

  const Space &space;

  /// Those of the stiffness correction; none without it.
  std::vector<double> factors;

  /// It has the corrected diffusivity.
  std::optional<Penalty> penalty;

  /// Only without cached blocks.
  std::optional<VolumeDiffusion> volume;

private:
  void add_face_blocks(const Polytope &polytope, double *diagonal_blocks);

  /// Without cached blocks: the face terms' share of the diagonal.
  AlignedVector<double> face_diagonal;
};

/// The table w (share · η φ − flux_share · D∇φ·n) of one side of a face, from its @p values and
/// @p fluxes, which it replaces.
void weigh_face_terms(const FacePoints &face, const FaceCoefficients &coefficients, double share,
                      double flux_share, const Table &values, Table &fluxes);
} // namespace polyfk
