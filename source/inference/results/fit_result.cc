#include "inference/results/fit_result.h"

#include "base/markup.h"
#include "input/constants.h"
#include "input/text.h"
#include "model/initial_condition.h"
#include "output/csv.h"
#include "output/output_parameters.h"
#include "solver/time_grid.h"

#include <polyfk/base/format.h>

#include <nlohmann/json.hpp>

#include <algorithm>

namespace polyfk
{
namespace
{
using Json = nlohmann::ordered_json;

constexpr int n_digits = 7;

void shorten(double &value)
{
  value = to_number(significant(value, n_digits)).value_or(value);
}

/// A region's name, or its number if a parameter file could misread the name.
std::string entry_for(const TissueRegions &regions, const unsigned region)
{
  const std::string name = regions.name(region);
  const bool is_plain =
      std::all_of(name.begin(), name.end(),
                  [](const char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; });
  return is_plain && !same_name(name, "elsewhere") &&
                 regions.atlas.matches(name) == std::vector{regions.labels[region]}
             ? name
             : concat(regions.labels[region]);
}

bool has_background(const Observations &observations, const std::vector<Seed> &seeds)
{
  return !seeds.empty() && seeds[0].site == observations.everywhere();
}

void set_seeds(Parameters &parameters, const Observations &observations,
               const std::vector<Seed> &seeds)
{
  const double background = has_background(observations, seeds) ? seeds[0].amount : 0;
  std::string regions;
  std::string amounts;
  for (std::size_t k = background > 0 ? 1 : 0; k < seeds.size(); ++k)
    for (const unsigned region : observations.sites[seeds[k].site])
    {
      const std::string entry = entry_for(*observations.regions, region);
      regions += (regions.empty() ? "" : ", ") + entry;
      amounts += concat(entry, ": ", significant(background + seeds[k].amount, n_digits), "; ");
    }
  if (seeds.size() == 1)
    parameters.set(initial_regions.path, regions)
        .set(initial_value.path, significant(seeds[0].amount, n_digits));
  else if (!seeds.empty())
    parameters
        .set(initial_amounts.path, amounts + "elsewhere: " + significant(background, n_digits))
        .set(initial_value.path, "1");
}

/// Without the background.
Json seeds_to_json(const Observations &observations, const std::vector<Seed> &seeds)
{
  Json all = Json::array();
  for (const Seed &seed : seeds)
  {
    if (seed.site == observations.everywhere())
      continue;
    Json names = Json::array();
    for (const unsigned region : observations.sites[seed.site])
      names.push_back(printable_utf8(observations.regions->name(region)));
    all.push_back({{"regions", names}, {"amount", seed.amount}});
  }
  return all;
}

Json contender_to_json(const Objective &objective, const Contender &contender)
{
  const Observations &observations = objective.observations;
  return {{"seeds", seeds_to_json(observations, objective.values_of(contender.estimate).seeds)},
          {"rmse", std::sqrt(contender.sum_of_squares / observations.data.size())},
          {"discretization", contender.stage == Stage::finishing ? "given" : "screening"},
          {"share_of_folds", contender.share_of_folds}};
}

void add_search(Json &json, const Objective &objective, const SearchResult &search)
{
  json["runners_up"] = Json::array();
  json["by_number_of_seeds"] = Json::array();
  if (search.tried.empty() || objective.observations.sites.empty())
    return;
  const std::vector<Contender> &contenders = search.tried[search.chosen].contenders;
  json["share_of_folds"] = contenders[0].share_of_folds;
  for (std::size_t k = 1; k < contenders.size(); ++k)
    json["runners_up"].push_back(contender_to_json(objective, contenders[k]));
  for (const Selection &selection : search.tried)
  {
    Json entry = contender_to_json(objective, selection.contenders[0]);
    const Agreement unseen(objective.observations, selection.unseen);
    entry["correlation"] =
        Agreement(objective.observations, selection.optimum.residuals).correlation;
    entry["cross_validated_correlation"] = unseen.correlation;
    entry["cross_validated_rmse"] = unseen.rmse;
    json["by_number_of_seeds"].push_back(entry);
  }
}
} // namespace

Agreement::Agreement(const Observations &observations, const Residuals &residuals)
{
  if (residuals.empty())
    return;
  const double n = residuals.size();
  double data_mean = 0;
  double residual_mean = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i)
  {
    const Observations::Datum &datum = observations.data[i];
    data_mean += datum.weight * datum.weight * observations.compared(datum.value) / n;
    residual_mean += datum.weight * residuals[i] / n;
  }
  double mixed = 0;
  double data_squares = 0;
  double fit_squares = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i)
  {
    const Observations::Datum &datum = observations.data[i];
    const double observed = datum.weight * (observations.compared(datum.value) - data_mean);
    const double fitted = observed + residuals[i] - datum.weight * residual_mean;
    mixed += observed * fitted;
    data_squares += observed * observed;
    fit_squares += fitted * fitted;
  }
  if (std::min(data_squares, fit_squares) > 1e-24 * n * data_mean * data_mean)
    correlation = mixed / std::sqrt(data_squares * fit_squares);
  rmse = std::sqrt(sum_of_squares(residuals) / n);
}

