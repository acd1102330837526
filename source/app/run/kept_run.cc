#include "app/run/kept_run.h"

#include "output/report/maps/run_maps.h"

#include <nlohmann/json.hpp>

namespace polyfk
{
namespace
{
class Keeper final : public Observer
{
public:
  Keeper(KeptRun &kept, const Activation &activation) : kept(kept), activation(activation) {}

  void observe(const TimeLevel &level) override
  {
    if (level.step == 0)
      kept.first = level.concentration;
    kept.last = level.concentration;
    if (!level.is_snapshot)
      return;
    kept.snapshots.emplace_back().first = level.time;
    for (const Field *field : level.species)
      kept.snapshots.back().second.push_back(*field);
  }

  void finish(Summary & /*summary*/) override { kept.activation_times = activation.times(); }

private:
  KeptRun &kept;
  const Activation &activation;
};
} // namespace

std::unique_ptr<Observer> KeptRun::observer(const Model &model, const Activation &activation)
{
  for (unsigned k = 0; k < model.n_species(); ++k)
    species.push_back(model.species(k).name);
  return std::make_unique<Keeper>(*this, activation);
}

std::string KeptRun::picture() const
{
  // Without an indicator, no map of the error is drawn.
  nlohmann::json summary = nlohmann::json::parse(files.at("summary.json"));
  summary["activation"].erase("error_indicator");
  const RunMaps maps =
      draw_run_maps(setup->space.value(), {{0, {first.data(), first.data() + first.size()}}},
                    {summary, "", last, activation_times, {}});
  return setup->mesh.communicator().is_root() ? to_png(maps.activation.value_or(maps.last)) : "";
}
} // namespace polyfk
