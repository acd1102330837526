#include "output/report/run_page.h"

#include "output/report/maps/lettering.h"
#include "output/report/numerals.h"
#include "output/report/page.h"
#include "output/report/run_plots.h"
#include "output/report/summary_view.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
namespace
{
class RunPage
{
public:
  RunPage(const std::filesystem::path &directory, const RunFindings &findings)
      : directory(directory), summary(findings.summary), units(summary.units()),
        page(title(), headline())
  {
  }

  void write(const RunMaps &maps, const std::string &parameters)
  {
    add_notices();
    add_findings();
    add_solution(maps);
    if (const std::vector<LinePlot> plots = run_plots(directory, units.of_time("time"));
        !plots.empty())
    {
      page.heading("Curves");
      page.plots(plots);
    }
    add_regions();
    add_probes();
    add_mesh(maps.mesh);
    add_cost();
    page.parameters(parameters);
    write_files(directory, page.files());
  }

private:
  bool is_flat() const { return summary.number("/dimension") == 2; }

  std::string title() const
  {
    return concat("polyfk · ", summary.text("/equation"), " in ", summary.number("/dimension"),
                  'D');
  }

  std::string headline() const
  {
    const std::string status = summary.text("/status");
    const std::string time = units.moment(summary.number("/time"));
    if (status == "checked")
      return "The input is sound, and the run is ready to start";
    if (status == "diverged")
      return "The solution diverged at " + time;
    if (status == "interrupted")
      return "The run was interrupted at " + time;
    if (summary.has_exact_solution())
      return "The L² error is " + scientific(summary.number("/errors/l2")) + " at " + time;
    const double fraction = summary.number("/activation/fraction");
    return (fraction > 0 ? percentage(fraction) : "None") + " of the tissue is activated by " +
           time;
  }

  void add_notices()
  {
    if (const std::string message = summary.text("/message"); !message.empty())
      page.failure(message);
    for (std::size_t i = 0; i < summary.size("/warnings"); ++i)
      page.warning(summary.text(concat("/warnings/", i)));
    if (!has_font())
      page.warning("The PNG files in pictures/ have no text, because this machine has no font. "
                   "Install one, such as DejaVu Sans.");
  }

  void add_findings()
  {
    std::vector<Fact> facts;
    const auto add =
        [&](const std::string &pointer, const std::string &suffix, const std::string &meaning)
    {
      if (const double value = summary.number(pointer); !std::isnan(value))
        facts.push_back({rounded(value) + suffix, meaning});
    };
    if (summary.has_exact_solution())
      for (const ErrorNorm &norm : error_norms)
        facts.push_back({scientific(summary.number(concat("/errors/", norm.key))),
                         concat(norm.name, " error")});
    else
    {
      add("/activation/first", units.after_time(), "first activation");
      add("/activation/mean", units.after_time(), "mean activation time");
      add("/activation/error_indicator", units.after_time(), "its mean error, by the indicator");
      add("/activation/estimated_error", units.after_time(), "its mean error, by a finer run");
      add("/activation/last", units.after_time(), "latest activation");
    }
    add("/mean", "", "mean concentration at the end");
    add("/lowest", "", "lowest concentration at any time");
    page.facts(facts);
  }

  void add_map(const std::string &name, const Map &map)
  {
    page.markup(to_markup(map));
    page.save_picture(name + ".png", to_png(map));
  }

  void add_solution(const RunMaps &maps)
  {
    page.save_picture("concentration.png", to_png(maps.last));
    if (summary.text("/status") == "diverged")
    {
      page.heading("Where it went wrong");
      if (const std::optional<Point> place = summary.point("/diverged_at/point"))
        page.paragraph("The last state. The ring is around " + to_string(*place) + ".");
      page.markup(to_markup(maps.last));
    }
    if (maps.activation)
    {
      const double threshold = summary.number("/activation/threshold");
      page.heading(maps.activation->title);
      page.paragraph("When the concentration first reaches " +
                     (std::isnan(threshold) ? "the threshold" : concat(threshold)) + ".");
      add_map("activation_time", *maps.activation);
      if (maps.activation_on_cortex)
        add_map("activation_time_cortex", *maps.activation_on_cortex);
    }
    if (maps.error_sources)
    {
      page.heading(maps.error_sources->title);
      page.paragraph(
          concat("The error indicator puts the polytopes' error at ",
                 significant(summary.number("/activation/error_in_space"), 2), units.after_time(),
                 ", and that of the steps at ",
                 significant(summary.number("/activation/error_in_time"), 2), units.after_time(),
                 ". The map shows how large the polytopes' error would be if all were like the one "
                 "at each place. The front carries that error on to the tissue behind."));
      add_map("error_sources", *maps.error_sources);
    }
    if (maps.activation_error)
    {
      page.heading(maps.activation_error->title);
      page.paragraph("From a second run on a finer discretisation.");
      add_map("activation_error", *maps.activation_error);
    }
    page.heading(maps.frames.size() > 1 ? "Concentration" : "Initial concentration");
    page.markup(to_slider_markup(maps.frames));
    if (maps.frames.size() > 1)
      page.save_picture("concentration_over_time.png", to_png(maps.overview));
    if (maps.last_on_cortex)
    {
      page.paragraph(maps.last_on_cortex->title + ", on the cortex.");
      add_map("concentration_cortex", *maps.last_on_cortex);
    }
  }

