#include "inference/settings.h"

#include "input/constants.h"
#include "input/text.h"
#include "input/units.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter fit_table("Fit/Table", "", Pattern::text(), "none",
                          "The data of \"polyfk fit\": a table with a row for each atlas region, "
                          "by label or name. A run's regions_over_time.csv will do too.",
                          Role::run);

const Parameter fit_columns(
    "Fit/Columns", "", Pattern::text(), "none",
    "The table's columns to fit, as in \"aMCI, AD\". In regions_over_time.csv they are times.",
    Role::run);

const Parameter fit_images("Fit/Images", "", Pattern::text(), "none",
                           "Instead of a table, images in the world space of the mesh, as in "
                           "\"first.nii.gz, second.nii.gz\".",
                           Role::run);

const Parameter
    fit_baseline("Fit/Baseline", "", Pattern::text(), "none",
                 "A column, an image, a number or the name of a constant, which is taken off the "
                 "data. Empty: 0.",
                 Role::run);

const Parameter fit_scale("Fit/Scale", "1", Pattern::text(), "none",
                          "The data less the baseline are this times c: a number, or the name of a "
                          "constant. With \"unknown\" a positive number is fitted.",
                          Role::run);

const Parameter fit_blur("Fit/Blur", "0", Pattern::number(0), "mm",
                         "The scanner's full width at half maximum. The model is blurred by it "
                         "before it is compared with the data.",
                         Role::run);

namespace
{
const Parameter fit_times("Fit/Times", "", Pattern::text(), "years",
                          "The time of each column or image. With \"unknown\" each is fitted, up "
                          "to Time stepping/End time.",
                          Role::run);

const Parameter fit_residuals("Fit/Residuals", "linear", Pattern::choice({"linear", "logarithmic"}),
                              "none",
                              "With logarithmic, log(data + Floor) is compared with log(scale * c "
                              "+ Floor), which suits data that span decades.",
                              Role::run);
} // namespace

const Parameter fit_floor("Fit/Floor", "auto", Pattern::auto_or(Pattern::positive_number()), "none",
                          "For logarithmic residuals, the size below which data hardly count. "
                          "auto: a thousandth of the largest.",
                          Role::run);

const Parameter
    fit_unknowns("Fit/Unknowns", "", Pattern::text(), "any",
                 "The constants to fit, with their bounds, as in \"rate: 0.1..2; spread: 1..50\".",
                 Role::run);

const Parameter fit_seeds(
    "Fit/Seeds", "0", Pattern::integer(0, 20), "none",
    "Search for up to this many seed regions, which replace the initial condition. 0: keep that.",
    Role::run);

const Parameter
    fit_mirror_seeds("Fit/Mirror seeds", "false", Pattern::boolean(), "none",
                     "Whether a seed is a region together with its twin in the other hemisphere.",
                     Role::run);

