// One part of a reaction on a space, for the members of an ensemble.
#pragma once

#include "dg/reaction/reaction_parts.h"

#include <deque>

namespace polyfk
{
/// The fields on one polytope, and their values at the points of a rule. Parts and species that
/// follow each other with the same rule share those.
class PolytopeValues
{
public:
  PolytopeValues(unsigned n_fields, unsigned width);

  /// Forgets the last values.
  void move_to(unsigned index);

  /// By point and lane. The field after the last is u.
  const double *at(const TabulatedRule &rule, unsigned field);

  /// Of each field and then of u, by unknown and lane. The caller sets them.
  std::vector<const double *> coefficients;
  unsigned polytope = 0;

private:
  const unsigned width;
  std::vector<AlignedVector<double>> values;
  std::vector<const TabulatedRule *> rule_of;
};

class PartIntegral
{
public:
  /// It has a lane for each of the @p constants. It does not communicate.
  PartIntegral(const Space &space, ReactionPart part, const std::vector<Constants> &constants,
               RuleStore &store);

  /// For add_on(). Unless add_to() needs them too, they are not made before.
  void make_rules();

  void set_time(double time);
  void prefetch_after(unsigned polytope) const;

  /// Adds the integrals over one polytope to its coefficients @p result.
  void add_on(PolytopeValues &fields, double *result);

  /// On all polytopes. If it @p may_use_boxes, a single run takes them wherever they will do.
  void add_to(PolytopeValues &scratch, Field &result, const std::vector<const Field *> &fields,
              const Field &u, bool is_repeat, bool may_use_boxes);

private:
  /// Puts the factors in t and the constants into their arrays.
  void fill_factors();

  /// The boxes' fitted weights are exact where the term is a polynomial.
  bool can_use_boxes() const;
  bool is_polynomial(unsigned polytope, const std::vector<const Field *> &fields) const;
  void add_on_boxes(BoxBatch &batch, Field &result, const std::vector<const Field *> &fields,
                    const Field &u);

  const Space::Internals &space;
  const ReactionPart part;
  const std::vector<Constants> constants;
  const unsigned width;
  double time = 0;

  /// Null for a linear part. The mass matrix is the identity, so that acts on the coefficients.
  std::shared_ptr<DensityRules> rules;

  /// The integrand, and what its variables stand for: each is a field, a factor, or a function of
  /// place with its values by polytope, point and lane.
  std::optional<ArrayProgram> program;
  std::vector<std::pair<unsigned, unsigned>> field_inputs;
  std::deque<std::pair<Formula, AlignedVector<double>>> factors;
  std::vector<std::pair<unsigned, std::vector<std::vector<double>>>> place_inputs;

  std::vector<bool> needs_rule;
  std::vector<const double *> pointers;
  std::vector<AlignedVector<double>> on_box;
  AlignedVector<double> weights;
  AlignedVector<double> terms;
};
} // namespace polyfk