  void add_regions()
  {
    constexpr std::size_t most_rows = 2000;
    if (!std::filesystem::exists(directory / "regions.csv"))
      return;
    const CsvTable regions = read_csv(directory / "regions.csv");
    const std::vector<double> first = regions.column("first_activation_time");
    const std::vector<double> mean = regions.column("mean_activation_time");
    const std::vector<double> fraction = regions.column("activated_fraction");
    const std::vector<double> volume = regions.column("volume");
    PageTable table{{"Region", units.of_time("First activation"), units.of_time("Mean activation"),
                     "Activated", units.of_length(is_flat() ? "Area" : "Volume", is_flat() ? 2 : 3),
                     "Label"},
                    {}};
    for (std::size_t i = 0; i < std::min(most_rows, regions.rows.size()); ++i)
      table.rows.push_back({regions.rows[i][regions.index_of("name")], fixed(first[i], 2),
                            fixed(mean[i], 2), percentage(fraction[i]), rounded(volume[i]),
                            regions.rows[i][regions.index_of("label")]});
    page.heading("Regions");
    page.paragraph(
        concat("In order of arrival. A mean is over the activated part of its region.",
               regions.rows.size() > most_rows ? " The later ones are in regions.csv." : ""));
    page.table(table);
  }

  void add_probes()
  {
    PageTable table{
        {"Probe", "Point", units.of_time("Activation"), "Concentration at the end"}, {}, 2};
    for (std::size_t i = 0; i < summary.size("/probes"); ++i)
    {
      const std::string probe = concat("/probes/", i);
      table.rows.push_back({concat(i + 1),
                            to_string(summary.point(probe + "/point").value_or(Point())),
                            fixed(summary.number(probe + "/activation_time"), 2),
                            rounded(summary.number(probe + "/value"))});
    }
    if (table.rows.empty())
      return;
    page.heading("Probes");
    page.table(table);
  }

  void add_mesh(const Map &mesh)
  {
    const auto figure = [&](const std::string &key) { return rounded(summary.number('/' + key)); };
    page.heading("Mesh");
    page.facts(
        {{figure("polytopes"), "polytopes of " + figure("fine_cells") + " fine cells"},
         {figure("degree"), "polynomial degree"},
         {figure("unknowns"), "unknowns"},
         {figure("h"), units.of_length("largest diameter", 1)},
         {figure("measure"), units.of_length(is_flat() ? "area" : "volume", is_flat() ? 2 : 3)}});
    add_map("mesh", mesh);
  }

  void add_cost()
  {
    const auto seconds = [&](const std::string &part)
    { return rounded(summary.number("/seconds/" + part)) + " s"; };
    page.heading("Where the time went");
    page.facts({{seconds("setup"), "set-up"},
                {seconds("stepping"), rounded(summary.number("/steps")) + " time steps"},
                {seconds("output"), "output"},
                {seconds("total"), "in all, before this page"},
                {rounded(summary.number("/peak_memory_mb")) + " MB",
                 concat("peak memory, on ", summary.number("/ranks"),
                        summary.number("/ranks") == 1 ? " rank" : " ranks")}});
  }

  std::filesystem::path directory;
  SummaryView summary;

  Units units;

  Page page;
};
} // namespace

void write_run_page(const std::filesystem::path &directory, const RunFindings &findings,
                    const RunMaps &maps)
{
  RunPage(directory, findings).write(maps, findings.parameters);
}
} // namespace polyfk
