#include "app/study/study_page.h"

#include "app/study/study_plots.h"
#include "app/study/study_tables.h"
#include "base/markup.h"
#include "output/report/maps/picture.h"

#include <polyfk/base/format.h>

#include <fstream>
#include <map>

namespace polyfk
{
namespace
{
/// Each warning once, with the runs that gave it. The first few must do for a large study.
void add_warnings(Page &page, const StudyResults &results)
{
  constexpr std::size_t most_shown = 4;
  std::vector<std::string> warnings;
  std::map<std::string, std::vector<std::size_t>> runs_of;
  for (std::size_t run = 0; run < results.summaries.size(); ++run)
    for (std::size_t i = 0; i < results.summaries[run].size("/warnings"); ++i)
    {
      const std::string text = results.summaries[run].text(concat("/warnings/", i));
      if (runs_of[text].empty())
        warnings.push_back(text);
      runs_of[text].push_back(run);
    }
  for (std::size_t i = 0; i < std::min(most_shown, warnings.size()); ++i)
  {
    const std::vector<std::size_t> &runs = runs_of[warnings[i]];
    page.warning(concat("Run ", runs.front() + 1,
                        runs.size() > 1 ? concat(" and ", runs.size() - 1, " more") : "", ": ",
                        warnings[i]));
  }
  if (warnings.size() > most_shown)
    page.warning(concat("The runs' own reports have ", warnings.size() - most_shown, " more."));
}

/// One picture of each run that has it, as far as the page can hold them.
void add_gallery(Page &page, const StudyResults &results, const std::string &heading,
                 const std::string &file_name)
{
  constexpr std::size_t most_bytes = 2500000;
  std::string figures;
  std::size_t run = 0;
  for (; run < results.summaries.size() && figures.size() < most_bytes; ++run)
  {
    const std::string name = results.sweep.name_of(run);
    const std::ifstream file(results.directory / name / "pictures" / file_name, std::ios::binary);
    if (file)
      figures +=
          concat("<figure><img alt='", heading, "' src='", to_data_url(concat(file.rdbuf())),
                 "'><figcaption><a href='", name, "/report.html'>Run ", run + 1,
                 "</a>: ", escape_markup(results.sweep.describe(run, results.sweep.axes_but())),
                 "</figcaption></figure>\n");
  }
  if (figures.empty())
    return;
  page.heading(heading);
  if (run < results.summaries.size())
    page.paragraph(concat("The first ", run, " runs. The others are in their own reports."));
  page.markup("<div class='grid small'>" + figures + "</div>\n");
}

void add_plots(Page &page, const std::string &heading, std::vector<LinePlot> plots)
{
  constexpr std::size_t most_plots = 200;
  if (plots.empty())
    return;
  page.heading(heading);
  if (plots.size() > most_plots)
  {
    page.paragraph(concat("The first ", most_plots, " plots. All values are in study.csv."));
    plots.resize(most_plots);
  }
  page.plots(plots);
}
} // namespace

std::string study_headline(const StudyResults &results)
{
  std::string outcomes;
  for (const char *status : {"finished", "checked", "diverged", "interrupted", "not run"})
    if (const std::size_t count = results.count(status); count > 0)
      outcomes += concat(outcomes.empty() ? "" : ", ", count, ' ', status);
  return concat("A study of ", results.sweep.n_runs(),
                results.sweep.n_runs() == 1 ? " run: " : " runs: ", outcomes);
}

void write_study_page(const StudyResults &results, const std::string &parameters,
                      const std::string &failure)
{
  Page page("polyfk", study_headline(results));
  if (!failure.empty())
    page.failure(failure);
  add_warnings(page, results);

  if (const std::optional<std::size_t> axis = results.rate_axis())
  {
    page.heading("Observed rates");
    page.paragraph(rate_caption(results, *axis));
    page.table(rate_table(results, *axis));
  }
  page.heading("Runs");
  page.paragraph("A run's number leads to its own report.");
  page.table(run_table(results));
  add_plots(page, "Convergence", convergence_plots(results));
  add_plots(page, "Over time", history_plots(results));
  if (!results.has_errors())
    add_gallery(page, results, "Activation time", "activation_time.png");
  add_gallery(page, results, "Concentration at the end", "concentration.png");
  page.parameters(parameters);
  write_files(results.directory, page.files());
}
} // namespace polyfk
