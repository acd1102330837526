// Which of diffusion and transport the data need, by a fit with each of them alone.
#pragma once

#include "inference/data/observations.h"

namespace polyfk
{
/// The best fit with some mechanisms.
struct Mechanism
{
  /// "both", "diffusion" or "transport".
  std::string name;
  std::string seeds{};

  /// On all data, and cross-validated. Empty if the fit has failed.
  Residuals seen{};
  Residuals unseen{};
};

/// Whether the model has both.
bool has_two_mechanisms(const Parameters &parameters);

/// With only the mechanism of this @p name, and without the unknowns that have lost their use.
Parameters with_mechanism(Parameters parameters, const std::string &name);

/// A sentence on the fits with both, with diffusion and with transport, in this order.
std::string verdict_on(const std::vector<Mechanism> &mechanisms, const Observations &observations);
} // namespace polyfk
