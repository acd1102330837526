// A symmetric block matrix, laid out for many products in a row.
//
// The blocks on and to the right of a row's diagonal stand side by side in one panel, which is cut
// into columns as wide as a SIMD register. So no lane is wasted, whatever the size of a block, and
// each entry is read once for itself and for its mirror image. An ensemble has its members in the
// lanes instead, and reads the same entries.
#pragma once

#include "linalg/block_matrix.h"
#include "linalg/lanes.h"

namespace polyfk
{
/// In single precision the entries have 16 bits, with a scale for each panel.
template <typename Number>
class PanelMatrix
{
public:
  using Vector = AlignedVector<Number>;
  using Entry = std::conditional_t<std::is_same_v<Number, float>, std::int16_t, Number>;

  /// Writes the block of @p row and @p column, by rows. The coupling is BlockPattern's number, and
  /// means nothing on the diagonal.
  using BlockSource =
      std::function<void(unsigned row, unsigned column, unsigned coupling, double *block)>;

  PanelMatrix(const BlockPattern &pattern, const BlockSource &source);

  /// y += factors · this · x, with a factor for each of @p n_members lanes. Both vectors have room
  /// for the ghosts, which it sets in @p x and spoils in @p y. It tells @p finish of each range of
  /// rows of y that is complete, while they are still in the cache. Collective.
  void add_product(
      const ByLane &factors, unsigned n_members, Vector &x, Vector &y,
      const std::function<void(unsigned first, unsigned end)> &finish = [](unsigned,
                                                                           unsigned) {}) const;

  /// Lets products spoil the entries of y on the polytopes that are @p idle, and assume that x is
  /// zero there. Their panels are then not read.
  void skip(const std::vector<char> &idle);

  struct Panel
  {
    std::size_t first_entry;
    unsigned first_column;
    unsigned n_columns;
    Number scale;
  };

private:
  void fill(Panel &panel, const BlockSource &source, const std::vector<unsigned> &couplings);

  const BlockPattern &pattern;
  std::vector<Panel> panels;
  std::vector<Panel> needed;

  /// For each panel, its row and then the polytopes of its other blocks.
  std::vector<unsigned> columns;

  AlignedVector<Entry> entries;
  mutable Vector gathered;

  /// For an ensemble: one panel's entries as Numbers.
  mutable Vector widened;
};
} // namespace polyfk
