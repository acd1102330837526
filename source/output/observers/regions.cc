// The tables by atlas region.
#include "base/files.h"
#include "output/csv.h"
#include "output/observers/observers.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <deque>
#include <numeric>

namespace polyfk
{
namespace
{
std::vector<std::string> columns(std::vector<std::string> names)
{
  names.insert(names.begin(), "time");
  return names;
}

/// The mean of one species in each region, over time.
class RegionalMeans final : public TableObserver
{
public:
  using Means = std::function<std::vector<double>(const Field &)>;

  RegionalMeans(const ObserverContext &context, const std::string &file_name,
                const std::vector<std::string> &names, const unsigned species,
                const bool takes_every_step, Means means)
      : TableObserver(context, file_name, columns(names)), species(species),
        takes_every_step(takes_every_step), means(std::move(means))
  {
  }

  void observe(const TimeLevel &level) override
  {
    if (!takes_every_step && !level.is_snapshot)
      return;
    std::vector<double> row =
        means(species == 0 ? level.concentration : *level.species.at(species));
    row.insert(row.begin(), level.time);
    add_row(row);
  }

  /// Checkpoints of version 1 have only the table of every step.
  void load(const Archive &archive) override
  {
    if (takes_every_step || archive.has("tables/" + files()[0]))
      TableObserver::load(archive);
  }

private:
  unsigned species;
  bool takes_every_step;
  Means means;
};

class Regions final : public Observer
{
public:
  Regions(const ObserverContext &context, std::shared_ptr<const AtlasMeans> given,
          const Activation &activation)
      : context(context), space(context.space), atlas(std::move(given)), regions(atlas->regions),
        activation(activation)
  {
    const auto of = [this](const Field &field) { return atlas->means.of(field); };
    tables.emplace_back(context, "region_concentration.csv", regions.names, 0, true, of);
    tables.emplace_back(context, "regions_over_time.csv", regions.names, 0, false, of);
    for (unsigned k = 1; k < context.model.n_species(); ++k)
      tables.emplace_back(context, "regions_over_time_" + context.model.species(k).name + ".csv",
                          regions.names, k, false, of);
  }

  void observe(const TimeLevel &level) override
  {
    for (RegionalMeans &table : tables)
      table.observe(level);
  }

  void save(Archive &archive) const override
  {
    for (const RegionalMeans &table : tables)
      table.save(archive);
  }

  void load(const Archive &archive) override
  {
    for (RegionalMeans &table : tables)
      table.load(archive);
  }

  std::vector<std::string> files() const override
  {
    std::vector<std::string> names;
    for (const RegionalMeans &table : tables)
      names.push_back(table.files()[0]);
    return names;
  }

  void finish(Summary &summary) override
  {
    for (RegionalMeans &table : tables)
      table.finish(summary);
    std::vector<ActivationSums> sums(regions.labels.size());
    for (CellIndex cell = 0; cell < regions.region_of.size(); ++cell)
      if (regions.region_of[cell] != no_parcel)
        sums[regions.region_of[cell]].add(space.mesh().fine().measure(cell),
                                          activation.times()[cell]);
    ActivationSums::combine(sums, space.mesh().communicator());

    std::vector<std::size_t> order(sums.size());
    std::iota(order.begin(), order.end(), 0);
    const auto arrival = [&](const std::size_t k)
    { return std::fmin(sums[k].first, std::numeric_limits<double>::infinity()); };
    std::stable_sort(order.begin(), order.end(),
                     [&](const auto a, const auto b) { return arrival(a) < arrival(b); });

    std::string table = csv_line({"label", "name", "volume", "activated_fraction",
                                  "mean_activation_time", "first_activation_time"});
    summary.set_array("regions");
    for (std::size_t place = 0; place < order.size(); ++place)
    {
      const std::size_t k = order[place];
      table += csv_line({concat(regions.labels[k]), csv_text(regions.names[k]),
                         csv_number(sums[k].measure), csv_number(sums[k].fraction()),
                         csv_number(sums[k].mean()), csv_number(sums[k].first)});
      summary.set(concat("regions/", place, "/name"), regions.names[k]);
      summary.set(concat("regions/", place, "/first_activation_time"), sums[k].first);
      summary.set(concat("regions/", place, "/mean_activation_time"), sums[k].mean());
    }
    if (context.memory != nullptr)
      (*context.memory)["regions.csv"] = table;
    else
      space.mesh().communicator().on_root(
          [&] { write_file(context.directory / "regions.csv", table); });
  }

private:
  ObserverContext context;
  const Space &space;
  std::shared_ptr<const AtlasMeans> atlas;
  const Parcellation &regions;
  const Activation &activation;
  std::deque<RegionalMeans> tables;
};
} // namespace

std::unique_ptr<Observer> make_regions(const ObserverContext &context,
                                       std::shared_ptr<const AtlasMeans> atlas,
                                       const Activation &activation)
{
  return atlas ? std::make_unique<Regions>(context, std::move(atlas), activation) : nullptr;
}
} // namespace polyfk
