#include "dg/reaction/reaction_parts.h"

#include "dg/formulas/terms.h"

#include <stdexcept>

namespace polyfk
{
ReactionTerm::Parts parts_of(const ReactionTerm &term)
{
  return term.parts ? *term.parts : ReactionTerm::Parts{{ReactionPart{{}, Formula(1), term}}};
}

ReactionTerm sum_of(const unsigned n_fields, ReactionTerm::Parts parts)
{
  ReactionTerm sum{n_fields, Polynomial::everywhere, {}};
  for (const ReactionPart &part : parts)
    sum.polynomial =
        std::min(sum.polynomial, part.term ? part.term->polynomial : Polynomial::nowhere);
  sum.parts = std::make_shared<const ReactionTerm::Parts>(std::move(parts));
  return sum;
}

ReactionTerm operator+(const ReactionTerm &a, const ReactionTerm &b)
{
  if (a.n_fields != b.n_fields)
    throw std::invalid_argument("Reaction terms can be added only if they take the same fields.");
  ReactionTerm::Parts parts = parts_of(a);
  for (const ReactionPart &part : parts_of(b))
    parts.push_back(part);
  return sum_of(a.n_fields, std::move(parts));
}

FormulaParts::FormulaParts(const Formula &formula, std::vector<std::string> fields,
                           const unsigned own)
{
  // No name of a user's begins with "#".
  const Formula unknown("#u", Formula::on_species);
  const Formula affine = linearize(formula, fields.at(own), unknown);
  fields.push_back(unknown.name());
  add(affine, {{}, Formula(1), {}, fields});
}

FormulaParts::FormulaParts(const Formula &rate, const ReactionTerm &term)
{
  for (const ReactionPart &part : parts_of(term))
    if (part.density)
      entries.push_back({part, Formula(1), {}});
    else if (part.term->make_weak_form || rate.dependence() <= Formula::on_place)
      entries.push_back({part, rate, {}});
    else
      add(rate, part);
}

void FormulaParts::add(const Formula &formula, const ReactionPart &common)
{
  for (const Term &term : separate(formula))
  {
    Entry &entry = entries.emplace_back(Entry{common, term.density, {}});
    entry.part.integrand = term.rest.replaced(
        [&](const Formula &piece) -> std::optional<Formula>
        {
          if (!piece.depends(Formula::on_place) || !piece.is_of(Formula::on_place))
            return std::nullopt;
          return Formula("#" + entry.places.emplace_back(piece).key(), Formula::on_place);
        });
  }
}

void FormulaParts::append_to(ReactionTerm::Parts &parts, const DensityMaker &make) const
{
  for (const Entry &entry : entries)
  {
    ReactionPart &part = parts.emplace_back(entry.part);
    if (!part.density)
      part.density = make(entry.density);
    for (const Formula &place : entry.places)
      part.places["#" + place.key()] = make(place).function;
  }
}
} // namespace polyfk
