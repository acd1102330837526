#include "dg/formulas/terms.h"

#include <algorithm>

namespace polyfk
{
namespace
{
/// Each density costs a quadrature rule, and products of sums could have thousands.
constexpr std::size_t most_terms = 16;

void add(std::vector<Term> &terms, const Term &term)
{
  const auto same =
      std::find_if(terms.begin(), terms.end(),
                   [&](const Term &other) { return other.density.key() == term.density.key(); });
  if (same != terms.end())
    same->rest = same->rest + term.rest;
  else if (term.rest.number() != 0.0)
    terms.push_back(term);
}

Term as_one_term(const Formula &formula)
{
  const bool is_density = formula.depends(Formula::on_place) && formula.is_of(Formula::on_place);
  return is_density ? Term{formula, Formula(1)} : Term{Formula(1), formula};
}

std::vector<Term> product(const std::vector<Term> &left, const std::vector<Term> &right)
{
  std::vector<Term> terms;
  for (const Term &a : left)
    for (const Term &b : right)
      add(terms, {a.density.key() < b.density.key() ? a.density * b.density : b.density * a.density,
                  a.rest * b.rest});
  return terms;
}

/// The numbers among the factors of a product, and the other factors.
std::pair<double, Formula> take_out_number(const Formula &formula)
{
  if (const std::optional<double> number = formula.number())
    return {*number, Formula(1)};
  if (formula.name() == "/" && formula[1].number())
    return take_out_number(formula[0] * Formula(1 / *formula[1].number()));
  if (formula.name() != "*" && formula.name() != "neg")
    return {1, formula};
  const auto [a, left] = take_out_number(formula[0]);
  if (formula.name() == "neg")
    return {-a, left};
  const auto [b, right] = take_out_number(formula[1]);
  return {a * b, left * right};
}

/// A branch that is not taken may be infinite, so it is chosen and not multiplied by 0.
std::vector<Term> separate_choice(const Formula &formula)
{
  const Formula &condition = formula[0];
  const bool is_by_place =
      condition.depends(Formula::on_place) && condition.is_of(Formula::on_place);
  const std::array branches{separate(formula[1]), separate(formula[2])};

  // Tissues whose reactions differ only by a number need only one density.
  if (is_by_place && branches[0].size() == 1 && branches[1].size() == 1)
  {
    const Term &yes = branches[0][0];
    const Term &no = branches[1][0];
    const auto [a, first] = take_out_number(yes.rest);
    const auto [b, second] = take_out_number(no.rest);
    if (first.key() == second.key() && std::isfinite(b / a))
      return {Term{Formula("?", {condition, yes.density, Formula(b / a) * no.density}), yes.rest}};
  }

  std::vector<Term> terms;
  for (const unsigned branch : {1, 2})
    for (Term term : branches[branch - 1])
    {
      Formula &part = is_by_place ? term.density : term.rest;
      part = {"?", {condition, branch == 1 ? part : Formula(0), branch == 1 ? Formula(0) : part}};
      add(terms, term);
    }
  return terms;
}

std::optional<std::vector<Term>> separate_operation(const Formula &formula)
{
  const std::string &operation = formula.name();
  const std::vector<Term> minus{{Formula(1), Formula(-1)}};
  if (operation == "neg")
    return product(minus, separate(formula[0]));
  if (operation == "*")
    return product(separate(formula[0]), separate(formula[1]));
  if (operation == "/")
  {
    const std::vector<Term> divisor = separate(formula[1]);
    const Term one = divisor.size() == 1 ? divisor[0] : as_one_term(formula[1]);
    return product(separate(formula[0]), {{Formula(1) / one.density, Formula(1) / one.rest}});
  }
  if (formula.dependence() == Formula::on_place)
    return std::vector<Term>{Term{formula, Formula(1)}};
  if (operation == "?")
    return separate_choice(formula);
  // Squares of squares would grow without bound.
  if (operation == "^" && formula[1].number() == 2.0 &&
      formula.key().find('^', 1) == std::string::npos)
  {
    const std::vector<Term> base = separate(formula[0]);
    return product(base, base);
  }
  if (operation != "+" && operation != "-")
    return std::nullopt;
  std::vector<Term> terms = separate(formula[0]);
  for (const Term &term : separate(formula[1]))
    add(terms, {term.density, operation == "-" ? Formula("neg", {term.rest}) : term.rest});
  return terms;
}

struct Linear
{
  Formula formula;

  /// Of the part without the unknown: all of the formula, some, or none.
  enum Rest
  {
    all,
    some,
    none
  } rest;
};

Linear linear_form(const Formula &formula, const std::string &species, const Formula &unknown)
{
  const std::string &name = formula.name();
  if (formula.arguments().empty() && name == species)
    return {unknown, Linear::none};
  if (formula.arguments().empty() || !formula.depends(Formula::on_species))
    return {formula, Linear::all};
  const auto part = [&](const unsigned k) { return linear_form(formula[k], species, unknown); };
  const auto of_both = [](const Linear &a, const Linear &b)
  { return a.rest == b.rest ? a.rest : Linear::some; };

  if (name == "+" || name == "-" || name == "*")
  {
    const Linear a = part(0);
    const Linear b = part(1);
    if (name != "*")
      return {{name, {a.formula, b.formula}}, of_both(a, b)};
    return a.rest >= b.rest ? Linear{a.formula * formula[1], a.rest}
                            : Linear{formula[0] * b.formula, b.rest};
  }
  if (name == "?")
  {
    const Linear a = part(1);
    const Linear b = part(2);
    return {{name, {formula[0], a.formula, b.formula}}, of_both(a, b)};
  }
  const double exponent = name == "^" ? formula[1].number().value_or(0) : 0;
  if (name != "neg" && name != "/" && exponent < 1)
    return {formula, Linear::all};
  const Linear a = part(0);
  if (a.rest == Linear::all)
    return {formula, Linear::all};
  if (name == "^")
    return {a.formula * Formula("^", {formula[0], Formula(exponent - 1)}), a.rest};
  return {name == "/" ? a.formula / formula[1] : Formula("neg", {a.formula}), a.rest};
}
} // namespace

std::vector<Term> separate(const Formula &formula)
{
  if (formula.number() == 0.0)
    return {};
  if (formula.depends(Formula::on_place))
    if (auto terms = separate_operation(formula); terms && terms->size() <= most_terms)
      return *terms;
  return {as_one_term(formula)};
}

bool is_linear(const Formula &formula)
{
  const std::string &name = formula.name();
  const auto is_factor = [&](const unsigned k) { return formula[k].is_of(Formula::on_time); };
  if (formula.arguments().empty())
    return formula.depends(Formula::on_species) || formula.number() == 0.0;
  if (name == "+" || name == "-" || name == "neg")
    return std::all_of(formula.arguments().begin(), formula.arguments().end(), is_linear);
  if (name == "?")
    return is_factor(0) && is_linear(formula[1]) && is_linear(formula[2]);
  if (name == "*" && is_factor(0))
    return is_linear(formula[1]);
  return (name == "*" || name == "/") && is_factor(1) && is_linear(formula[0]);
}

Formula linearize(const Formula &formula, const std::string &species, const Formula &unknown)
{
  return linear_form(formula, species, unknown).formula;
}
} // namespace polyfk
