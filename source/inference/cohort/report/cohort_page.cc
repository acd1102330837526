#include "inference/cohort/report/cohort_page.h"

#include "inference/cohort/report/cohort_plots.h"
#include "output/report/numerals.h"
#include "output/report/page.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
/// The curves of further subjects are folded away.
constexpr std::size_t n_open_subjects = 6;

std::string interval_of(const CohortResult::Value &value)
{
  return significant(value.low, 3) + " to " + significant(value.high, 3);
}

PageTable table_of_population(const CohortResult &result)
{
  PageTable table{{"Unknown", "Mean", "95 % interval of the mean", "Standard deviation"}, {}};
  for (const CohortResult::Distribution &unknown : result.population)
    table.rows.push_back({unknown.name, significant(unknown.mean.value, 3),
                          interval_of(unknown.mean),
                          unknown.is_shared ? "shared" : significant(unknown.deviation, 3)});
  return table;
}

PageTable table_of_scores(const CohortResult::Score &score)
{
  PageTable table{{"Forecast", "RMS error"}, {{"the model", rounded(score.rmse)}}};
  for (std::size_t k = 0; k < baselines.size(); ++k)
    table.rows.push_back({baselines[k].name, rounded(score.rmse_of_baselines[k])});
  return table;
}

void add_subjects(Page &page, const CohortFitting &fit, const CohortResult &result)
{
  page.heading("Subjects");
  PageTable table{{"Subject", "Note", "Scans", "RMS error"}, {}, 2};
  for (std::size_t k = fit.settings.n_shared; k < result.population.size(); ++k)
    table.columns.insert(table.columns.end(), {result.population[k].name, "95 % interval"});
  const std::vector<std::string> names = result.file_names();
  std::array<std::vector<LinePlot>, 2> plots;
  for (std::size_t s = 0; s < names.size(); ++s)
  {
    const CohortResult::Subject &subject = result.subjects[s];
    std::vector<std::string> row{subject.name, subject.note, concat(subject.n_scans),
                                 rounded(subject.rmse)};
    for (std::size_t k = fit.settings.n_shared; k < subject.unknowns.size(); ++k)
      row.insert(row.end(),
                 {significant(subject.unknowns[k].value, 3), interval_of(subject.unknowns[k])});
    row.resize(table.columns.size());
    table.rows.push_back(row);
    if (!subject.course.empty())
      plots[plots[0].size() < n_open_subjects ? 0 : 1]
          .emplace_back(plot_subject(fit, result, s))
          .name = "subject_" + names[s];
  }
  page.table(table);
  page.paragraph("Each plot shows a subject's mean and their highest region. Lines are the model, "
                 "markers are scans, and bars are the 95 % intervals of the forecasts.");
  page.plots(plots[0]);
  if (plots[1].empty())
    return;
  page.markup(concat("<details><summary>The other ", plots[1].size(), "</summary>"));
  page.plots(plots[1]);
  page.markup("</details>\n");
}
} // namespace

void log_findings(const CohortResult &result, Log &log)
{
  if (result.score)
    log.info(result.score->verdict() + " The 95 % intervals hold " +
             percentage(result.score->coverage) + " of the held-out values.");
  log.info(concat("The population, after ", result.n_runs, " runs:"));
  for (const std::vector<std::string> &row : table_of_population(result).rows)
    log.info(concat("  ", row[0], " = ", row[1], " (", row[2], "), ",
                    row[3] == "shared" ? "" : "standard deviation ", row[3]));
  log.info("  noise " + significant(result.noise, 3));
}

Files cohort_page(const CohortFitting &fit, const CohortResult &result,
                  const std::vector<std::string> &warnings, const std::string &parameters)
{
  const std::size_t n_fitted =
      std::count_if(result.subjects.begin(), result.subjects.end(),
                    [](const CohortResult::Subject &subject) { return !subject.state.empty(); });
  Page page("polyfk", concat("A cohort of ", rounded(n_fitted),
                             n_fitted == 1 ? " subject, in " : " subjects, in ",
                             result.regions.size(), " regions"));
  const std::optional<CohortResult::Score> &score = result.score;
  if (score)
    score->is_beaten() ? page.failure(score->verdict()) : page.paragraph(score->verdict());
  for (const std::string &warning : warnings)
    page.warning(warning);
  std::vector<Fact> facts{{rounded(result.noise), "noise of a scan"}};
  if (score)
    facts.insert(facts.begin(), {{rounded(score->rmse), "RMS error of the forecasts"},
                                 {percentage(score->coverage), "within their 95 % intervals"}});
  page.facts(facts);
  page.paragraph("This is a research tool, not a clinical one, and it has been tested on made-up "
                 "cohorts only. The intervals hold only if the model is right.");

  if (score)
  {
    page.heading("Held-out scans");
    page.paragraph(concat("The fit has not seen the last scans of ", rounded(score->n_subjects),
                          " subject(s), with ", rounded(score->n_values),
                          " values. Every error includes the noise of those scans."));
    page.table(table_of_scores(*score));
  }

  if (!result.population.empty())
  {
    page.heading("Population");
    page.table(table_of_population(result));
    std::vector<LinePlot> plots;
    for (std::size_t k = fit.settings.n_shared; k < result.population.size() && n_fitted > 1; ++k)
      plots.push_back(plot_unknown(result, k));
    page.plots(plots);
  }

  const std::vector<Change> changes = changes_of(result, fit.data());
  if (!changes.empty())
  {
    page.heading(score ? "Observed against predicted change" : "Observed against fitted change");
    page.paragraph(score ? "From each subject's last fitted scan to the held-out one."
                         : "From each subject's first scan to the last. The fit has seen both, so "
                           "this is no test of its forecasts.");
    page.plots(plot_changes(changes, score.has_value()));
  }

  page.heading("Means over the subjects");
  page.markup("<div class='grid'>");
  for (const auto &[name, map] : draw_maps(fit, result, changes))
  {
    page.markup("<div>");
    page.paragraph(map.title);
    page.markup(to_markup(map) + "</div>");
    page.save_picture(name + ".png", to_png(map));
  }
  page.markup("</div>\n");

  add_subjects(page, fit, result);
  page.parameters(parameters);
  return page.files();
}
} // namespace polyfk
