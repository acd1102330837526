#include "inference/cohort/cohort_result.h"

#include "base/markup.h"
#include "input/text.h"
#include "output/csv.h"

#include <polyfk/base/format.h>

#include <nlohmann/json.hpp>

#include <algorithm>
#include <set>

namespace polyfk
{
namespace
{
/// The runs are in single precision.
std::string field(const double value)
{
  return std::isnan(value) ? "" : significant(value, 6);
}
} // namespace

bool CohortResult::Score::is_beaten() const
{
  return *std::min_element(rmse_of_baselines.begin(), rmse_of_baselines.end()) <= rmse;
}

std::string CohortResult::Score::verdict() const
{
  const std::size_t best = std::min_element(rmse_of_baselines.begin(), rmse_of_baselines.end()) -
                           rmse_of_baselines.begin();
  const std::string theirs = significant(rmse_of_baselines[best], 3);
  return is_beaten() ? concat("A baseline wins: ", baselines[best].name,
                              " forecasts the held-out scans with an error of ", theirs,
                              ", and the model with ", significant(rmse, 3), ".")
                     : concat("The model forecasts the held-out scans with an error of ",
                              significant(rmse, 3), ". The best baseline, ", baselines[best].name,
                              ", has ", theirs, ".");
}

std::vector<std::string> CohortResult::file_names() const
{
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const Subject &subject : subjects)
  {
    std::string name = subject.name.substr(0, 100);
    std::replace_if(
        name.begin(), name.end(),
        [](const char c) { return !is_letter(c) && !is_digit(c) && c != '-'; }, '_');
    while (!taken.insert(lower_case(name)).second)
      name += concat("-", names.size() + 1);
    names.push_back(name);
  }
  return names;
}

std::string CohortResult::subjects_csv() const
{
  std::vector<std::string> fields{"subject", "scans", "rmse"};
  for (const Distribution &unknown : population)
    for (const char *ending : {"", "_low", "_high"})
      fields.push_back(csv_text(unknown.name + ending));
  fields.emplace_back("note");
  std::string table = csv_line(fields);
  for (const Subject &subject : subjects)
  {
    fields = {csv_text(subject.name), concat(subject.n_scans), field(subject.rmse)};
    for (const Value &unknown : subject.unknowns)
      fields.insert(fields.end(), {field(unknown.value), field(unknown.low), field(unknown.high)});
    fields.resize(3 + 3 * population.size());
    fields.push_back(csv_text(replace_all(subject.note, "\n", " ")));
    table += csv_line(fields);
  }
  return table;
}

std::string CohortResult::forecast_csv() const
{
  std::string table =
      csv_line({"subject", "time", "label", "name", "observed", "predicted", "low", "high"});
  for (const Subject &subject : subjects)
    for (const Forecast &forecast : subject.forecasts)
      for (std::size_t k = 0; k < regions.size(); ++k)
      {
        const bool is_seen = !forecast.observed.empty() && !std::isnan(forecast.observed[k]);
        const Value &predicted = forecast.predicted[k];
        table +=
            csv_line({csv_text(subject.name), csv_number(forecast.time), csv_text(regions[k].label),
                      csv_text(regions[k].name), is_seen ? csv_number(forecast.observed[k]) : "",
                      field(predicted.value), field(predicted.low), field(predicted.high)});
      }
  return table;
}

std::string CohortResult::to_json(const std::vector<std::string> &warnings,
                                  const double seconds) const
{
  using Json = nlohmann::ordered_json;
  Json json{{"status", is_finished ? "finished" : "interrupted"}, {"population", Json::object()}};
  for (const Distribution &unknown : population)
    json["population"][unknown.name] = {{"mean", unknown.mean.value},
                                        {"sd", unknown.deviation},
                                        {"low", unknown.mean.low},
                                        {"high", unknown.mean.high},
                                        {"shared", unknown.is_shared}};
  json["noise"] = noise;
  json["held_out"] = nullptr;
  if (score)
  {
    Json &held_out = json["held_out"] = {{"rmse", score->rmse}, {"coverage", score->coverage}};
    for (std::size_t k = 0; k < baselines.size(); ++k)
      held_out["baselines"][baselines[k].key] = score->rmse_of_baselines[k];
    held_out["subjects"] = score->n_subjects;
    held_out["values"] = score->n_values;
    held_out["verdict"] = score->verdict();
  }
  json["subjects"] = subjects.size();
  json["fitted"] = std::count_if(subjects.begin(), subjects.end(),
                                 [](const Subject &subject) { return !subject.state.empty(); });
  json["runs"] = n_runs;
  json["seconds"] = seconds;
  json["warnings"] = Json::array();
  for (const std::string &warning : warnings)
    json["warnings"].push_back(printable_utf8(warning));
  return json.dump(2) + '\n';
}
} // namespace polyfk
