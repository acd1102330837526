#include "inference/cohort/cohort_fitting.h"

#include "engine/accuracy/request.h"
#include "engine/setup/setup_store.h"
#include "imaging/input_image.h"
#include "inference/cohort/forecasting.h"
#include "input/text.h"
#include "mesh/agglomeration/zones.h"
#include "model/initial_condition.h"
#include "model/system/species_parameters.h"
#include "output/report/numerals.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// Further subjects with a note are only counted in the warnings.
constexpr std::size_t most_named = 10;

/// An interval that covers this much of the way between the bounds says next to nothing.
constexpr double wide_share_of_bounds = 0.4;

/// With the guesses, and without the initial condition that the subjects' starts replace.
Parameters parameters_of_runs(const Parameters &given, const CohortSettings &settings, Log &log)
{
  Parameters parameters = with_constants(given, settings.names(), settings.guesses);
  parameters.set("Solver/Cache blocks", "auto");
  for (const Parameter *replaced : {list_species(given, log)[0].initial_value, &initial_regions,
                                    &initial_amounts, &initial_image})
    if (given.text(*replaced) != replaced->default_value)
    {
      log.info(given.where(*replaced) +
               " is not used, since each subject starts from their scans.");
      parameters.set(replaced->path, replaced->default_value);
    }
  return parameters;
}

/// From any subject's first scan to their last forecast.
double longest_run(const CohortSettings &settings, const CohortData &data)
{
  double end = 0;
  for (const CohortData::Subject &subject : data.subjects)
    if (!subject.scans.empty())
      end = std::max(end, subject.last_time - subject.scans[0].time);
  return end + (settings.forecast.empty() ? 0 : settings.forecast.back());
}

/// The mean of the first scans, as `Initial condition/Amounts` takes it.
std::string usual_start(const CohortData &data)
{
  std::map<std::string, std::pair<double, double>> sums;
  for (const CohortData::Subject &subject : data.subjects)
    for (std::size_t k = 0; k < data.columns.size() && !subject.scans.empty(); ++k)
    {
      const double value = data.columns[k].concentration(subject.scans[0].values[k]);
      const Parcel &parcel = data.parcels[data.columns[k].parcel];
      std::vector<std::string> labels = split(parcel.is_cube() ? "" : parcel.label, "+");
      labels.emplace_back("elsewhere");
      for (const std::string &label : labels)
        if (!std::isnan(value))
          sums[label] = {sums[label].first + value, sums[label].second + 1};
    }
  std::string amounts;
  for (const auto &[label, sum] : sums)
    amounts += concat(label, ": ", std::max(0.0, sum.first / sum.second), "; ");
  return amounts;
}

/// With the discretisation that a typical subject needs: one with the guesses and the usual start.
Parameters meet_request(const Parameters &parameters, const CohortSettings &settings,
                        const CohortTable &table, SetupStore &setups, Log &log)
{
  if (parameters.text(requested_error) != "none")
    parameters.refuse(requested_error, "is given, but a cohort has no activation times. Ask for " +
                                           requested_regional_error.path + " instead.");
  if (!needs_trials(parameters))
    return parameters;
  Log unheard;
  PhaseClock phases;
  if (!Atlas::from(parameters, unheard))
    parameters.refuse(requested_regional_error,
                      "is given, but a cohort needs an atlas for it. Set Atlas/File, or choose the "
                      "polytopes and the step yourself.");
  const std::shared_ptr<const Setup> rough =
      setups.get(roughly(parameters, 1, setups.communicator()), Partition(), unheard, phases);
  const CohortData data(parameters, settings, table, rough->mesh, unheard);
  const double end = longest_run(settings, data);
  Parameters typical = parameters;
  typical.set(initial_amounts.path, usual_start(data), parameters.where(cohort_table))
      .set(list_species(parameters, unheard)[0].initial_value->path, "1")
      .set(end_time.path, significant(end > 0 ? end : 1, 15));
  return Request(typical, std::nullopt, setups, log, Steps::fixed).applied_to(parameters);
}
} // namespace

CohortFitting::CohortFitting(const Parameters &given, const Communicator &ranks, Log &log)
    : settings(given), pool(ranks, log), given(given), log(log)
{
  ranks.collectively([&] { set_up(); });
  estimation = std::make_unique<Estimation>(model.value(), pool, log);
  forecasting = std::make_unique<Forecasting>(model.value(), pool, *estimation);
}

CohortFitting::~CohortFitting() = default;

