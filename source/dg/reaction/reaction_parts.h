// The one form of every reaction: a sum of integrals ∫ density · integrand · term · w.
//
// The density depends on the place alone, and is folded into the weights of a rule, so it may jump
// inside a polytope. The integrand is a formula, and the term is compiled code. FK is one part,
// with the density α and the integrand 1. The parts of a system have no term.
#pragma once

#include "dg/formulas/array_program.h"
#include "dg/quadrature/density_rules.h"

#include <polyfk/dg/reaction_term.h>

namespace polyfk
{
struct ReactionPart
{
  /// Without one, it takes the rate of its operator.
  std::optional<Density> density{};

  /// In t, the constants, and the variables below.
  Formula integrand{1};

  /// It has no parts of its own. One that integrates itself needs the integrand 1.
  std::optional<ReactionTerm> term{};

  /// The names of the fields, and then that of the unknown u, in which the integrand is affine.
  std::vector<std::string> fields{};

  /// What depends on the place and cannot be taken out of the integrand, as in q / (x + q).
  std::map<std::string, CellFunction> places{};
};

struct ReactionTerm::Parts : std::vector<ReactionPart>
{
};

/// A term without parts is its own one.
ReactionTerm::Parts parts_of(const ReactionTerm &term);
ReactionTerm sum_of(unsigned n_fields, ReactionTerm::Parts parts);

/// Makes a Density of a formula of the place, in which it puts numbers for the constants.
using DensityMaker = std::function<Density(const Formula &)>;

/// The reaction of the field number @p own, as a @p formula in the @p fields, the place and the
/// time. The parts are parsed once, and each member of an ensemble makes its own of them.
class FormulaParts
{
public:
  FormulaParts(const Formula &formula, std::vector<std::string> fields, unsigned own);

  /// The @p rate, which has no fields in it, times a @p term.
  FormulaParts(const Formula &rate, const ReactionTerm &term);

  void append_to(ReactionTerm::Parts &parts, const DensityMaker &make) const;

private:
  void add(const Formula &formula, const ReactionPart &common);

  struct Entry
  {
    ReactionPart part;
    Formula density;
    std::vector<Formula> places;
  };
  std::vector<Entry> entries;
};
} // namespace polyfk
