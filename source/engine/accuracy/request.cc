#include "engine/accuracy/request.h"

#include "dg/basis/space_internals.h"
#include "dg/operators/penalty.h"
#include "engine/accuracy/fine_cells.h"
#include "input/parameter_store.h"
#include "input/pattern.h"
#include "linalg/preconditioners/preconditioner.h"
#include "mesh/agglomeration/agglomeration.h"
#include "mesh/mesh_parameters.h"
#include "model/adapted/polytope_density.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <cmath>

namespace polyfk
{
const Parameter requested_error(
    "Accuracy/Activation error", "none", word_or("none", Pattern::positive_number()), "years",
    "The mean error in activation time that is good enough. With a number, polyfk chooses the "
    "polytopes, the degree and the steps, unless you set them, and measures their error.",
    Role::run);

const Parameter requested_regional_error(
    "Accuracy/Regional error", "none", word_or("none", Pattern::positive_number()), "none",
    "The same for the mean concentrations of the atlas's regions, or without one of the tissues: "
    "their mean error at the worst time.",
    Role::run);

namespace
{
/// A request is refused if the trials cannot vouch for this multiple of it.
constexpr double far_out_of_reach = 2;

std::array<const Parameter *, 10> open_to_choice()
{
  return {&agglomeration_method, &mesh_polytopes,       &polytope_density, &penalty_margin,
          &polynomial_degree,    &time_scheme,          &time_step,        &time_tolerance,
          &longest_step,         &preconditioner_choice};
}

bool is_set(const Parameters &parameters, const Parameter &parameter)
{
  return ParameterStore::of(parameters).is_set(parameter);
}

double number_or_infinity(const Parameters &parameters, const Parameter &parameter)
{
  return parameters.text(parameter) == "none" ? HUGE_VAL : parameters.number(parameter);
}

Freedom freedom_in(const Parameters &parameters)
{
  const auto is_free = [&](const Parameter &parameter) { return !is_set(parameters, parameter); };
  const bool of_polytopes =
      is_free(mesh_polytopes) && parameters.text(agglomeration_method) != "given";
  return {of_polytopes,
          of_polytopes && is_free(polytope_density) &&
              (is_free(agglomeration_method) || is_adapted(parameters)),
          of_polytopes && is_free(penalty_margin),
          is_free(polynomial_degree),
          is_free(time_scheme),
          is_free(time_step) && is_free(time_tolerance)};
}

void choose_methods(Parameters &parameters)
{
  if (!is_set(parameters, agglomeration_method))
    parameters.set(agglomeration_method.path, "adapted", "Accuracy");
  if (!is_set(parameters, time_scheme))
    parameters.set(time_scheme.path, split_scheme, "Accuracy");
}

std::string describe_choice(const Parameters &parameters)
{
  const TimeGrid grid(parameters);
  const bool has_count =
      parameters.integer(mesh_polytopes) > 0 && parameters.text(agglomeration_method) != "given";
  return concat("the run takes ", has_count ? parameters.text(mesh_polytopes) : "the given",
                " polytopes of degree ", parameters.text(polynomial_degree), ", and ",
                grid.tolerance ? concat("steps that may add ", *grid.tolerance, " by the end time")
                               : "steps of " + significant(grid.step, 3));
}

/// Up, to two digits.
double round_up(const double value)
{
  const double unit = std::pow(10, std::floor(std::log10(value)) - 1);
  return std::ceil(value / unit) * unit;
}

/// It goes on from the name of the request.
std::string describe_miss(const Refinement &found, const double request)
{
  const double error = found.in_space + found.in_time;
  const bool is_in_space = !found.limit.empty() && !(found.in_time > found.in_space);
  const std::string remedy = is_in_space ? found.remedy : "use shorter steps, or another scheme";
  return concat("is ", request, ", but ", is_in_space ? found.limit : "the steps err by too much",
                ". ",
                std::isfinite(error)
                    ? concat("The trials vouch only for about ", round_up(1.25 * error * request),
                             ". Ask for that, or ")
                    : "The trials do not converge, so they vouch for no error at all. Check the "
                      "coefficients and their units, or ",
                remedy, ".");
}

/// Of an error that was not measured.
void warn_of_error(const Summary &summary, const Parameters &parameters, Log &log)
{
  const double estimate = summary.number("activation/estimated_error");
  const double error =
      std::isnan(estimate) ? summary.number("activation/error_indicator") : estimate;
  const bool is_requested = parameters.text(requested_error) != "none";
  const double limit = is_requested ? 1.15 * parameters.number(requested_error)
                                    : 0.01 * summary.number("activation/mean");
  if (summary.number("activation/error_of_wide_cells") > limit)
    return log.warn("The front is far narrower than the fine cells in places, so activation times "
                    "may be wrong by far more than any indicator shows. Use a finer image or mesh, "
                    "or check the diffusion and its units.");
  if (!(error > limit))
    return;
  const bool is_in_time =
      summary.number("activation/error_in_time") > summary.number("activation/error_in_space");
  log.warn(concat(
      "Activation times ", std::isnan(estimate) ? "may be" : "are", " off by about ",
      significant(error, 2), " on average",
      is_requested ? ", which is more than " + requested_error.path + " asks for" : "",
      is_in_time ? ", because the steps are too long. Use shorter ones"
                 : ", because the polytopes are too coarse. Use more of them",
      is_requested ? "."
                   : concat(", or leave the choice to polyfk with ", requested_error.path, ".")));
}
} // namespace

bool has_request(const Parameters &parameters)
{
  return parameters.text(requested_error) != "none" ||
         parameters.text(requested_regional_error) != "none";
}

bool needs_trials(const Parameters &parameters)
{
  const Freedom freedom = freedom_in(parameters);
  return has_request(parameters) && (freedom.of_polytopes || freedom.of_degree || freedom.of_steps);
}

Parameters roughly(Parameters parameters, const double step, const Communicator &ranks)
{
  choose_methods(parameters);
  const Freedom freedom = freedom_in(parameters);
  if (freedom.of_polytopes)
    parameters.set(mesh_polytopes.path, concat(std::llround(FineCells(parameters, ranks).few())));
  if (freedom.of_steps)
    parameters.set(time_step.path, significant(step, 15));
  return parameters.set(requested_error.path, "none").set(requested_regional_error.path, "none");
}

Request::Request(const Parameters &given, const std::optional<Archive> &checkpoint,
                 SetupStore &setups, Log &log, const Steps steps)
    : parameters(given)
{
  if (has_request(parameters))
    checkpoint ? resume(*checkpoint) : choose(setups, log, steps);
}

void Request::resume(const Archive &checkpoint)
{
  for (const Parameter *parameter : open_to_choice())
    if (const std::string name = "parameters/" + parameter->path;
        checkpoint.has(name) && !is_set(parameters, *parameter))
      parameters.set(parameter->path, checkpoint.text(name), "Accuracy");
  if (checkpoint.has("request/measured"))
    measured = checkpoint.get<Measured>("request/measured", 1)[0];
  if (measured.end_time != parameters.number(end_time))
    measured = {};
}

void Request::choose(SetupStore &setups, Log &log, const Steps steps)
{
  std::string kept;
  for (const Parameter *parameter : open_to_choice())
    if (is_set(parameters, *parameter))
      kept += (kept.empty() ? "" : ", ") + parameter->path;
  const Freedom freedom = freedom_in(parameters);
  choose_methods(parameters);
  if (!kept.empty())
    log.info("These are set, and so are not chosen: " + kept + ".");
  if (!needs_trials(parameters))
    return log.info("That leaves nothing to choose, so there are no trials to measure the error.");

  const Goal asked{number_or_infinity(parameters, requested_error),
                   number_or_infinity(parameters, requested_regional_error)};
  const Refinement found = refine(parameters, asked, freedom, steps, setups, log);
  for (const Parameter *parameter : open_to_choice())
    if (found.parameters.text(*parameter) != parameters.text(*parameter))
      parameters.set(parameter->path, found.parameters.text(*parameter), "Accuracy");

  const double error = found.in_space + found.in_time;
  if (error > 1)
  {
    const Parameter &request =
        std::isfinite(asked.activation) ? requested_error : requested_regional_error;
    const std::string miss = describe_miss(found, parameters.number(request));
    if (found.in_space > far_out_of_reach && freedom.of_polytopes)
      parameters.refuse(request, miss);
    log.warn(parameters.where(request) + " " + miss);
  }
  if (!std::isnan(error))
    measured = {parameters.number(end_time),
                found.goal.regional == asked.regional && std::isfinite(asked.activation)
                    ? error * asked.activation
                    : NAN,
                std::isfinite(found.goal.regional) ? error * found.goal.regional : NAN};
  log.info(concat("For ", found.goal.describe(1), ", ", describe_choice(parameters), ".",
                  std::isfinite(error)
                      ? concat(" The trials put its error at ", found.goal.describe(error), ".")
                      : ""));
}

Parameters Request::applied_to(Parameters others) const
{
  for (const Parameter *parameter : open_to_choice())
    if (!is_set(others, *parameter))
      others.set(parameter->path, parameters.text(*parameter), "Accuracy");
  return others;
}

void Request::save(Archive &archive) const
{
  archive.put("request/measured", std::array{measured});
}

void Request::judge(Summary &summary, Log &log) const
{
  const bool is_measured = !std::isnan(measured.end_time);
  const double estimate = summary.number("activation/estimated_error");
  const bool has_wide_cells =
      summary.number("activation/error_of_wide_cells") > 0.01 * summary.number("activation/mean");
  const double indicated = has_wide_cells ? NAN : summary.number("activation/error_indicator");
  const double error = !std::isnan(estimate) ? estimate
                       : is_measured         ? measured.activation
                                             : indicated;
  summary.set("accuracy/basis", !std::isfinite(error) && !std::isfinite(measured.regional)
                                    ? "unknown"
                                : is_measured || !std::isnan(estimate) ? "measured"
                                                                       : "indicated");
  summary.set("accuracy/activation_error", error);
  summary.set("accuracy/regional_error", measured.regional);
  if (summary.text("status") == "finished" &&
      (std::isnan(measured.activation) || !std::isnan(estimate)))
    warn_of_error(summary, parameters, log);
}
} // namespace polyfk
