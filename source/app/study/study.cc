#include "app/study/study.h"

#include "app/study/study_page.h"
#include "app/study/study_tables.h"
#include "base/files.h"
#include "output/report/run_plots.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <nlohmann/json.hpp>

#include <deque>

namespace polyfk
{
namespace
{
const Parameter error_floor("Study/Error floor", "0", Pattern::number(0), "none",
                            "Errors up to this are left out of a study's rates. Set it above the "
                            "level at which rounding or another error takes over.",
                            Role::none);

nlohmann::json swept_values(const Sweep &sweep, const std::vector<std::size_t> &axes,
                            const std::size_t run)
{
  nlohmann::json values = nlohmann::json::object();
  for (const std::size_t axis : axes)
    for (std::size_t i = 0; i < sweep.axes[axis].parameters.size(); ++i)
      values[sweep.axes[axis].parameters[i]->path] =
          sweep.axes[axis].settings[sweep.position(run, axis)][i];
  return values;
}

std::string study_summary(const StudyResults &results, const std::deque<nlohmann::json> &summaries)
{
  const Sweep &sweep = results.sweep;
  nlohmann::json study{{"runs", nlohmann::json::array()}, {"rates", nlohmann::json::array()}};
  if (results.count("interrupted") + results.count("not run") > 0)
    study["status"] = "interrupted";
  else
    study["status"] = results.count("checked") > 0 ? "checked" : "finished";

  for (std::size_t run = 0; run < summaries.size(); ++run)
  {
    nlohmann::json &entry = study["runs"].emplace_back(summaries[run]);
    entry["directory"] = sweep.name_of(run);
    entry["values"] = swept_values(sweep, sweep.axes_but(), run);
  }
  if (const std::optional<std::size_t> axis = results.rate_axis())
    for (const std::vector<std::size_t> &series : sweep.series_along(*axis))
    {
      nlohmann::json &entry = study["rates"].emplace_back();
      entry["along"] = sweep.axes[*axis].parameters.front()->path;
      entry["values"] = swept_values(sweep, sweep.axes_but(*axis), series.front());
      for (const ErrorNorm &norm : error_norms)
        entry[norm.key] = results.rate(series, *axis, norm.key);
    }
  return study.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

void print(Log &log, const std::string &caption, const PageTable &table)
{
  log.info("");
  log.info(caption);
  for (const std::string &line : to_lines(table))
    log.info(line);
}
} // namespace

bool is_study(const Parameters &parameters)
{
  return !Sweep(parameters).axes.empty();
}

void run_study(const Parameters &parameters, const std::filesystem::path &directory,
               const Communicator &communicator, Log &log, const RunMember &run_member)
{
  const Sweep sweep(parameters);
  StudyResults results{sweep, directory, parameters.number(error_floor), {}};
  // The results refer to these, which a deque never moves.
  std::deque<nlohmann::json> summaries;

  const auto write_files = [&](const std::string &failure)
  {
    communicator.on_root(
        [&]
        {
          write_file(directory / "study.csv", run_csv(results));
          if (const std::optional<std::size_t> axis = results.rate_axis())
            write_file(directory / "rates.csv", rate_csv(results, *axis));
          write_study_page(results, parameters.to_prm(), failure);
          write_file(directory / "summary.json", study_summary(results, summaries));
        });
  };

  for (std::size_t run = 0; run < sweep.n_runs(); ++run)
  {
    const std::string name = concat("Run ", run + 1, " of ", sweep.n_runs(), " (",
                                    sweep.describe(run, sweep.axes_but()), ")");
    log.info(name);
    try
    {
      summaries.push_back(run_member(sweep.parameters_of(run), directory / sweep.name_of(run)));
    }
    catch (const InputError &error)
    {
      // The runs so far may have taken hours, so they get their table.
      const std::string message = concat(error.what(), '\n', name, " stopped the study.");
      if (run > 0)
        write_files(message);
      throw InputError(message);
    }
    results.summaries.emplace_back(summaries.back());
    if (results.status(run) == "interrupted")
      break;
  }

  print(log, study_headline(results) + '.', run_table(results));
  if (const std::optional<std::size_t> axis = results.rate_axis())
    print(log, rate_caption(results, *axis), rate_table(results, *axis));
  write_files("");
}
} // namespace polyfk
