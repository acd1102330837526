// The section `Fit`.
#pragma once

#include <polyfk/input/parameters.h>

namespace polyfk
{
extern const Parameter fit_table;
extern const Parameter fit_columns;
extern const Parameter fit_images;
extern const Parameter fit_baseline;
extern const Parameter fit_scale;
extern const Parameter fit_blur;
extern const Parameter fit_floor;
extern const Parameter fit_unknowns;
extern const Parameter fit_seeds;
extern const Parameter fit_mirror_seeds;

/// A number between bounds. The optimiser sees its position, from 0 at the lower bound to 1 at the
/// upper. Between positive bounds the position is linear in the logarithm.
struct Unknown
{
  bool is_logarithmic() const { return low > 0; }

  /// The distance between the bounds, or between their logarithms.
  double width() const;

  double value(double position) const;
  double position(double value) const;

  /// The change of position for a difference quotient: about 1 % of the value. That is far more
  /// than the rounding of a run in single precision.
  double step(double position) const;

  std::string name;
  double low = 0;
  double high = 1;
};

/// Those of `Fit/Unknowns`.
std::vector<Unknown> read_unknowns(const Parameters &parameters);

std::vector<std::string> names_of(const std::vector<Unknown> &unknowns);

/// What `Constants/Values` gives them, moved within their bounds.
std::vector<double> read_guesses(const Parameters &parameters,
                                 const std::vector<Unknown> &unknowns);

/// The definition of the constant whose name is all of the value of @p parameter, or null.
const Parameter *constant_named_by(const Parameters &parameters, const Parameter &parameter);

/// The number of `Fit/Scale`. It is 1 if that differs from place to place, and nothing if it is
/// unknown.
std::optional<double> read_scale(const Parameters &parameters);

struct FitSettings
{
  /// Refuses whatever is wrong in the section itself. It reads no file.
  explicit FitSettings(const Parameters &parameters);

  /// Of the unknown constants.
  std::vector<std::string> names() const { return names_of(constants); }

  /// The columns of the table, or the files of the images.
  std::vector<std::string> columns;

  /// One for each column; none if they are unknown.
  std::vector<double> times;

  /// The last time that the data can have.
  double last_time = 0;

  /// See read_scale().
  std::optional<double> scale;

  /// Whether logarithms are compared; and what is added first, unless the data are to decide.
  bool is_logarithmic = false;
  std::optional<double> floor;

  /// Of the times, for labels.
  std::string unit_of_time;

  std::vector<Unknown> constants;
  std::vector<double> guesses;

  unsigned most_seeds = 0;
  bool mirrors_seeds = false;
  Unknown amount;

  /// Whether the seeds stand on a uniform concentration; nothing if cross-validation decides.
  std::optional<bool> has_background;
};
} // namespace polyfk
