// An order of the fine cells, and a sharing of them among the ranks, that does not depend on the
// polytopes. In it, runs on different polytopes can be compared cell by cell.
#pragma once

#include "base/exchange.h"

#include <polyfk/mesh/polytopal_mesh.h>

#include <optional>

namespace polyfk
{
/// Every member is collective.
class CellOrder
{
public:
  explicit CellOrder(const PolytopalMesh &mesh);

  /// From the mesh's owned cells to this rank's share of the common order.
  std::vector<double> to_common(const std::vector<double> &values) const;
  std::vector<double> from_common(const std::vector<double> &values) const;

private:
  /// The owned cells in the order in which they are sent, and the place of each that is received.
  std::vector<CellIndex> sent;
  std::vector<CellIndex> places;

  std::optional<Exchange> there;
  std::optional<Exchange> back;
};
} // namespace polyfk
