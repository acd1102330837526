#include "inference/results/verdict.h"

#include "input/constants.h"
#include "input/text.h"
#include "model/system/species_parameters.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// Whether the fit @p without a mechanism predicts worse than the one with @p both, by more than
/// twice the standard error of that difference among the folds.
bool is_worse(const Mechanism &without, const Mechanism &both, const Observations &observations)
{
  std::vector<double> losses(observations.n_folds);
  for (std::size_t i = 0; i < both.unseen.size(); ++i)
    losses[observations.data[i].fold] +=
        without.unseen[i] * without.unseen[i] - both.unseen[i] * both.unseen[i];
  const double n = losses.size();
  double sum = 0;
  double squares = 0;
  for (const double loss : losses)
  {
    sum += loss;
    squares += loss * loss;
  }
  return sum > 2 * std::sqrt(std::max(0.0, n / (n - 1) * (squares - sum * sum / n)));
}
} // namespace

bool has_two_mechanisms(const Parameters &parameters)
{
  Log unheard;
  const std::vector<SpeciesParameters> all = list_species(parameters, unheard);
  const auto any_has = [&](const auto coefficient)
  {
    return std::any_of(all.begin(), all.end(),
                       [&](const SpeciesParameters &species)
                       { return to_number(parameters.text(*(species.*coefficient))) != 0.0; });
  };
  return any_has(&SpeciesParameters::extracellular_diffusion) &&
         any_has(&SpeciesParameters::transport_rate);
}

Parameters with_mechanism(Parameters parameters, const std::string &name)
{
  const FitSettings settings(parameters);
  Log unheard;
  for (const SpeciesParameters &species : list_species(parameters, unheard))
    if (name == "diffusion")
      parameters.set(species.transport_rate->path, "0");
    else
      parameters.set(species.extracellular_diffusion->path, "0")
          .set(species.axonal_diffusion->path, "0");

  std::string texts;
  for (const Parameter *parameter : parameters.entries())
    if (parameter != &constant_values && parameter->path.rfind("Fit/", 0) != 0)
      texts += parameters.text(*parameter) + ' ';
  const std::vector<const Parameter *> used = constants_used_in(texts, parameters);
  std::string unknowns;
  for (const Unknown &unknown : settings.constants)
    if (std::count(used.begin(), used.end(), &constant_values.named(unknown.name)) > 0)
      unknowns += concat(unknown.name, ": ", significant(unknown.low, 17), "..",
                         significant(unknown.high, 17), "; ");

  // A fit needs an unknown, though it changes nothing.
  if (!unknowns.empty() || settings.most_seeds > 0)
    parameters.set(fit_unknowns.path, unknowns);
  return parameters;
}

std::string verdict_on(const std::vector<Mechanism> &mechanisms, const Observations &observations)
{
  if (std::any_of(mechanisms.begin(), mechanisms.end(),
                  [](const Mechanism &one) { return one.unseen.empty(); }))
    return "There is no verdict, because a fit has no cross-validated error.";
  const bool needs_transport = is_worse(mechanisms[1], mechanisms[0], observations);
  const bool needs_diffusion = is_worse(mechanisms[2], mechanisms[0], observations);
  if (needs_transport && needs_diffusion)
    return "The data need both diffusion and transport.";
  if (needs_transport)
    return "The data need transport. They show no gain from diffusion beside it.";
  return needs_diffusion
             ? "The data need diffusion. They show no gain from transport beside it."
             : "The data do not tell diffusion from transport: each alone predicts about as well "
               "as both.";
}
} // namespace polyfk
