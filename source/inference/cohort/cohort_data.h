// The scans of a cohort, as means over parcels of the tissue. The held-out scans stand apart, and
// nothing else here depends on their values.
#pragma once

#include "inference/cohort/cohort_settings.h"
#include "inference/data/tracer.h"

namespace polyfk
{
struct CohortData
{
  /// Reads the images, if the @p table names any. This rank must hold the whole @p mesh. It does
  /// not communicate.
  CohortData(const Parameters &parameters, const CohortSettings &settings, const CohortTable &table,
             const PolytopalMesh &mesh, Log &log);

  /// A parcel that the scans have a place for, and that is forecast.
  struct Column
  {
    std::uint32_t parcel;

    /// The value that stands for c = 0, and the rise from there to c = 1.
    double baseline;
    double scale;

    double concentration(const double value) const { return (value - baseline) / scale; }
  };

  struct Scan
  {
    /// As in the table.
    double time;

    /// By column, in the data's units; NaN where there is none.
    std::vector<double> values;
  };

  struct Subject
  {
    /// The time of each of the `scans` since the first, where the subject's runs begin.
    std::vector<double> times() const;

    std::string name;

    /// Those that are fitted, by rising time. There are none if there is a problem.
    std::vector<Scan> scans;
    std::optional<Scan> held_out;

    /// Of the last row of the table.
    double last_time = 0;

    std::string problem;
  };

  const Tracer tracer;

  /// Images need none.
  const std::shared_ptr<const Atlas> atlas;

  /// The atlas's regions. Then come those that a table joins, or for images cubes, which cover the
  /// rest of the tissue.
  std::vector<Parcel> parcels;
  std::vector<std::uint32_t> parcel_of_cell;

  std::vector<Column> columns;
  std::vector<Subject> subjects;

  /// The root mean square of the concentrations that the data stand for.
  double usual_concentration = 0;

  /// Of the images: their files, and what describe_source() says of each.
  std::vector<std::filesystem::path> files;
  std::string checksums;

private:
  /// For each of the table's values, or for images each parcel: its parcel, or no_parcel.
  std::vector<std::uint32_t> make_parcels(const Parameters &parameters, const CohortTable &table,
                                          const PolytopalMesh &mesh, Log &log);
  void add_cubes(const PolytopalMesh &mesh);

  /// Gives a problem to the subjects whose data are far from all others.
  void screen(const Parameters &parameters, Log &log);
};
} // namespace polyfk
