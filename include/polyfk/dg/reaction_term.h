// Reactions, in the form that makes a semi-implicit step one linear system.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace polyfk
{
class Field;
class Space;
template <typename Value>
struct OnCells;

/// The reaction in the equation of a field u is α (gain − loss · u). Gain and loss are functions of
/// the fields, which a semi-implicit scheme extrapolates in time. SFK has gain = loss = |c|.
struct Rates
{
  double gain;
  double loss;
};

/// Where the gain is a polynomial of degree 2 or less in the fields, and the loss one of degree 1
/// or less. There the reaction is integrated exactly, and elsewhere by a positive rule.
enum class Polynomial
{
  nowhere,
  where_no_field_changes_sign,
  everywhere
};

class ReactionTerm
{
public:
  /// @p rates takes the values of @p n_fields fields at one point, and returns Rates.
  template <unsigned n_fields = 1, typename Function>
  static ReactionTerm pointwise(Function rates, const Polynomial polynomial = Polynomial::nowhere)
  {
    return {n_fields, polynomial, vectorized(rates, std::make_index_sequence<n_fields>())};
  }

  /// values[q] = weights[q] (gain − loss · values[q]), at the fields' values fields[f][q].
  using Kernel = std::function<void(const double *const *fields, const double *weights,
                                    double *values, std::size_t count)>;

  /// Does the work of ReactionOperator::add_to().
  using WeakForm = std::function<void(Field &result, const std::vector<const Field *> &fields,
                                      const Field &u, bool is_repeat)>;

  unsigned n_fields;
  Polynomial polynomial;
  Kernel kernel;

  /// For a term that integrates itself, in place of the kernel. It is called on all ranks together.
  std::function<WeakForm(const Space &space, const OnCells<double> &rate)> make_weak_form{};

  /// For a term that depends on time: it is told the time of the calls that follow.
  std::function<void(double time)> set_time{};

  /// For the library: a sum of terms and formulas, which stands in place of all the above.
  struct Parts;
  std::shared_ptr<const Parts> parts{};

private:
  template <typename Function, std::size_t... f>
  static Kernel vectorized(Function rates, std::index_sequence<f...> /*fields*/)
  {
    return [rates](const double *const *fields, const double *weights, double *__restrict values,
                   const std::size_t count)
    {
      for (std::size_t q = 0; q < count; ++q)
      {
        const Rates here = rates(fields[f][q]...);
        values[q] = weights[q] * (here.gain - here.loss * values[q]);
      }
    };
  }
};

/// The sum of two terms of the same fields. Each keeps its own rule of integration.
ReactionTerm operator+(const ReactionTerm &a, const ReactionTerm &b);
} // namespace polyfk
