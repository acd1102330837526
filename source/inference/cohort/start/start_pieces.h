// A subject's start is one concentration for each piece of the tissue that the data tell apart.
// That is a region, or the regions that a table gives only together.
#pragma once

#include "inference/cohort/cohort_data.h"
#include "inference/cohort/start/smooth_blend.h"

namespace polyfk
{
class StartPieces
{
public:
  /// This rank must hold the whole @p space. The arguments must outlive this object.
  StartPieces(const CohortData &data, const Space &space, bool is_smooth);

  std::size_t size() const { return columns.size(); }

  /// The pieces have these @p values as their means. Other tissue has @p fill times that of the
  /// nearest piece, along a way through the tissue, or 0 if there is no way. A smooth start blends
  /// these values, and stays positive.
  Field field(const std::vector<double> &values, double fill) const;

  /// What a @p scan says of each piece; NaN where it says nothing.
  std::vector<double> read_off(const CohortData::Scan &scan) const;

  /// Of the tissue that lies in no piece.
  double filled_share = 0;

private:
  void prepare_blend(const std::function<std::uint32_t(CellIndex)> &part_of);
  Field smooth_field(const std::vector<double> &values, double fill) const;

  const CohortData &data;
  const Space &space;

  /// By piece, those of the data that cover it.
  std::vector<std::vector<unsigned>> columns;

  /// Its parcels are the pieces, and then the other tissue that is nearest to each.
  std::optional<Observation> parts;

  /// For a smooth start: the blend, each piece's mean in the blend of each, and the parcel of
  /// `parts` that has most of each polytope.
  std::optional<SmoothBlend> blend;
  std::vector<std::vector<double>> blended_means;
  std::vector<std::uint32_t> main_parts;
};
} // namespace polyfk
