#include "inference/cohort/cohort_settings.h"

#include "input/constants.h"
#include "input/text.h"
#include "input/units.h"

#include <algorithm>

namespace polyfk
{
const Parameter cohort_table("Cohort/Table", "", Pattern::text(), "none",
                             "With a table here, \"polyfk fit\" fits a cohort. It has a row for "
                             "each scan, and a column for each region or for the scan's image.",
                             Role::run | Role::table);

namespace
{
const Parameter cohort_subject("Cohort/Subject", "auto", Pattern::text(), "none",
                               "The column that names the subject.", Role::run);

const Parameter cohort_time("Cohort/Time", "auto", Pattern::text(), "none",
                            "The column of times, ages or dates.", Role::run);

const Parameter cohort_measure("Cohort/Measure", "auto", Pattern::text(), "none",
                               "Which value to take, such as SUVR, if the table has several for "
                               "each region.",
                               Role::run);

const Parameter cohort_shared("Cohort/Shared", "", Pattern::text(), "none",
                              "Those of Fit/Unknowns that are the same for all subjects.",
                              Role::run);

const Parameter cohort_start(
    "Cohort/Start", "smooth", Pattern::choice({"smooth", "constant"}), "none",
    "Whether a subject's start passes smoothly from region to region, or is constant in each.",
    Role::run);

const Parameter cohort_fill("Cohort/Fill", "1", Pattern::text(), "none",
                            "Tissue without data starts at this multiple of the nearest region "
                            "with data: a number, or a constant, which may be an unknown.",
                            Role::run);

const Parameter cohort_hold_out("Cohort/Hold out", "none", Pattern::choice({"none", "last"}),
                                "none",
                                "With last, the fit does without each subject's last scan, and its "
                                "forecast of that scan is scored.",
                                Role::run);
} // namespace

const Parameter cohort_noise("Cohort/Noise", "auto", Pattern::auto_or(Pattern::positive_number()),
                             "any",
                             "The standard deviation of the noise of a regional value, in the "
                             "data's units. auto estimates it from repeated scans.",
                             Role::run);

const Parameter cohort_forecast("Cohort/Forecast", "", Pattern::text(), "years",
                                "The times after each subject's last scan to forecast, as in \"2, "
                                "5\".",
                                Role::run);

const Parameter cohort_forecast_images("Cohort/Forecast images", "false", Pattern::boolean(),
                                       "none",
                                       "Whether each forecast is also written as an image. The "
                                       "mesh must come from one.",
                                       Role::none);

namespace
{
void refuse_single_fit(const Parameters &parameters)
{
  for (const char *name : {"Table", "Columns", "Images", "Times", "Seeds", "Residuals"})
    if (const Parameter &parameter = Parameters::find(std::string("Fit/") + name);
        parameters.text(parameter) != parameter.default_value)
      parameters.refuse(parameter,
                        "is given, and so is Cohort/Table. A cohort takes its data, times and "
                        "starts from that table, and has linear residuals. Remove one of the two.");
  if (const std::string text = parameters.text(fit_baseline);
      !text.empty() && !to_number(text) && constant_named_by(parameters, fit_baseline) == nullptr)
    parameters.refuse(fit_baseline,
                      "is " + in_quotes(text) +
                          ", but for a cohort must be a number or the name of a constant. Give a "
                          "table a name in Constants/Tables, or an image in Constants/Images." +
                          decimal_point_hint(text));
}
} // namespace

bool is_cohort(const Parameters &parameters)
{
  return !parameters.text(cohort_table).empty();
}

CohortSettings::CohortSettings(const Parameters &parameters)
    : columns{parameters.text(cohort_subject), parameters.text(cohort_time),
              parameters.text(cohort_measure)},
      unknowns(read_unknowns(parameters)), starts_smooth(parameters.text(cohort_start) == "smooth"),
      noise(parameters.number_or_auto(cohort_noise)),
      holds_out(parameters.text(cohort_hold_out) == "last"),
      forecast(parameters.numbers(cohort_forecast)), unit_of_time(parameters.text(time_unit))
{
  refuse_single_fit(parameters);
  const std::optional<double> given_scale = read_scale(parameters);
  if (!given_scale)
    parameters.refuse(fit_scale,
                      "is unknown, but a cohort's starts are unknown too, and would make "
                      "up for it. Give the data's rise from c = 0 to c = 1.");
  scale = *given_scale;

  for (const std::string &typed : split(replace_all(parameters.text(cohort_shared), ";", ","), ","))
    if (const std::optional<std::size_t> k = find_name(typed, names()); !k && !typed.empty())
      parameters.refuse(cohort_shared, "names " + in_quotes(typed) +
                                           ", but Fit/Unknowns does not. Give it bounds there." +
                                           suggestion(typed, names()));
    else if (k && *k >= n_shared)
      std::rotate(unknowns.begin() + n_shared++, unknowns.begin() + *k, unknowns.begin() + *k + 1);
  guesses = read_guesses(parameters, unknowns);

  const std::string text = parameters.text(cohort_fill);
  const std::map<std::string, double> numbers = Expression::Names(parameters).numbers;
  unknown_fill = find_name(text, names());
  fill = unknown_fill                          ? unknowns[*unknown_fill].low
         : numbers.count(lower_case(text)) > 0 ? numbers.at(lower_case(text))
                                               : to_number(text).value_or(-1);
  if (fill < 0)
    parameters.refuse(cohort_fill, "is " + in_quotes(text) +
                                       ", but must be a number or one of Constants/Values, and "
                                       "never below 0." +
                                       decimal_point_hint(text));

  std::sort(forecast.begin(), forecast.end());
  forecast.erase(std::unique(forecast.begin(), forecast.end()), forecast.end());
  if (!forecast.empty() && forecast[0] < 0)
    parameters.refuse(cohort_forecast,
                      "has a negative time. Count the times from each subject's last scan.");
}
} // namespace polyfk
