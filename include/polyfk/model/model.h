// The equation's coefficients and data on a mesh.
#pragma once

#include <polyfk/dg/error_norms.h>
#include <polyfk/dg/load.h>
#include <polyfk/dg/reaction_term.h>
#include <polyfk/model/fibres.h>

#include <optional>

namespace polyfk
{
/// The equation of one field: its coefficients, as they are at time 0, and its data. The functions
/// throw an InputError where a value is out of range.
struct Species
{
  /// Empty unless the model is a system.
  std::string name;

  /// It takes the fields of all species, in the order of Model::species().
  ReactionTerm reaction;

  CellFunction extracellular_diffusion;

  /// In a system, the rate at which a trace of the observed species grows, and 0 for the others.
  CellFunction conversion_rate;

  /// d_ext I + d_axn a⊗a
  Diffusivity diffusivity;

  /// Species with the same index share the DiffusionOperator of the first of them, which each
  /// multiplies by its factor. See Equation.
  unsigned diffusion_index = 0;
  std::function<double(double time)> diffusion_factor;

  LoadData data;
  std::optional<ExactSolution> exact_solution;
  CellFunction initial_value;
};

/// What the sections `Constants`, `Model`, `Species`, `Initial condition`, `Boundary` and
/// `Exact solution` describe. The model is itself the observed species, which in FK is the only
/// one.
struct Model : Species
{
  /// The mesh must outlive the model. Collective.
  Model(const Parameters &parameters, const PolytopalMesh &mesh, Log &log);

  /// With the fibres that make_fibres() has given for these parameters and this mesh.
  Model(const Parameters &parameters, const PolytopalMesh &mesh,
        std::shared_ptr<const Fibres> given_fibres, Log &log);

  /// For the library. The observed species comes first.
  explicit Model(const std::vector<Species> &all)
      : Species(all.at(0)), others(all.begin() + 1, all.end())
  {
  }

  unsigned n_species() const { return 1 + others.size(); }

  /// The observed species is the first.
  const Species &species(const unsigned k) const { return k == 0 ? *this : others.at(k - 1); }

  /// Null without fibres.
  std::shared_ptr<const Fibres> fibres;

  std::set<int> dirichlet_ids;

  /// Whether the reactions carry their own rates, and so ignore the conversion rate. They do in a
  /// system, and with clearance, a capacity or a rate that depends on time.
  bool has_formulas = false;

  /// The times at which a coefficient jumps, ascending.
  std::vector<double> switches;

private:
  std::vector<Species> others;
};
} // namespace polyfk
