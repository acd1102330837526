#include "engine/accuracy/request.h"

#include "dg/basis/space_internals.h"
#include "engine/accuracy/size_search.h"
#include "input/parameter_store.h"
#include "input/pattern.h"
#include "mesh/agglomeration/agglomeration.h"
#include "mesh/mesh_parameters.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
const Parameter requested_error(
    "Accuracy/Activation error", "none", word_or("none", Pattern::positive_number()), "years",
    "The mean error in activation time that is good enough. With a number, polyfk chooses the "
    "polytopes, the degree and the steps, unless you set them.",
    Role::run);

namespace
{
/// Polytopes mostly make a front early, and steps late. So the steps get little of the error, and
/// cannot hide that of the polytopes.
constexpr double share_of_steps = 0.3;

std::array<const Parameter *, 5> open_to_choice()
{
  return {&agglomeration_method, &mesh_polytopes, &polynomial_degree, &time_scheme,
          &time_tolerance};
}

std::string describe_steps(const Parameters &parameters)
{
  const TimeGrid grid(parameters);
  return grid.tolerance ? concat("steps that may add ", *grid.tolerance, " by the end time")
                        : concat("steps of ", grid.step);
}

Parameters meet_request(Parameters parameters, const std::optional<Archive> &checkpoint,
                        SetupStore &setups, Log &log)
{
  if (parameters.text(requested_error) == "none")
    return parameters;
  const Parameters given = parameters;
  const auto is_set = [&](const Parameter &parameter)
  { return ParameterStore::of(given).is_set(parameter); };
  const auto choose = [&](const Parameter &parameter, const std::string &value)
  {
    if (!is_set(parameter))
      parameters.set(parameter.path, value, requested_error.path);
  };
  if (checkpoint)
  {
    for (const Parameter *parameter : open_to_choice())
      if (const std::string name = "parameters/" + parameter->path; checkpoint->has(name))
        choose(*parameter, checkpoint->text(name));
    return parameters;
  }

  if (!parameters.text(connectome_file).empty())
    log.warn(parameters.where(requested_error) +
             " may not be met, because the rule that chooses the polytopes does not know "
             "transport. Check the run with Output/Estimate error.");
  const double request = parameters.number(requested_error);
  choose(agglomeration_method, "adapted");
  choose(time_scheme, split_scheme);
  const Freedom freedom{!is_set(mesh_polytopes) && parameters.text(agglomeration_method) != "given",
                        !is_set(polynomial_degree)};
  std::string in_space = "the polytopes and the degree that you set";
  if (freedom.of_polytopes || freedom.of_degree)
  {
    const Size size = search_size(parameters, freedom, setups, log);
    if (freedom.of_polytopes)
      choose(mesh_polytopes, concat(size.n_polytopes));
    choose(polynomial_degree, concat(size.degree));
    in_space = concat(size.n_polytopes, " polytopes of degree ", size.degree);
    if (!std::isnan(size.error.total()))
      in_space += concat(", which should err by about ", significant(size.error.total(), 2),
                         size.error.of_width > size.error.of_jumps
                             ? ", mostly because the front is narrow"
                             : ", mostly at folds and where the coefficients jump");
  }
  if (!is_set(time_step))
    choose(time_tolerance, significant(share_of_steps * request, 2));

  std::string kept = is_set(time_step) ? time_step.path : "";
  for (const Parameter *parameter : open_to_choice())
    if (is_set(*parameter))
      kept += (kept.empty() ? "" : ", ") + parameter->path;
  log.info(concat("For a mean error of ", request, " in activation time, the run takes ", in_space,
                  ", and ", describe_steps(parameters), "."));
  if (!kept.empty())
    log.info("These are set, and so were not chosen: " + kept + ".");
  return parameters;
}

} // namespace

bool has_request(const Parameters &parameters)
{
  return parameters.text(requested_error) != "none";
}

Request::Request(Parameters given, const std::optional<Archive> &checkpoint, SetupStore &setups,
                 Log &log)
    : parameters(meet_request(std::move(given), checkpoint, setups, log))
{
}

void Request::save(Archive &archive) const
{
  archive.put("request/end", std::array{parameters.number(end_time)});
}

void Request::judge(Summary &summary, Log &log) const
{
  if (summary.text("status") != "finished")
    return;
  const double error = summary.number("activation/error_indicator");
  const bool is_requested = parameters.text(requested_error) != "none";
  if (!(error > (is_requested ? 1.15 * parameters.number(requested_error)
                              : 0.01 * summary.number("activation/mean"))))
    return;
  const bool is_in_space =
      summary.number("activation/error_in_space") > summary.number("activation/error_in_time");
  log.warn(concat(
      "Activation times may be off by about ", significant(error, 2), " on average",
      is_requested ? ", which is more than " + requested_error.path + " asks for" : "",
      is_in_space ? ", because the polytopes are too coarse. Use more of them"
                  : ", because the steps are too long. Use shorter ones",
      is_requested ? "."
                   : concat(", or leave the choice to polyfk with ", requested_error.path, ".")));
}
} // namespace polyfk
