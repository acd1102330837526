// The weak form of a reaction, which is never assembled.
#pragma once

#include <polyfk/dg/reaction_term.h>
#include <polyfk/dg/space.h>

namespace polyfk
{
/// A reaction term on a space, with its rate α.
class ReactionOperator
{
public:
  /// The space must outlive the operator. The @p rate α must not be negative. Collective.
  ReactionOperator(const Space &space, ReactionTerm term,
                   const CellFunction &rate = CellFunction::constant(1));
  ~ReactionOperator();

  unsigned n_fields() const;

  /// The greatest mean of α over a polytope.
  double largest_rate() const;

  /// The time at which add_to() takes a term that depends on it. It is 0 at first.
  void set_time(double time) const;

  /// result += (α (gain − loss · u), w), with gain and loss taken at @p fields.
  ///
  /// An iteration on the fields passes @p is_repeat after its first call. A polytope then keeps the
  /// positive rule once it has needed it, since going back and forth could keep the iteration from
  /// settling.
  void add_to(Field &result, const std::vector<const Field *> &fields, const Field &u,
              bool is_repeat = false) const;

  /// For the solvers of the library.
  struct Internals;
  explicit ReactionOperator(std::unique_ptr<Internals> internals);
  Internals &internals() const { return *implementation; }

private:
  std::unique_ptr<Internals> implementation;
};
} // namespace polyfk
