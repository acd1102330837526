#include "dg/reaction/part_integral.h"

#include "dg/formulas/terms.h"
#include "linalg/lane_product.h"

#include <algorithm>
#include <cmath>

namespace polyfk
{
PolytopeValues::PolytopeValues(const unsigned n_fields, const unsigned width)
    : coefficients(n_fields + 1), width(width), values(n_fields + 1), rule_of(n_fields + 1)
{
}

void PolytopeValues::move_to(const unsigned index)
{
  polytope = index;
  std::fill(rule_of.begin(), rule_of.end(), nullptr);
}

const double *PolytopeValues::at(const TabulatedRule &rule, unsigned field)
{
  // In the split scheme u is one of the fields, and another for each species.
  if (field + 1 == coefficients.size())
    field = std::find(coefficients.begin(), coefficients.end(), coefficients[field]) -
            coefficients.begin();
  AlignedVector<double> &own = values[field];
  if (std::exchange(rule_of[field], &rule) != &rule)
  {
    own.resize(std::max(own.size(), rule.basis.stride() * width));
    combine_rows(rule.basis, coefficients[field], own.data(), width);
  }
  return own.data();
}

PartIntegral::PartIntegral(const Space &space, ReactionPart given,
                           const std::vector<Constants> &constants, RuleStore &store)
    : space(space.internals()), part(std::move(given)), constants(constants),
      width(constants.size()), needs_rule(space.mesh().polytopes().size()),
      pointers(part.term ? part.term->n_fields : 0), on_box(pointers.size())
{
  if (part.term || part.density->key != "1" || !is_linear(part.integrand))
    rules = store.of(this->space, *part.density, !part.places.empty());
  if (can_use_boxes())
    rules->fitted_weights();
  if (!can_use_boxes() || part.term->polynomial != Polynomial::everywhere)
    make_rules();
}

void PartIntegral::make_rules()
{
  if (program)
    return;
  std::size_t capacity = space.n * width;
  for (std::size_t k = 0; rules && k < rules->rules().size(); ++k)
    capacity = std::max(capacity, rules->rules()[k].basis.stride() * width);
  weights.resize(capacity);
  terms.resize(capacity);

  std::map<std::string, Formula> uniform;
  const Formula integrand = part.integrand.replaced(
      [&](const Formula &piece) -> std::optional<Formula>
      {
        if (piece.number() || !piece.is_of(Formula::on_time))
          return std::nullopt;
        return Formula(uniform.emplace("#" + piece.key(), piece).first->first, Formula::on_time);
      });
  program.emplace(integrand, capacity);
  for (unsigned k = 0; k < program->variables().size(); ++k)
    if (const std::string &name = program->variables()[k]; uniform.count(name) > 0)
      program->bind(k, factors.emplace_back(uniform.at(name), capacity).second.data());
    else if (part.places.count(name) == 0)
      field_inputs.emplace_back(k, std::find(part.fields.begin(), part.fields.end(), name) -
                                       part.fields.begin());
    else
    {
      auto &samples = place_inputs.emplace_back(k, 0).second;
      for (const TabulatedRule &rule : rules->rules())
      {
        std::vector<double> &own = samples.emplace_back();
        for (std::size_t q = 0; q < rule.points.size(); ++q)
          own.insert(own.end(), width, part.places.at(name).value(rule.cells[q], rule.points[q]));
      }
    }
  fill_factors();
}

void PartIntegral::fill_factors()
{
  for (auto &[factor, values] : factors)
  {
    for (unsigned lane = 0; lane < width; ++lane)
      values[lane] = factor.value(time, constants[lane]);
    for (std::size_t known = width; known < values.size(); known *= 2)
      std::copy_n(values.begin(), std::min(known, values.size() - known), values.begin() + known);
  }
}

void PartIntegral::set_time(const double now)
{
  if (part.term && part.term->set_time)
    part.term->set_time(now);
  if (std::exchange(time, now) != now && part.integrand.depends(Formula::on_time))
    fill_factors();
}

// Polytopes with near numbers lie near each other, so the next is likely to need its rule too.
void PartIntegral::prefetch_after(const unsigned polytope) const
{
  if (!rules || polytope + 1 >= needs_rule.size())
    return;
  const TabulatedRule &rule = rules->rules()[polytope + 1];
  prefetch(rule.basis);
  for (std::size_t q = 0; q < rule.weights.size(); q += 8)
    __builtin_prefetch(&rule.weights[q]);
}

void PartIntegral::add_on(PolytopeValues &fields, double *result)
{
  if (!rules)
  {
    for (const auto &[input, field] : field_inputs)
      program->bind(input, fields.coefficients[field]);
    return add_multiple(result, 1, program->run(space.n * width), space.n * width);
  }

  const TabulatedRule &rule = rules->rules()[fields.polytope];
  const std::size_t n_points = rule.weights.size();
  const std::size_t count = n_points * width;
  if (count == 0)
    return;
  for (const auto &[input, field] : field_inputs)
    program->bind(input, fields.at(rule, field));
  for (const auto &[input, samples] : place_inputs)
    program->bind(input, samples[fields.polytope].data());

  const double *integrand = program->run(count);
  double *__restrict weighted = part.term ? weights.data() : terms.data();
  const double *own = rule.weights.data();
  with_width(width,
             [&](auto w)
             {
               for (std::size_t q = 0; q < n_points; ++q)
                 store(own[q] * load_across<w>(integrand + q * w), weighted + q * w);
             });
  if (part.term)
  {
    for (unsigned f = 0; f < pointers.size(); ++f)
      pointers[f] = fields.at(rule, f);
    std::copy_n(fields.at(rule, pointers.size()), count, terms.data());
    part.term->kernel(pointers.data(), weights.data(), terms.data(), count);
  }
  std::fill(terms.data() + count, terms.data() + rule.basis.stride() * width, 0.0);
  add_row_sums(rule.basis, terms.data(), result, width);
}

bool PartIntegral::can_use_boxes() const
{
  return part.term && part.term->polynomial != Polynomial::nowhere && !space.is_sampled &&
         width == 1 && part.integrand.is_of(Formula::on_time);
}

bool PartIntegral::is_polynomial(const unsigned polytope,
                                 const std::vector<const Field *> &fields) const
{
  Space::Internals::Coefficients box;
  return part.term->polynomial == Polynomial::everywhere ||
         std::all_of(fields.begin(), fields.end(),
                     [&](const Field *field)
                     {
                       space.to_box_basis(polytope, field->on(polytope), box);
                       return std::abs(box[0]) >= space.basis.largest_deviation(box.data());
                     });
}

void PartIntegral::add_on_boxes(BoxBatch &batch, Field &result,
                                const std::vector<const Field *> &fields, const Field &u)
{
  const std::size_t count = rules->fitted_weights().size() / space.box_cells->n_batches();
  for (std::size_t f = 0; f < fields.size(); ++f)
  {
    space.read(batch, *fields[f]);
    on_box[f].resize(count);
    pointers[f] = on_box[f].data();
    std::copy_n(batch.evaluate(), count, on_box[f].data());
  }
  space.read(batch, u);
  double *values = batch.evaluate();
  part.term->kernel(pointers.data(), &rules->fitted_weights()[batch.index() * count], values,
                    count);
  if (const double factor = part.integrand.value(time, constants[0]); factor != 1)
    std::for_each(values, values + count, [factor](double &value) { value *= factor; });
  batch.integrate();
  for (unsigned lane = 0; lane < batch.polytopes().size(); ++lane)
    if (!needs_rule[batch.polytopes()[lane]])
      space.distribute(batch, lane, result);
}

void PartIntegral::add_to(PolytopeValues &scratch, Field &result,
                          const std::vector<const Field *> &fields, const Field &u,
                          const bool is_repeat, const bool may_use_boxes)
{
  const auto add_by_rule = [&](const unsigned polytope)
  {
    prefetch_after(polytope);
    scratch.move_to(polytope);
    for (std::size_t f = 0; f <= fields.size(); ++f)
      scratch.coefficients[f] = (f < fields.size() ? *fields[f] : u).on(polytope).data();
    add_on(scratch, result.on(polytope).data());
  };
  const auto add_batch = [&](BoxBatch &batch)
  {
    bool any_is_polynomial = false;
    for (const unsigned polytope : batch.polytopes())
    {
      needs_rule[polytope] =
          (is_repeat && needs_rule[polytope]) || !is_polynomial(polytope, fields);
      if (needs_rule[polytope])
        add_by_rule(polytope);
      else
        any_is_polynomial = true;
    }
    if (any_is_polynomial)
      add_on_boxes(batch, result, fields, u);
  };
  if (may_use_boxes && can_use_boxes())
    return space.box_cells->cell_loop(BoxCells::for_three, add_batch);
  for (unsigned polytope = 0; polytope < needs_rule.size(); ++polytope)
    add_by_rule(polytope);
}
} // namespace polyfk
