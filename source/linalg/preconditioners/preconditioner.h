// Approximate inverses of A + shift · I. Each is a fixed linear map without inner products, so its
// errors stay in proportion to the residual nearby, however small that is beside the rest.
#pragma once

#include "linalg/active_sizes.h"

#include <polyfk/input/parameters.h>

namespace polyfk
{
extern const Parameter preconditioner_choice;

class Preconditioner
{
public:
  virtual ~Preconditioner() = default;

  /// Algebraic multigrid carries a trace of every residual, rounding included, across the whole
  /// domain. Ahead of the front that outweighs the solution, and only local corrections remove it.
  enum Reach
  {
    global,
    local
  };

  /// Replaces a residual by its correction, and returns how many iterations that took. Collective.
  virtual unsigned apply(Span<double> vector, Reach reach) const = 0;

  /// From now on it inverts the part of the matrix that belongs to these unknowns. Returns false if
  /// it cannot, and must be made again. Collective.
  virtual bool restrict_to(const ActiveSizes & /*sizes*/) { return false; }

  virtual std::string name() const = 0;
};

/// These are collective. They return null if the matrix is not one that the method can invert.
template <typename Number>
std::unique_ptr<Preconditioner> make_cholesky(const SymmetricBlocks &matrix, double shift,
                                              const ActiveSizes &sizes);

enum class CoarseLevel
{
  never,
  if_it_pays,
  always
};

template <typename Number>
std::unique_ptr<Preconditioner> make_block_jacobi(const SymmetricBlocks &matrix, double shift,
                                                  CoarseLevel coarse_level);

/// @p choice is a value of `Solver/Preconditioner`. It inverts the part of the
/// matrix that belongs to the unknowns in use.
std::unique_ptr<Preconditioner> make_preconditioner(const SymmetricBlocks &matrix, double shift,
                                                    const std::string &choice,
                                                    const ActiveSizes &sizes = {});
} // namespace polyfk
