#include "linalg/preconditioners/preconditioner.h"

namespace polyfk
{
const Parameter preconditioner_choice(
    "Solver/Preconditioner", "auto", Pattern::choice({"auto", "block Jacobi", "Cholesky", "AMG"}),
    "none",
    "For the matrix-free method. \"auto\" takes Cholesky for 2D problems on a few ranks, and "
    "otherwise block Jacobi, with AMG's coarse level where that saves time.",
    Role::none);

namespace
{
template <typename Number>
std::unique_ptr<Preconditioner> make(const SymmetricBlocks &matrix, const double shift,
                                     const std::string &choice, const ActiveSizes &sizes)
{
  // Every rank holds and applies the whole factor, so it gains nothing from more of them.
  const PolytopalMesh &mesh = matrix.pattern.mesh;
  const bool factor_is_cheap =
      mesh.dimension() == 2 && mesh.communicator().size() <= 4 &&
      std::uint64_t{mesh.n_global_polytopes()} * matrix.pattern.n <= 300'000;
  if (choice == "Cholesky" || (choice == "auto" && factor_is_cheap))
    return make_cholesky<Number>(matrix, shift, sizes);
  return make_block_jacobi<Number>(matrix, shift,
                                   choice == "auto"  ? CoarseLevel::if_it_pays
                                   : choice == "AMG" ? CoarseLevel::always
                                                     : CoarseLevel::never);
}
} // namespace

std::unique_ptr<Preconditioner> make_preconditioner(const SymmetricBlocks &matrix,
                                                    const double shift, const std::string &choice,
                                                    const ActiveSizes &sizes)
{
  // Single precision halves the memory traffic, and is good for two digits up to this condition.
  const bool single_suffices = matrix.largest_entry < 2e4 * shift && shift > 1e-12 && shift < 1e12;
  auto result = single_suffices ? make<float>(matrix, shift, choice, sizes)
                                : make<double>(matrix, shift, choice, sizes);
  if (result && !sizes.are_full())
    result->restrict_to(sizes);
  return result;
}
} // namespace polyfk
