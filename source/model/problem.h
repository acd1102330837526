// The model, read and parsed once. Its free constants stay variables, and at() makes the
// coefficients for any values of them without a look at a text or a file.
#pragma once

#include "model/connectome.h"
#include "model/initial_condition.h"
#include "model/system/motion.h"
#include "model/system/reactions.h"

namespace polyfk
{
/// The problem at some values of its constants. Whatever costs a pass over the fine cells is a
/// number times a function with a key, so that the pass serves other values too.
struct Instance
{
  Constants constants;
  Model model;

  /// By Species::diffusion_index, with the first species that has it.
  std::vector<std::pair<Shape, unsigned>> shapes{};

  /// By species. The constants in the reactions' integrands are still variables.
  std::vector<ReactionTerm> reactions{};
  std::vector<std::pair<double, Density>> initial_values{};

  /// Their sum is the observed species' conversion rate.
  std::vector<std::pair<double, Density>> growth{};

  /// By species: ρ over time, or nothing if it is 0; and the greatest ρ Σ_j w_ij.
  std::vector<std::pair<std::function<double(double)>, double>> transport{};

  /// Instances with the same key have the same operators, rules and switches.
  std::string key{};
};

class Problem
{
public:
  /// The @p free constants are names in `Constants/Values`. The mesh must outlive the problem and
  /// its instances. Collective.
  Problem(const Parameters &given, const PolytopalMesh &mesh,
          std::shared_ptr<const Fibres> given_fibres, const std::vector<std::string> &free,
          Log &log);

  /// Throws an InputError for values that take a coefficient out of its range. Collective.
  Instance at(const Constants &constants) const;

  /// What the parameters give the free constants.
  const Constants &given_constants() const { return reader.given; }

  bool has_exact_solution() const;

  /// See FormulaReader.
  const std::pair<double, std::string> &shortest_window() const { return reader.shortest_window; }

  /// Whether no reaction integrates itself, which it could do in one lane only.
  bool is_local() const;

  /// Whether the free constants do more than scale it.
  bool initial_value_moves(unsigned k) const
  {
    return species[k].initial.density.depends(Formula::on_constants);
  }

  const Parameters parameters;
  const std::shared_ptr<const Fibres> fibres;
  const Places places;

  /// Null without a connectome.
  const std::shared_ptr<const Network> network;

  /// By species.
  std::vector<Motion> motions;

  /// The positions of the free constants that reach the fibres, `Constants/Elsewhere`, a travelling
  /// wave or a plug-in's parameter. These are no formulas, so other values need another Problem.
  std::vector<unsigned> beyond_formulas;

  /// Whether one of them changes the functions of place or the fibres.
  bool places_vary = false;

private:
  struct OneSpecies
  {
    std::string name;

    /// The initial value, the forcing, the Dirichlet value and the flux, each with its place in the
    /// input.
    std::array<std::pair<Formula, std::string>, 4> formulas;
    std::optional<ExactSolution> exact_solution;

    /// The initial value again, with any factor in the free constants apart.
    Term initial{Formula(), Formula(1)};

    Coefficient transport_rate;
  };

  void read_species(const SpeciesParameters &listed, Log &log);
  void find_constants_beyond_formulas(const std::vector<std::string> &free);
  std::vector<Species> moving_species(Instance &instance, const std::vector<double> &times) const;
  void add_transport(Instance &instance, const std::vector<double> &times) const;
  CellFunction initial_function(unsigned k, const Formula &formula) const;

  FormulaReader reader;
  std::vector<OneSpecies> species;
  std::set<int> dirichlet_ids;
  CellFactors initial_factors;
  bool is_wave = false;
  std::optional<Reactions> reactions;
};
} // namespace polyfk
