// A run's snapshots: `solution.pvd` and the directory `solution/`, which with
// `Output/Concentration images` also holds `concentration_0000.nii.gz` and so on.
#pragma once

#include <polyfk/input/parameters.h>
#include <polyfk/output/snapshots.h>

namespace polyfk
{
/// By owned fine cell.
std::vector<double> at_centroids(const Space &space, const Field &field);

/// From `Output/Compact`.
Detail read_detail(const Parameters &parameters);

/// Every member but the constructor is collective.
class SnapshotSeries
{
public:
  /// Writes nothing yet. @p directory is the output directory. The space must outlive the series.
  SnapshotSeries(const std::filesystem::path &directory, const Space &space,
                 const Parameters &parameters);

  /// The images are of the first field.
  void write(double time, const std::vector<NamedField> &fields);

  void save(Archive &archive) const;

  /// Goes back to where save() was called, on any number of ranks, and removes later snapshots.
  void load(const Archive &archive);

private:
  std::filesystem::path image_directory;
  const Space &space;
  bool writes_images;
  Snapshots snapshots;
};
} // namespace polyfk
