// The section `Species`.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>

namespace polyfk
{
/// The parameters that describe one species.
struct SpeciesParameters
{
  /// As it was typed. Empty, like the reaction, unless the model is a system.
  std::string name;
  const Parameter *reaction;

  const Parameter *extracellular_diffusion;
  const Parameter *axonal_diffusion;
  const Parameter *transport_rate;
  const Parameter *initial_value;
  const Parameter *forcing;
  const Parameter *dirichlet_value;
  const Parameter *neumann_flux;

  /// Null if the section `Exact solution` gives it.
  const Parameter *exact_solution;
};

/// The observed species comes first. Where it says nothing itself, it takes what the sections
/// `Model`, `Initial condition` and `Boundary` say. Without a system, it is the only one.
std::vector<SpeciesParameters> list_species(const Parameters &parameters, Log &log);
} // namespace polyfk