void CohortFitting::set_up()
{
  const CohortTable table = read_cohort_table(given, cohort_table, settings.columns, log);
  SetupStore setups{Communicator(MPI_COMM_SELF)};
  Parameters parameters =
      meet_request(parameters_of_runs(given, settings, log), settings, table, setups, log);

  log.info("Setting up.");
  PhaseClock phases;
  setup = setups.get(parameters, Partition(), log, phases);
  if (given.flag(cohort_forecast_images) && !mesh().fine().data.image)
    given.refuse(cohort_forecast_images,
                 "is true, but the mesh does not come from an image. Set it to false.");
  scans.emplace(given, settings, table, mesh(), log);

  // It ends on a whole step, so that no subject's steps depend on the times of another.
  const double step = parameters.number(time_step);
  parameters.set(
      end_time.path,
      significant((std::floor(longest_run(settings, data()) / step + 1e-6) + 1) * step, 15),
      given.where(settings.forecast.empty() ? cohort_table : cohort_forecast));
  const SubjectModel &made = model.emplace(setup, parameters, settings, data(), log);
  log_conversions(parameters, log, data().files);

  std::array<std::size_t, 3> counts{};
  for (const CohortData::Subject &subject : data().subjects)
    counts = {counts[0] + (subject.scans.empty() ? 0 : 1), counts[1] + subject.scans.size(),
              counts[2] + (subject.held_out ? 1 : 0)};
  log.info(concat("Fitting ", counts[1], " scan(s) of ", counts[0], " subject(s), in ",
                  data().columns.size(), " regions",
                  counts[2] > 0 ? concat(". Another ", counts[2], " are held out.") : "."));
  if (made.pieces.filled_share > 0)
    log.info(concat(percentage(made.pieces.filled_share),
                    " of the tissue has no data, and starts at ",
                    given.text(Parameters::find("Cohort/Fill")),
                    " times the value of the nearest region that has."));
  if (settings.holds_out && counts[2] == 0)
    log.warn("No subject has two scans, so none is held out.");
  if (!settings.holds_out && settings.forecast.empty())
    log.info("Nothing is forecast. For that, set Cohort/Forecast or Cohort/Hold out.");
  if (data().atlas && kept_apart(parameters) != "regions" &&
      mesh().n_global_polytopes() < mesh().n_global_cells())
    log.warn("The polytopes may straddle the regions, which mixes the subjects' starts. Set " +
             keep_apart.path + " to regions.");
  if (!made.engine->stepping.carries_ensembles())
    log.warn(
        concat("The subjects run one by one, which is slow. They go through the steps together "
               "with the Time stepping/Scheme \"",
               split_scheme, "\", a fixed step and a fixed degree."));

  std::size_t n_problems = 0;
  for (const CohortData::Subject &subject : data().subjects)
    if (!subject.problem.empty() && ++n_problems <= most_named)
      log.warn(concat("The subject ", in_quotes(subject.name), " is left out. ", subject.problem));
  if (n_problems > most_named)
    log.warn(concat("In all, ", n_problems, " subjects are left out. subjects.csv says why."));
}

void CohortFitting::warn_of(const CohortResult &result)
{
  std::size_t n_notes = 0;
  for (std::size_t s = 0; s < result.subjects.size(); ++s)
    if (const CohortResult::Subject &subject = result.subjects[s];
        subject.note != data().subjects[s].problem && ++n_notes <= most_named)
      log.warn(concat("The subject ", in_quotes(subject.name), " is in doubt. ", subject.note));
  if (n_notes > most_named)
    log.warn(concat("In all, ", n_notes, " subjects are in doubt. subjects.csv says why."));

  for (std::size_t k = 0; k < settings.unknowns.size(); ++k)
  {
    const Unknown &unknown = settings.unknowns[k];
    std::size_t n_fitted = 0;
    std::size_t n_bound = 0;
    std::size_t n_fixed = 0;
    const auto is_wide = [&](const CohortResult::Value &found)
    { return unknown.position(found.high) - unknown.position(found.low) > wide_share_of_bounds; };
    for (const CohortResult::Subject &subject : result.subjects)
      if (!subject.state.empty())
      {
        ++n_fitted;
        n_fixed += is_wide(subject.unknowns[k]) ? 0 : 1;
        n_bound += subject.state[k] <= 0 || subject.state[k] >= 1 ? 1 : 0;
      }
    if (10 * n_bound > n_fitted)
      log.warn(concat("The unknown ", in_quotes(unknown.name), " ends on a bound for ", n_bound,
                      " of ", n_fitted, " subject(s). Widen its bounds, if the model allows it."));
    else if (n_fixed == 0 && is_wide(result.population[k].mean))
      log.warn(concat("The data hardly fix ", in_quotes(unknown.name),
                      ", so its value follows the guess in Constants/Values."));
  }
}

CohortResult CohortFitting::find()
{
  estimation->run();
  log.info("Running the forecasts.");
  forecasting->run();
  CohortResult result = forecasting->result();
  warn_of(result);
  return result;
}

CohortResult CohortFitting::so_far()
{
  CohortResult result = forecasting->result();
  result.is_finished = false;
  return result;
}

std::vector<Image> CohortFitting::forecast_images(const CohortResult &result,
                                                  const std::size_t subject)
{
  std::vector<double> times;
  for (const CohortResult::Forecast &forecast : result.subjects[subject].forecasts)
    times.push_back(forecast.time - data().subjects[subject].scans[0].time);
  if (times.empty())
    return {};

  const FineMesh &fine = mesh().fine();
  const Tracer &tracer = data().tracer;
  const double level = to_number(given.text(fit_baseline)).value_or(0);
  std::vector<Image> images;
  for (const Field &field : model.value().fields(result.subjects[subject].state, times))
  {
    Image &image = images.emplace_back(Image{fine.data.image.value(), 1, 0, {}});
    image.values.assign(image.lattice.n_voxels(), NAN);
    for (const Polytope &polytope : mesh().polytopes())
    {
      std::vector<Point> points;
      for (CellIndex cell = polytope.first_cell; cell < polytope.end_cell; ++cell)
        points.push_back(fine.centroid(cell));
      std::vector<double> values(points.size());
      setup->space.value().evaluate(field, polytope.index, points, values);
      for (std::size_t q = 0; q < points.size(); ++q)
        image.values[fine.data.input_index[polytope.first_cell + q]] =
            (tracer.baseline ? tracer.baseline(points[q]) : level) +
            (tracer.scale ? tracer.scale(points[q]) : settings.scale) * values[q];
    }
  }
  return images;
}
} // namespace polyfk