namespace
{
const Parameter fit_amounts("Fit/Seed amounts", "0.001..1", Pattern::text(), "none",
                            "The bounds of the concentration with which a seed region starts.",
                            Role::run);

const Parameter fit_background(
    "Fit/Background", "auto", Pattern::auto_or(Pattern::boolean()), "none",
    "Whether the seeds stand on a uniform initial concentration, which is fitted too. \"auto\" "
    "tries one if the scale is unknown, and keeps it if it improves the cross-validated fit.",
    Role::run);

/// Without the empty ones, which a final separator leaves.
std::vector<std::string> entries_of(const std::string &list)
{
  std::vector<std::string> entries = split(replace_all(list, ";", ","), ",");
  entries.erase(std::remove(entries.begin(), entries.end(), ""), entries.end());
  return entries;
}

Unknown read_bounds(const Parameters &parameters, const Parameter &parameter,
                    const std::string &name, const std::string &text)
{
  const std::vector<std::string> ends = split(plain_typography(text), "..");
  const double low = ends.size() == 2 ? to_number(ends[0]).value_or(NAN) : NAN;
  const double high = ends.size() == 2 ? to_number(ends[1]).value_or(NAN) : NAN;
  const std::string finding = concat("gives ", name, " the bounds ", in_quotes(text));
  if (text.find("...") != std::string::npos || !(std::abs(low) + std::abs(high) < 1e30))
    parameters.refuse(parameter,
                      finding +
                          ", but needs two numbers with two dots between them, as in \"0.1..2\"." +
                          decimal_point_hint(parameters.text(parameter)));
  if (low > high)
    parameters.refuse(parameter, concat(finding, ", which are the wrong way round. Write \"",
                                        ends[1], "..", ends[0], "\"."));
  if (!(high - low > 1e-6 * std::abs(high)))
    parameters.refuse(parameter, finding + ", which leave nothing to fit. Move them apart.");
  return {name, low, high};
}

std::vector<std::string> read_columns(const Parameters &parameters)
{
  const bool has_table = !parameters.text(fit_table).empty();
  if (has_table == !parameters.text(fit_images).empty())
    parameters.refuse(
        fit_table,
        has_table
            ? "is given, and so is Fit/Images. A fit takes one of the two."
            : "is empty, and so is Fit/Images, so there are no data to fit. Give one of the two.");
  if (!has_table && !parameters.text(fit_columns).empty())
    parameters.refuse(fit_columns,
                      "is given, but only a table has columns. Leave it empty for Fit/Images.");
  const Parameter &list = has_table ? fit_columns : fit_images;
  std::vector<std::string> columns = entries_of(parameters.text(list));
  if (columns.empty())
    parameters.refuse(list, "names nothing. List what is to be fitted, separated by commas.");
  for (auto column = columns.begin(); column != columns.end(); ++column)
    if (std::find(columns.begin(), column, *column) != column)
      parameters.refuse(list, "names " + in_quotes(*column) + " twice. Remove one of the two.");
  return columns;
}

std::vector<double> read_times(const Parameters &parameters, const std::size_t n_columns)
{
  if (same_name(parameters.text(fit_times), "unknown"))
  {
    if (parameters.number(end_time) == 0)
      parameters.refuse(end_time,
                        "is 0, but it bounds the unknown times. Give the latest that they can be.");
    return {};
  }
  std::vector<double> times = parameters.numbers(fit_times);
  if (times.size() != n_columns)
    parameters.refuse(
        fit_times,
        concat("has ", times.size(), times.size() == 1 ? " time" : " times", ", but needs ",
               n_columns,
               ": one for each column or image. If they are not known, write \"unknown\"."));
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  if (*first < 0 || *last == 0)
    parameters.refuse(
        fit_times,
        "must not be negative, and one must be above 0. Count the time from the seeding.");
  return times;
}
} // namespace

std::vector<Unknown> read_unknowns(const Parameters &parameters)
{
  const std::vector<std::string> defined = parameters.names(constant_values);
  std::vector<Unknown> unknowns;
  for (const std::string &entry : entries_of(parameters.text(fit_unknowns)))
  {
    const std::size_t colon = entry.find_first_of(":=");
    if (colon == std::string::npos)
      parameters.refuse(fit_unknowns, "has " + in_quotes(entry) +
                                          ", but needs a constant, a colon and its bounds, as in "
                                          "\"rate: 0.1..2; spread: 1..50\"." +
                                          decimal_point_hint(parameters.text(fit_unknowns)));
    const std::string typed = trim(entry.substr(0, colon));
    const auto name = std::find_if(defined.begin(), defined.end(),
                                   [&](const std::string &other)
                                   { return lower_case(other) == lower_case(typed); });
    if (name == defined.end())
      parameters.refuse(fit_unknowns, concat("names ", in_quotes(typed),
                                             ", but Constants/Values has no such constant. Define "
                                             "it there, and use it in the model.",
                                             suggestion(typed, defined)));
    for (const Unknown &earlier : unknowns)
      if (earlier.name == *name)
        parameters.refuse(fit_unknowns,
                          "names " + in_quotes(typed) + " twice. Remove one of the two.");
    unknowns.push_back(read_bounds(parameters, fit_unknowns, *name, trim(entry.substr(colon + 1))));
  }
  return unknowns;
}

std::vector<double> read_guesses(const Parameters &parameters, const std::vector<Unknown> &unknowns)
{
  const Expression::Names given(parameters);
  std::vector<double> guesses;
  guesses.reserve(unknowns.size());
  for (const Unknown &unknown : unknowns)
    guesses.push_back(
        std::clamp(given.numbers.at(lower_case(unknown.name)), unknown.low, unknown.high));
  return guesses;
}

