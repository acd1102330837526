#include "app/run/run_description.h"

#include "imaging/input_image.h"
#include "input/units.h"
#include "model/coefficients.h"
#include "solver/stepping.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

namespace polyfk
{
void introduce(const Evolution &problem, const Parameters &parameters, Log &log)
{
  log_conversions(parameters, log);
  const PolytopalMesh &mesh = problem.mesh;
  const unsigned n_ranks = mesh.communicator().size();
  log.info(concat(parameters.text(model_equation), " in ", mesh.dimension(),
                  "D: ", mesh.n_global_cells(), " fine cells, ", mesh.n_global_polytopes(),
                  " polytopes of degree ", parameters.flag(adapt_degree) ? "up to " : "",
                  problem.space.degree(), ", ", problem.space.n_unknowns(), " unknowns, on ",
                  n_ranks, n_ranks == 1 ? " rank." : " ranks."));
  const Model &model = problem.model;
  if (!model.name.empty())
    log.info(concat("There ", model.n_species() == 1 ? "is " : "are ", model.n_species(),
                    " species, each with that many unknowns. The figures below are about ",
                    model.name, "."));
  if (!model.switches.empty())
    log.info(concat("Steps end where a coefficient or a datum switches, or changes quickly: ",
                    model.switches.size(), " time(s), first at t = ", model.switches[0], "."));
  const TimeGrid grid(parameters);
  log.info(concat(grid.tolerance
                      ? concat("Steps for an error of ", *grid.tolerance, " in activation time,")
                      : concat("Steps of ", grid.step),
                  " by ", parameters.text(time_scheme), " (", problem.stepper.solver_name(), ")."));
}

Summary describe(const Evolution &problem, const Parameters &parameters)
{
  const PolytopalMesh &mesh = problem.mesh;
  Summary summary;
  summary.set_count("format_version", 1);
  summary.set("version", POLYFK_VERSION);
  summary.set("equation", parameters.text(model_equation));
  if (!problem.model.name.empty())
    summary.set("observed", problem.model.name);
  summary.set("units/length", length_symbol(millimetres_per_unit(parameters)));
  summary.set("units/time", parameters.text(time_unit));
  summary.set("solver", problem.stepper.solver_name());
  summary.set("time", problem.stepper.time());
  summary.set_count("steps", problem.stepper.n_steps());
  summary.set_count("rejected_steps", problem.stepper.n_rejected_steps());
  summary.set_count("ranks", mesh.communicator().size());
  summary.set_count("dimension", mesh.dimension());
  summary.set_count("fine_cells", mesh.n_global_cells());
  summary.set_count("polytopes", mesh.n_global_polytopes());
  summary.set_count("degree", problem.space.degree());
  summary.set_count("unknowns", problem.space.n_unknowns());
  summary.set("mean_unknowns", problem.stepper.mean_unknowns());
  summary.set("measure", mesh.measure());
  summary.set("h", mesh.largest_diameter());
  const std::vector<std::string> &tissues = mesh.fine().data.tissue_names;
  for (std::size_t k = 0; k < tissues.size(); ++k)
    summary.set(concat("tissues/", k), tissues[k]);
  if (problem.divergence)
  {
    summary.set("diverged_at/time", problem.divergence->time);
    summary.set("diverged_at/point", problem.divergence->place);
  }
  return summary;
}

void conclude(const Summary &summary, const std::filesystem::path &directory, Log &log)
{
  const auto has = [&](const std::string &key) { return !std::isnan(summary.number(key)); };
  const auto figure = [&](const std::string &key) { return significant(summary.number(key), 4); };
  if (summary.text("status") == "checked")
    log.info("The input is in order. No step was taken.");
  log.info(concat("At t = ", summary.number("time"), " the mean concentration is ", figure("mean"),
                  "; it ranges from ", figure("min"), " to ", figure("max"), "."));
  if (has("errors/l2"))
    log.info("Errors: " + figure("errors/l2") + " in L2" +
             (has("errors/dg") ? concat(", ", figure("errors/dg"), " in the DG norm, ",
                                        figure("errors/energy"), " in the energy norm.")
                               : "."));
  if (has("activation/mean"))
    log.info(concat(significant(100 * summary.number("activation/fraction"), 4),
                    " % of the tissue has reached ", figure("activation/threshold"),
                    ": first at t = ", figure("activation/first"), ", on average at ",
                    figure("activation/mean"), "."));
  else if (summary.number("steps") > 0 && !has("errors/l2"))
    log.info("No tissue has reached " + figure("activation/threshold") + ".");
  const std::string basis = summary.text("accuracy/basis");
  if (basis == "indicated")
  {
    const auto rough = [&](const std::string &key)
    { return significant(summary.number("activation/" + key), 2); };
    log.info(concat("The error indicator puts the mean error of these times at ",
                    rough("error_indicator"), ": ", rough("error_in_space"),
                    " from the polytopes, and ", rough("error_in_time"), " from the steps."));
  }
  else if (basis == "unknown" && has("activation/mean"))
    log.info(
        "The error indicator cannot judge this run. Output/Estimate error measures its error.");
  else if (has("accuracy/activation_error") && !has("activation/estimated_error"))
    log.info("The measured mean error of these times is " +
             significant(summary.number("accuracy/activation_error"), 2) + ".");
  if (has("activation/estimated_error"))
    log.info("The estimated mean error of the activation time is " +
             significant(summary.number("activation/estimated_error"), 2) + ".");

  const bool has_snapshots = std::filesystem::exists(directory / "solution.pvd");
  log.info(concat("It took ", significant(summary.number("seconds/total"), 3), " s and ",
                  std::round(summary.number("peak_memory_mb")), " MB. The results are in ",
                  (directory / "").string(), ": open report.html in a browser",
                  has_snapshots ? ", or solution.pvd in ParaView." : "."));
}
} // namespace polyfk
