#include "output/observers/observers.h"

#include <map>

namespace polyfk
{
namespace
{
std::vector<std::string> columns(const Model &model)
{
  std::vector<std::string> names{"time", "mean", "min", "max", "activated_fraction", "iterations"};
  if (model.exact_solution)
    names.insert(names.end(), {"l2", "dg", "energy"});
  for (unsigned k = 0; k < model.n_species() && !model.name.empty(); ++k)
  {
    names.push_back("mean_" + model.species(k).name);
    if (model.species(k).exact_solution)
      names.push_back("l2_" + model.species(k).name);
  }
  return names;
}

class Statistics final : public TableObserver
{
public:
  Statistics(const ObserverContext &context, const Activation &activation,
             const DiffusionOperator &diffusion, const double size)
      : TableObserver(context, "statistics.csv", columns(context.model)), space(context.space),
        model(context.model), activation(activation), size(size)
  {
    if (context.model.exact_solution)
      norms.emplace(diffusion, *context.model.exact_solution);
    for (unsigned k = 1; k < model.n_species(); ++k)
      if (const std::optional<ExactSolution> &exact = model.species(k).exact_solution)
        other_norms.try_emplace(k, diffusion, *exact);
  }

  void observe(const TimeLevel &level) override
  {
    const double step = level.time - latest.time;
    latest.time = level.time;
    latest.mean = space.mean(level.concentration);
    latest.min = level.extremes.min;
    latest.max = level.extremes.max;
    latest.lowest = std::min(latest.lowest, latest.min);
    latest.iterations += level.iterations;
    std::vector<double> row{
        latest.time, latest.mean,           latest.min,
        latest.max,  activation.fraction(), static_cast<double>(level.iterations)};
    if (norms)
    {
      // The energy norm is the root of ‖e‖² + ∫ ‖e‖²_DG dt + ∫ ‖e‖³_L³ dt, by the right-end rule.
      ErrorNorms::Norms error = norms->of(level.concentration, level.time);
      error.dg *= std::sqrt(size);
      latest.integral += step * (error.dg * error.dg + error.l3 * error.l3 * error.l3);
      latest.l2 = error.l2;
      latest.dg = error.dg;
      row.insert(row.end(), {error.l2, error.dg, energy()});
    }
    by_species.clear();
    for (unsigned k = 0; k < model.n_species() && !model.name.empty(); ++k)
    {
      by_species.push_back(space.mean(*level.species[k]));
      if (model.species(k).exact_solution)
        by_species.push_back(k == 0 ? latest.l2
                                    : other_norms.at(k).of(*level.species[k], level.time).l2);
    }
    row.insert(row.end(), by_species.begin(), by_species.end());
    add_row(row);
  }

  void finish(Summary &summary) override
  {
    TableObserver::finish(summary);
    summary.set("mean", latest.mean);
    summary.set("min", latest.min);
    summary.set("max", latest.max);
    summary.set("lowest", latest.lowest);
    summary.set_count("iterations", latest.iterations);
    summary.set("errors/l2", latest.l2);
    summary.set("errors/dg", latest.dg);
    summary.set("errors/energy", energy());
    for (unsigned k = 0, next = 0; next < by_species.size(); ++k)
    {
      const std::string place = "species/" + model.species(k).name;
      summary.set(place + "/mean", by_species[next++]);
      if (model.species(k).exact_solution)
        summary.set(place + "/l2", by_species[next++]);
    }
  }

  void save(Archive &archive) const override
  {
    TableObserver::save(archive);
    archive.put("statistics", std::array<Figures, 1>{latest});
    if (!model.name.empty())
      archive.put("statistics of species", by_species);
  }

  void load(const Archive &archive) override
  {
    TableObserver::load(archive);
    latest = archive.get<Figures>("statistics", 1)[0];
    if (!model.name.empty())
      by_species = archive.get<double>("statistics of species");
  }

private:
  double energy() const { return std::sqrt(latest.l2 * latest.l2 + latest.integral); }

  /// Checkpoints hold these in this order.
  struct Figures
  {
    double time = 0;
    double mean = 0;
    double min = 0;
    double max = 0;
    double lowest = std::numeric_limits<double>::infinity();
    double iterations = 0;
    double l2 = std::numeric_limits<double>::quiet_NaN();
    double dg = l2;
    double integral = 0;
  };

  const Space &space;
  const Model &model;
  const Activation &activation;
  const double size;
  std::optional<ErrorNorms> norms;
  std::map<unsigned, ErrorNorms> other_norms;
  Figures latest;

  /// The columns that a system adds.
  std::vector<double> by_species;
};
} // namespace

std::unique_ptr<Observer> make_statistics(const ObserverContext &context,
                                          const Activation &activation,
                                          const DiffusionOperator &diffusion, const double size)
{
  return std::make_unique<Statistics>(context, activation, diffusion, size);
}
} // namespace polyfk
