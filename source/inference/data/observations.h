// The data of a fit. Each datum is a mean over a parcel of the tissue at one time. The parcels of a
// table are the atlas's regions and then its rows that join several. Those of images are small
// cubes.
#pragma once

#include "inference/data/tissue_regions.h"
#include "inference/data/tracer.h"
#include "inference/settings.h"

#include <polyfk/dg/observation.h>

#include <cmath>

namespace polyfk
{
/// For each datum, its weight times (fitted − observed), as they are compared. Empty if the run has
/// failed.
using Residuals = std::vector<double>;

/// Refuses the parameter @p user if there is no atlas, and an atlas that misses the tissue.
std::shared_ptr<const TissueRegions> read_regions(const Parameters &parameters,
                                                  const Parameter &user, const PolytopalMesh &mesh,
                                                  Log &log);

/// The position among the @p parcels of the one for a row with these @p labels, which is appended
/// if it joins several. It is no_parcel if none of them meets the tissue.
std::uint32_t parcel_for(const std::vector<int> &labels, const TissueRegions &regions,
                         std::vector<Parcel> &parcels);

struct Observations
{
  /// This rank must hold the whole @p mesh. It does not communicate.
  Observations(const Parameters &parameters, const FitSettings &settings, const PolytopalMesh &mesh,
               Log &log);

  struct Datum
  {
    unsigned parcel;
    unsigned column;

    /// With the baseline taken off.
    double value;

    /// It multiplies the residual. The mean of its square is 1.
    double weight;

    /// Cross-validation leaves the data of one fold out together. They are numbered from 0.
    unsigned fold;
  };

  /// Of the model that the data are @p scale times the mean of c over their parcel, at their time.
  Residuals residuals(const std::function<double(const Datum &)> &mean_of, double scale) const;

  /// What is compared of a value: itself, or its logarithm.
  double compared(const double value) const
  {
    return floor ? std::log(std::max(value, 0.0) + *floor) : value;
  }

  /// The value of the model that has this @p residual.
  double fitted(const Datum &datum, double residual) const;

  /// The means over the parcels, as the tracer shows them. Collective.
  Observation on(const Space &space) const;

  /// If there is one, logarithms are compared.
  std::optional<double> floor;

  const bool has_table;
  const Tracer tracer;
  std::vector<Parcel> parcels;

  /// For the centroid of a fine cell; no_parcel where there is none.
  std::function<std::uint32_t(const Point &)> parcel_at;

  /// Column after column.
  std::vector<Datum> data;

  unsigned n_folds = 0;

  /// The cells of the table, or the values of images in fine cells, that are empty or NaN.
  std::uint64_t n_left_out = 0;

  /// Null unless a table or the search for seeds needs them.
  std::shared_ptr<const TissueRegions> regions;

  /// What the search for seeds chooses among: each site is one region, or two twins.
  std::vector<std::vector<unsigned>> sites;

  /// A further site, whose seed is the background: a uniform concentration in the whole tissue.
  unsigned everywhere() const { return sites.size(); }

  /// Of the data: the files, and what describe_source() says of each source.
  std::vector<std::filesystem::path> files;
  std::string checksums;

  /// Notes where some data come from.
  void add_source(const Parameters &parameters, const Parameter &parameter);

  /// "Left-insula", or "Left-insula (mirrored)".
  std::string name_of(unsigned site) const;

  /// Separated by semicolons, and without the background.
  std::string names_of(const std::vector<unsigned> &some_sites) const;

private:
  /// Takes a constant off the data as their baseline, unless the table has a column of its name.
  void read_data(const Parameters &parameters, const FitSettings &settings,
                 const PolytopalMesh &mesh, Log &log);

  /// These two may give the folds any numbers.
  void read_table(const Parameters &parameters, const FitSettings &settings, Log &log);
  void read_images(const Parameters &parameters, const FitSettings &settings,
                   const PolytopalMesh &mesh, Log &log);
};
} // namespace polyfk