FitResult::FitResult(const Objective &objective, const Estimate &estimate, Residuals residuals)
    : objective(objective), estimate(estimate), values(objective.values_of(estimate)),
      residuals(std::move(residuals)), intervals(estimate.positions.size())
{
  std::for_each(values.constants.begin(), values.constants.end(), shorten);
  if (objective.settings.times.empty())
    std::for_each(values.times.begin(), values.times.end(), shorten);
  if (!objective.settings.scale)
    shorten(values.scale);
  for (Seed &seed : values.seeds)
    shorten(seed.amount);
}

double FitResult::fitted(const std::size_t datum) const
{
  return objective.observations.fitted(objective.observations.data[datum], residuals[datum]);
}

Parameters FitResult::parameters(const Parameters &finishing) const
{
  Parameters best = with_constants(finishing, objective.settings.names(), values.constants);
  set_seeds(best, objective.observations, values.seeds);
  best.set(end_time.path,
           significant(*std::max_element(values.times.begin(), values.times.end()), 15));
  best.set(output_directory.path, (read_output_directory(finishing) / "fitted").string());

  // A constant that only the baseline or the scale names may lack values in part of the tissue.
  for (const Parameter *parameter : Parameters::declared())
    if (parameter->path.rfind("Fit/", 0) == 0 &&
        ((parameter != &fit_baseline && parameter != &fit_scale) ||
         constant_named_by(best, *parameter) == nullptr))
      best.set(parameter->path, parameter->default_value);
  return best;
}

std::string FitResult::to_json(const std::vector<std::string> &warnings, const double seconds) const
{
  const FitSettings &settings = objective.settings;
  const Observations &observations = objective.observations;
  auto interval = intervals.begin();
  const auto with_interval = [&](Json entry, const double value)
  {
    // Rounding must not put a value outside its interval. NaN stays.
    entry["low"] = std::min(interval->low, value);
    entry["high"] = std::max(interval->high, value);
    ++interval;
    return entry;
  };

  Json json{{"status", status},
            {"unknowns", Json::object()},
            {"seeds", seeds_to_json(observations, values.seeds)},
            {"times", values.times}};
  for (std::size_t k = 0; k < settings.constants.size(); ++k)
    json["unknowns"][settings.constants[k].name] =
        with_interval({{"value", values.constants[k]}}, values.constants[k]);
  for (std::size_t k = 0; settings.times.empty() && k < values.times.size(); ++k)
    json["time_intervals"].push_back(with_interval({}, values.times[k]));
  json["scale"] = values.scale;
  if (!settings.scale)
    json["scale_interval"] = with_interval({}, values.scale);
  json["background"] = 0;
  if (has_background(observations, values.seeds))
  {
    json["background"] = values.seeds[0].amount;
    json["background_interval"] = with_interval({}, values.seeds[0].amount);
  }
  for (Json &seed : json["seeds"])
    seed = with_interval(seed, seed["amount"]);

  const Agreement seen(observations, residuals);
  const Agreement predicted(observations, unseen());
  json["correlation"] = seen.correlation;
  json["cross_validated_correlation"] = predicted.correlation;
  json["rmse"] = seen.rmse;
  json["cross_validated_rmse"] = predicted.rmse;
  add_search(json, objective, search);
  for (const Mechanism &one : mechanisms)
  {
    const std::array figures{Agreement(observations, one.seen),
                             Agreement(observations, one.unseen)};
    json["mechanisms"][one.name] = {{"seeds", printable_utf8(one.seeds)},
                                    {"correlation", figures[0].correlation},
                                    {"cross_validated_correlation", figures[1].correlation},
                                    {"rmse", figures[0].rmse},
                                    {"cross_validated_rmse", figures[1].rmse}};
    json["verdict"] = verdict;
  }
  if (observations.floor)
    json["floor"] = *observations.floor;
  json["data"] = observations.data.size();
  json["left_out"] = observations.n_left_out;
  json["folds"] = observations.n_folds;
  json["runs"] = objective.pool.n_runs();
  json["failed_runs"] = objective.pool.n_failures();
  json["seconds"] = seconds;
  json["warnings"] = Json::array();
  for (const std::string &warning : warnings)
    json["warnings"].push_back(printable_utf8(warning));
  return json.dump(2) + '\n';
}

std::string FitResult::to_csv(const bool cross_validated) const
{
  const Observations &observations = objective.observations;
  const Residuals shown = cross_validated ? unseen() : residuals;
  std::string table =
      csv_line({"label", "name", "column", "observed", cross_validated ? "predicted" : "fitted"});
  for (std::size_t i = 0; i < shown.size(); ++i)
  {
    const Observations::Datum &datum = observations.data[i];
    const Parcel &parcel = observations.parcels[datum.parcel];
    table += csv_line({csv_text(parcel.label), csv_text(parcel.name),
                       csv_text(objective.settings.columns[datum.column]), csv_number(datum.value),
                       csv_number(observations.fitted(datum, shown[i]))});
  }
  return table;
}
} // namespace polyfk
