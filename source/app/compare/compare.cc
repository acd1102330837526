#include "app/compare/compare.h"

#include "app/compare/overlay.h"
#include "base/files.h"
#include "base/markup.h"
#include "output/csv.h"
#include "output/output_directory.h"
#include "output/vtk/cell_files.h"
#include "output/vtk/pvd_series.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <limits>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

/// A time at which both runs have a snapshot.
struct Moment
{
  double time;
  std::size_t in_a;
  std::size_t in_b;
  Overlay::Norms norms{};
};

/// Times that are sums of different steps agree only up to rounding.
bool same_time(const double a, const double b)
{
  return std::abs(a - b) <= 1e-9 * std::max(std::abs(a), std::abs(b));
}

std::vector<Moment> common_moments(const std::vector<double> &a, const std::vector<double> &b)
{
  std::vector<Moment> moments;
  for (std::size_t i = 0, j = 0; i < a.size() && j < b.size();)
    if (same_time(a[i], b[j]))
    {
      moments.push_back({a[i], i, j});
      ++i;
      ++j;
    }
    else
      ++(a[i] < b[j] ? i : j);
  return moments;
}

class Comparison
{
public:
  Comparison(const fs::path &run_a, const fs::path &run_b, const Communicator &ranks, Log &log)
      : ranks(ranks), log(log)
  {
    ranks.collectively(
        [&]
        {
          activation_a = a.emplace(run_a, ranks).activation();
          activation_b = b.emplace(run_b, ranks).activation();
        });
    overlay.emplace(*a, *b, ranks);
    moments = common_moments(a->times, b->times);
    if (moments.empty() && !(activation_a && activation_b))
      throw InputError(concat(a->name, " and ", b->name,
                              " have no snapshots at the same time, and not both have ended. Let "
                              "them finish, with the same Output/Interval."));
    for (Moment &moment : moments)
    {
      load(moment);
      moment.norms = overlay->norms();
    }
  }

  void write(const fs::path &directory)
  {
    Json summary{{"a", describe("A", *a)},
                 {"b", describe("B", *b)},
                 {"fine_cells", overlay->mesh().n_global_cells()},
                 {"measure", overlay->mesh().measure()},
                 {"snapshots", moments.size()}};
    summary["concentration"] = write_concentration(directory);
    summary["activation"] = write_activation(directory);
    ranks.on_root([&] { write_file(directory / "summary.json", summary.dump(2) + "\n"); });
    log.info("The comparison is in " + directory.string() + ".");
  }

private:
  void load(const Moment &moment)
  {
    ranks.collectively(
        [&]
        {
          a->load_snapshot(moment.in_a);
          b->load_snapshot(moment.in_b);
        });
  }

  Json describe(const char *letter, const StoredRun &run) const
  {
    log.info(concat(letter, ": ", run.name, ", with ", run.mesh.boxes.size(),
                    " polytopes of degree ", run.basis.degree()));
    return {{"directory", printable_utf8(run.name)},
            {"polytopes", run.mesh.boxes.size()},
            {"degree", run.basis.degree()}};
  }

  Json write_concentration(const fs::path &directory)
  {
    if (moments.size() < std::min(a->times.size(), b->times.size()) || moments.empty())
      log.warn(concat("The runs have ", a->times.size(), " and ", b->times.size(),
                      " snapshots, of which ", moments.size(),
                      " are at the same time. To compare more, give both one Output/Interval."));

    std::string table = csv_line({"time", "l2", "relative_l2", "max", "mean"});
    PvdSeries series(directory / "difference.pvd", overlay->mesh(), overlay->degree());
    for (const Moment &moment : moments)
    {
      const auto &[l2, relative_l2, max, mean] = moment.norms;
      table += csv_line({csv_number(moment.time), csv_number(l2), csv_number(relative_l2),
                         csv_number(max), csv_number(mean)});
      load(moment);
      series.write(moment.time, {{"difference", [&](const auto &...arguments)
                                  { overlay->difference(arguments...); }}});
    }
    ranks.on_root([&] { write_file(directory / "difference.csv", table); });
    if (moments.empty())
      return nullptr;

    const auto largest = std::max_element(moments.begin(), moments.end(),
                                          [](const Moment &one, const Moment &other)
                                          { return one.norms.l2 < other.norms.l2; });
    return {{"largest", describe("Largest", *largest)}, {"last", describe("Last", moments.back())}};
  }

