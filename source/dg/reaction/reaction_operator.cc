#include "dg/reaction/reaction_internals.h"

#include <algorithm>
#include <stdexcept>

namespace polyfk
{
namespace
{
constexpr const char *rate_key = "#rate";
}

ReactionOperator::Internals::Internals(const Space &space, const ReactionTerm &term,
                                       const CellFunction &rate,
                                       const std::vector<Constants> &constants, RuleStore &store)
    : n_fields(term.n_fields), width(constants.size()), scratch(n_fields, width)
{
  for (ReactionPart &part : parts_of(term))
  {
    if (!part.density)
      part.density = {rate_key, rate};
    if (part.term && part.term->make_weak_form)
      weak_forms.emplace_back(*part.term, part.term->make_weak_form(space, part.density->function));
    else
      space.mesh().communicator().collectively(
          [&] { integrals.emplace_back(space, std::move(part), constants, store); });
  }
}

void ReactionOperator::Internals::set_time(const double time)
{
  for (PartIntegral &integral : integrals)
    integral.set_time(time);
  for (const auto &[term, form] : weak_forms)
    if (term.set_time)
      term.set_time(time);
}

void ReactionOperator::Internals::add_to(Field &result, const std::vector<const Field *> &fields,
                                         const Field &u, const bool is_repeat)
{
  if (fields.size() != n_fields)
    throw std::invalid_argument("The reaction term takes another number of fields than it got.");
  for (PartIntegral &integral : integrals)
    integral.add_to(scratch, result, fields, u, is_repeat, true);
  for (const auto &[term, form] : weak_forms)
    form(result, fields, u, is_repeat);
}

void ReactionOperator::Internals::add_by_rules(Field &result,
                                               const std::vector<const Field *> &fields,
                                               const Field &u)
{
  if (!weak_forms.empty())
    return add_to(result, fields, u, false);
  for (PartIntegral &integral : integrals)
    integral.add_to(scratch, result, fields, u, false, false);
}

ReactionOperator::ReactionOperator(const Space &space, ReactionTerm term, // NOLINT(performance-*)
                                   const CellFunction &rate)
{
  RuleStore store;
  implementation = std::make_unique<Internals>(space, term, rate, std::vector<Constants>(1), store);
  double largest = 0;
  space.mesh().communicator().collectively(
      [&]
      {
        for (const double mean : store.of(space.internals(), {rate_key, rate})->means())
          largest = std::max(largest, mean);
      });
  implementation->largest_rates[0] = space.mesh().communicator().max(largest);
}

ReactionOperator::ReactionOperator(std::unique_ptr<Internals> internals)
    : implementation(std::move(internals))
{
}

ReactionOperator::~ReactionOperator() = default;

unsigned ReactionOperator::n_fields() const
{
  return implementation->n_fields;
}

double ReactionOperator::largest_rate() const
{
  return largest_magnitude(implementation->largest_rates.data(), implementation->width);
}

void ReactionOperator::set_time(const double time) const
{
  implementation->set_time(time);
}

void ReactionOperator::add_to(Field &result, const std::vector<const Field *> &fields,
                              const Field &u, const bool is_repeat) const
{
  implementation->add_to(result, fields, u, is_repeat);
}
} // namespace polyfk
