#include "inference/cohort/cohort_fitting.h"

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

/// With the guesses, and without the initial condition that the subjects' starts replace.
Parameters parameters_of_runs(const Parameters &given, const CohortSettings &settings, Log &log)
{
  Parameters parameters = with_constants(given, settings.names(), settings.guesses);
  parameters.set("Solver/Cache blocks", "auto");
  for (const Parameter *replaced : {list_species(given, log)[0].initial_value, &initial_regions,
                                    &initial_amounts, &initial_image})
    if (given.text(*replaced) != replaced->default_value)
    {
      log.info(given.where(*replaced) + " is not used, since each subject starts from their scans.");
      parameters.set(replaced->path, replaced->default_value);
    }
  return parameters;
}

/// A multiple of the step, so that no subject's steps depend on the times of another.
void set_end_time(Parameters &parameters, const CohortSettings &settings, const CohortData &data)
{
  double end = 0;
  for (const CohortData::Subject &subject : data.subjects)
    if (!subject.scans.empty())
      end = std::max(end, subject.last_time - subject.scans[0].time);
  end += settings.forecast.empty() ? 0 : settings.forecast.back();
  const double step = parameters.number(time_step);
  parameters.set(end_time.path, significant((std::floor(end / step + 1e-6) + 1) * step, 15),
                 parameters.where(settings.forecast.empty() ? cohort_table : cohort_forecast));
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
  if (const Parameter &request = Parameters::find("Accuracy/Activation error");
      given.text(request) != "none")
    given.refuse(request, "is given, but a cohort's fit has no activation times. Remove it.");
  const CohortTable table = read_cohort_table(given, cohort_table, settings.columns, log);
  Parameters parameters = parameters_of_runs(given, settings, log);

  log.info("Setting up.");
  PhaseClock phases;
  setup = SetupStore(Communicator(MPI_COMM_SELF)).get(parameters, Partition(), log, phases);
  if (given.flag(cohort_forecast_images) && !mesh().fine().data.image)
    given.refuse(cohort_forecast_images,
                 "is true, but the mesh does not come from an image. Set it to false.");
  scans.emplace(given, settings, table, mesh(), log);
  set_end_time(parameters, settings, data());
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
  if (data().atlas && kept_apart(parameters) != "regions")
    log.warn("The polytopes may straddle the regions, which mixes the subjects' starts. Set " +
             keep_apart.path + " to regions.");
  if (!made.engine->stepping.carries_ensembles())
    log.warn(concat("The subjects run one by one, which is slow. They go through the steps together "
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
    for (const CohortResult::Subject &subject : result.subjects)
      if (!subject.state.empty())
      {
        ++n_fitted;
        n_bound += subject.state[k] <= 0 || subject.state[k] >= 1 ? 1 : 0;
      }
    const CohortResult::Value &mean = result.population[k].mean;
    if (10 * n_bound > n_fitted)
      log.warn(concat("The unknown ", in_quotes(unknown.name), " ends on a bound for ", n_bound,
                      " of ", n_fitted, " subject(s). Widen its bounds, if the model allows it."));
    else if (unknown.position(mean.high) - unknown.position(mean.low) > 0.4)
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