  Json describe(const char *which, const Moment &moment) const
  {
    const auto &[l2, relative_l2, max, mean] = moment.norms;
    log.info(concat(which, " difference in concentration, at t = ", moment.time, ": L2 norm ",
                    significant(l2, 3), " (", significant(100 * relative_l2, 3), " %), at most ",
                    significant(max, 3)));
    return {{"time", moment.time},
            {"l2", l2},
            {"relative_l2", relative_l2},
            {"max", max},
            {"mean", mean}};
  }

  Json write_activation(const fs::path &directory)
  {
    if (!activation_a || !activation_b)
    {
      log.warn((activation_a ? b : a)->name +
               " has not ended, so activation times are not compared. Finish it with --resume.");
      return nullptr;
    }
    if (activation_a->threshold != activation_b->threshold)
      log.warn(concat("The activation thresholds differ: ", activation_a->threshold, " and ",
                      activation_b->threshold, "."));
    if (!same_time(activation_a->end_time, activation_b->end_time))
      log.warn(concat("The runs end at different times, ", activation_a->end_time, " and ",
                      activation_b->end_time, ", so one had longer to activate."));

    const PolytopalMesh &mesh = overlay->mesh();
    std::vector<double> differences(mesh.n_owned_cells());
    std::array<double, 5> sums{};
    auto &[in_both, only_in_a, only_in_b, integral, absolute_integral] = sums;
    double largest = 0;
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    {
      const double time_a = activation_a->times[overlay->cell_in_a(cell)];
      const double time_b = activation_b->times[overlay->cell_in_b(cell)];
      const double difference = differences[cell] = time_a - time_b;
      const double measure = mesh.fine().measure(cell);
      if (!std::isnan(difference))
      {
        in_both += measure;
        integral += measure * difference;
        absolute_integral += measure * std::abs(difference);
        largest = std::max(largest, std::abs(difference));
      }
      else if (!std::isnan(time_a) || !std::isnan(time_b))
        (std::isnan(time_b) ? only_in_a : only_in_b) += measure;
    }
    ranks.sum_each(sums);
    largest = in_both > 0 ? ranks.max(largest) : std::numeric_limits<double>::quiet_NaN();
    write_cell_map(directory, "activation_difference", "activation_time_difference", mesh,
                   differences);

    const auto percent = [&](const double part)
    { return significant(100 * part / mesh.measure(), 3) + " %"; };
    log.info(concat("Activated in both: ", percent(in_both), "; only in A: ", percent(only_in_a),
                    "; only in B: ", percent(only_in_b)));
    if (in_both > 0)
      log.info(concat("Activation time of A minus that of B: mean ",
                      significant(integral / in_both, 3), ", mean magnitude ",
                      significant(absolute_integral / in_both, 3), ", largest magnitude ",
                      significant(largest, 3)));
    return {{"mean", integral / in_both},
            {"mean_absolute", absolute_integral / in_both},
            {"max_absolute", largest},
            {"fraction_both", in_both / mesh.measure()},
            {"fraction_only_a", only_in_a / mesh.measure()},
            {"fraction_only_b", only_in_b / mesh.measure()}};
  }

  const Communicator &ranks;
  Log &log;
  std::optional<StoredRun> a;
  std::optional<StoredRun> b;
  std::optional<StoredRun::Activation> activation_a;
  std::optional<StoredRun::Activation> activation_b;
  std::optional<Overlay> overlay;
  std::vector<Moment> moments;
};
} // namespace

void compare_runs(const fs::path &run_a, const fs::path &run_b, const fs::path &directory,
                  const Communicator &communicator, Log &log)
{
  Comparison comparison(run_a, run_b, communicator, log);
  const OutputDirectory output(directory, communicator);
  output.move_results_aside(log, {}, {run_a / "coefficients", run_b / "coefficients"});
  comparison.write(directory);
}
} // namespace polyfk