const Parameter *constant_named_by(const Parameters &parameters, const Parameter &parameter)
{
  for (const Parameter *list : {&constant_values, &constant_images, &constant_tables})
    for (const std::string &name : parameters.names(*list))
      if (lower_case(name) == lower_case(parameters.text(parameter)))
        return &list->named(name);
  return nullptr;
}

std::optional<double> read_scale(const Parameters &parameters)
{
  for (const Parameter *level : {&fit_scale, &fit_baseline})
    if (constant_named_by(parameters, *level) != nullptr)
      for (const Unknown &unknown : read_unknowns(parameters))
        for (const Parameter *used : constants_used_in(parameters.text(*level), parameters))
          if (used == &constant_values.named(unknown.name))
            parameters.refuse(*level, "depends on the unknown " + in_quotes(unknown.name) +
                                          ", but must be known. Take that out of Fit/Unknowns.");

  const std::string text = parameters.text(fit_scale);
  if (same_name(text, "unknown"))
    return std::nullopt;
  std::optional<double> scale = to_number(text);
  if (const Parameter *definition = constant_named_by(parameters, fit_scale))
    scale = definition->has(Role::file)
                ? 1
                : Expression::Names(parameters).numbers.at(lower_case(text));
  if (scale.value_or(0) == 0)
    parameters.refuse(fit_scale,
                      "is " + in_quotes(text) +
                          ", but must be \"unknown\" or a number other than 0, or name a "
                          "constant." +
                          decimal_point_hint(text));
  return scale;
}

double Unknown::width() const
{
  return is_logarithmic() ? std::log(high) - std::log(low) : high - low;
}

double Unknown::value(const double position) const
{
  if (position == 0 || position == 1)
    return position == 0 ? low : high;
  return is_logarithmic() ? low * std::exp(position * width()) : low + position * width();
}

double Unknown::position(const double value) const
{
  const double inside = std::clamp(value, low, high);
  return (is_logarithmic() ? std::log(inside) - std::log(low) : inside - low) / width();
}

double Unknown::step(const double position) const
{
  const double share = 0.01 * (is_logarithmic() ? 1 : std::abs(value(position))) / width();
  return std::clamp(share, is_logarithmic() ? 0 : 0.003, 0.02);
}

FitSettings::FitSettings(const Parameters &parameters)
    : columns(read_columns(parameters)), times(read_times(parameters, columns.size())),
      last_time(times.empty() ? parameters.number(end_time)
                              : *std::max_element(times.begin(), times.end())),
      scale(read_scale(parameters)),
      is_logarithmic(parameters.text(fit_residuals) == "logarithmic"),
      floor(parameters.number_or_auto(fit_floor)), unit_of_time(parameters.text(time_unit)),
      constants(read_unknowns(parameters)), guesses(read_guesses(parameters, constants)),
      most_seeds(parameters.integer(fit_seeds)), mirrors_seeds(parameters.flag(fit_mirror_seeds)),
      amount(read_bounds(parameters, fit_amounts, "the amount", parameters.text(fit_amounts)))
{
  if (is_logarithmic && scale.value_or(1) < 0)
    parameters.refuse(fit_scale, "is negative, and so has no logarithm. Use linear residuals.");
  if (!is_logarithmic && floor)
    parameters.refuse(fit_floor, "is given, but only logarithms have a floor. Set Fit/Residuals to "
                                 "logarithmic, or leave the floor at auto.");
  if (parameters.text(fit_background) != "auto" || scale || most_seeds == 0)
    has_background = parameters.flag(fit_background);
  if (has_background == true && most_seeds == 0)
    parameters.refuse(fit_background, "is true, but Fit/Seeds is 0. Add a constant to the initial "
                                      "value instead, and name it in Fit/Unknowns.");
  if (!amount.is_logarithmic())
    parameters.refuse(fit_amounts,
                      "must begin above 0, since a seed of 0 is none. Try \"0.001..1\".");
  if (constants.empty() && most_seeds == 0 && scale && !times.empty())
    parameters.refuse(fit_unknowns,
                      "is empty, Fit/Seeds is 0, and the times and the scale are given, so there "
                      "is nothing to fit. Name an unknown, as in \"rate: 0.1..2\".");
}

std::vector<std::string> names_of(const std::vector<Unknown> &unknowns)
{
  std::vector<std::string> all(unknowns.size());
  std::transform(unknowns.begin(), unknowns.end(), all.begin(), std::mem_fn(&Unknown::name));
  return all;
}
} // namespace polyfk
