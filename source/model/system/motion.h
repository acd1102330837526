// How a species diffuses. Its diffusivity is a number times a shape, and that number alone may
// change in time. Operators, polytopes and the cache belong to the shape, so they serve every
// multiple.
#pragma once

#include "dg/formulas/terms.h"
#include "model/formula_reader.h"
#include "model/system/species_parameters.h"

#include <polyfk/model/model.h>

namespace polyfk
{
/// A diffusivity at time 0, as size · Σ number · density.
struct Shape
{
  /// The same for two shapes if they differ only in their size.
  std::string key() const;

  /// The greatest number of the extracellular diffusion is 1, unless the penalty does not scale.
  double size = 1;

  /// The extracellular diffusion of each tissue, and then the axonal ones.
  std::vector<double> numbers;
  std::vector<Formula> densities;
};

class Motion
{
public:
  Motion(const Parameters &parameters, const SpeciesParameters &species, FormulaReader &reader);

  /// Whether it does not diffuse, which is allowed in a system and with a connectome.
  bool rests(const Constants &constants) const;

  /// That of an isotropic diffusivity of 1, if it rests.
  Shape shape(const Constants &constants) const;

  /// The size over time as a multiple of @p reference, or nothing if that is always 1. It refuses a
  /// diffusivity whose shape differs at one of the @p times.
  std::function<double(double)> course(const Constants &constants, double reference,
                                       const std::vector<double> &times) const;

  /// Of a @p shape, without its size.
  Diffusivity diffusivity(const Shape &shape, const Places &places,
                          const std::shared_ptr<const Fibres> &fibres) const;

  /// Gives @p species its diffusivity and its extracellular diffusion, in their true size.
  void describe(const Constants &constants, const Places &places,
                const std::shared_ptr<const Fibres> &fibres, Species &species) const;

private:
  /// One for each of Shape::numbers, whose rest depends on time alone.
  std::vector<Term> parts(const Constants &constants) const;

  /// The position among those of the one that sets the size.
  std::size_t largest(const std::vector<Term> &terms) const;

  Coefficient extracellular;
  Coefficient axonal;
  bool may_rest;
  bool is_scalable;
};

/// What a set-up is made for: the shape of the first species that moves.
struct FirstMotion
{
  /// Collective.
  FirstMotion(const Parameters &parameters, const PolytopalMesh &mesh,
              const std::shared_ptr<const Fibres> &fibres, Log &log);

  /// A text that differs wherever that shape does, and needs no mesh.
  static std::string describe(const Parameters &parameters);

  std::string key;
  Diffusivity diffusivity;
};
} // namespace polyfk
