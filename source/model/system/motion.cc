#include "model/system/motion.h"

#include "dg/operators/penalty.h"
#include "input/text.h"
#include "model/connectome.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>
#include <cmath>

namespace polyfk
{
namespace
{
/// To 40 bits, so that the ratios of two multiples of one diffusivity are the same.
double rounded_ratio(const double ratio)
{
  int exponent = 0;
  const double mantissa = std::frexp(ratio, &exponent);
  return std::ldexp(std::round(std::ldexp(mantissa, 40)), exponent - 40);
}

[[noreturn]] void refuse_course(const Coefficient &coefficient)
{
  throw InputError(coefficient.where +
                   " depends on time, but diffusion can do so only by one factor. Multiply the "
                   "extracellular and the axonal diffusion of all tissues by the same expression "
                   "in t, as in \"8*(t < 5 ? 1 : 0.5)\".");
}

Diffusivity combine(const CellFunction &extracellular, const Coefficient &along_fibres,
                    const Places &places, const std::shared_ptr<const Fibres> &fibres)
{
  const CellFunction axonal = along_fibres.at(0, places, Coefficient::may_be_zero);
  if (!fibres && along_fibres.whole().number() != 0.0)
    throw InputError(along_fibres.where + " is not 0, but there are no fibres for it to follow. "
                                          "Set Model/Fibres/Source, or set it to 0.");
  return {[isotropic = extracellular.value, along = axonal.value, fibres](const CellIndex cell,
                                                                          const Point &point)
          {
            SymmetricTensor tensor = SymmetricTensor::isotropic(isotropic(cell, point));
            if (const double strength = fibres ? along(cell, point) : 0; strength > 0)
              tensor.add(strength, fibres->direction(cell, point));
            return tensor;
          },
          extracellular.is_constant_on_cells && axonal.is_constant_on_cells &&
              (!fibres || fibres->is_constant_on_cells())};
}

/// For the @p tissues of the mesh, or without one for those that each species names.
Motion first_that_moves(const Parameters &parameters, std::vector<std::string> &tissues, Log &log)
{
  const bool has_mesh = !tissues.empty();
  std::optional<Motion> motion;
  for (const SpeciesParameters &species : list_species(parameters, log))
  {
    if (!has_mesh)
      tissues = tissues_named_in(parameters.text(*species.extracellular_diffusion) + ";" +
                                 parameters.text(*species.axonal_diffusion));
    tissues.resize(std::max<std::size_t>(1, tissues.size()));
    FormulaReader reader(parameters, tissues, {}, log);
    if (!motion.emplace(parameters, species, reader).rests({}))
      break;
  }
  return motion.value();
}
} // namespace

std::string Shape::key() const
{
  std::string text;
  for (std::size_t k = 0; k < numbers.size(); ++k)
    text += significant(numbers[k], 17) + " * " + densities[k].key() + "; ";
  return text;
}

Motion::Motion(const Parameters &parameters, const SpeciesParameters &species,
               FormulaReader &reader)
    : extracellular(reader.per_tissue(*species.extracellular_diffusion)),
      axonal(reader.per_tissue(*species.axonal_diffusion)),
      may_rest(is_system(parameters) || !parameters.text(connectome_file).empty()),
      is_scalable(scales_with_diffusivity(parameters))
{
}

std::vector<Term> Motion::parts(const Constants &constants) const
{
  std::vector<Term> all;
  for (const Coefficient *coefficient : {&extracellular, &axonal})
    for (const Formula &formula : coefficient->with(constants).formulas)
    {
      const std::vector<Term> terms = separate(formula);
      if (terms.size() == 1 && !terms[0].rest.depends(Formula::on_place))
        all.push_back(terms[0]);
      else if (formula.depends(Formula::on_time))
        refuse_course(*coefficient);
      else
        all.push_back(terms.empty() ? Term{Formula(1), Formula(0)} : Term{formula, Formula(1)});
    }
  return all;
}

std::size_t Motion::largest(const std::vector<Term> &terms) const
{
  return std::max_element(terms.begin(), terms.begin() + extracellular.formulas.size(),
                          [](const Term &a, const Term &b)
                          { return std::abs(a.rest.value(0)) < std::abs(b.rest.value(0)); }) -
         terms.begin();
}

bool Motion::rests(const Constants &constants) const
{
  return may_rest && extracellular.with(constants).whole().number() == 0.0 &&
         axonal.with(constants).whole().number() == 0.0;
}

Shape Motion::shape(const Constants &constants) const
{
  const std::vector<Term> terms = parts(constants);
  Shape result;
  if (const double size = std::abs(terms[largest(terms)].rest.value(0));
      is_scalable && std::isnormal(size))
    result.size = size;
  for (const Term &term : terms)
  {
    result.numbers.push_back(rounded_ratio(term.rest.value(0) / result.size));
    result.densities.push_back(term.density);
  }
  if (rests(constants))
    std::fill_n(result.numbers.begin(), extracellular.formulas.size(), 1);
  return result;
}

std::function<double(double)> Motion::course(const Constants &constants, const double reference,
                                             const std::vector<double> &times) const
{
  const std::vector<Term> terms = parts(constants);
  const Formula &leading = terms[largest(terms)].rest;
  const auto changes = [](const Term &term) { return term.rest.depends(Formula::on_time); };
  const double first = shape(constants).size / reference;
  if (first == 1 && std::none_of(terms.begin(), terms.end(), changes))
    return {};

  const auto factor =
      [leading, scale = first / leading.value(0), where = extracellular.where](const double time)
  {
    const double value = scale * leading.value(time);
    if (!(value >= 0 && value < 1e30))
      throw InputError(concat(where, " is ", value < 0 ? "negative" : "not finite",
                              " at t = ", time, ". A diffusivity must be 0 or more at all times."));
    return value;
  };
  for (std::size_t k = 0; k < times.size() && std::any_of(terms.begin(), terms.end(), changes); ++k)
    for (const Term &term : terms)
      if (const double now = term.rest.value(times[k]);
          !(std::abs(now - factor(times[k]) / first * term.rest.value(0)) <= 1e-12 * std::abs(now)))
        refuse_course(changes(terms[0]) ? extracellular : axonal);
  return factor;
}

Diffusivity Motion::diffusivity(const Shape &shape, const Places &places,
                                const std::shared_ptr<const Fibres> &fibres) const
{
  std::array unit{extracellular, axonal};
  const std::size_t n_tissues = extracellular.formulas.size();
  for (std::size_t k = 0; k < shape.numbers.size(); ++k)
  {
    unit[k / n_tissues].formulas[k % n_tissues] = Formula(shape.numbers[k]) * shape.densities[k];
    unit[k / n_tissues].unit = shape.size;
  }
  return combine(unit[0].at(0, places, Coefficient::above_zero), unit[1], places, fibres);
}

void Motion::describe(const Constants &constants, const Places &places,
                      const std::shared_ptr<const Fibres> &fibres, Species &species) const
{
  species.extracellular_diffusion =
      extracellular.with(constants).at(0, places, Coefficient::above_zero);
  species.diffusivity =
      combine(species.extracellular_diffusion, axonal.with(constants), places, fibres);
}

FirstMotion::FirstMotion(const Parameters &parameters, const PolytopalMesh &mesh,
                         const std::shared_ptr<const Fibres> &fibres, Log &log)
{
  std::vector<std::string> tissues = mesh.fine().data.tissue_names;
  const Motion motion = first_that_moves(parameters, tissues, log);
  const Shape shape = motion.shape({});
  key = shape.key();
  diffusivity = motion.diffusivity(shape, Places(parameters, mesh, log, key), fibres);
}

std::string FirstMotion::describe(const Parameters &parameters)
{
  try
  {
    Log unheard;
    std::vector<std::string> tissues;
    std::string text = first_that_moves(parameters, tissues, unheard).shape({}).key();
    for (const std::string &tissue : tissues)
      text += in_quotes(tissue);
    return text;
  }
  catch (const InputError &error)
  {
    // The set-up will refuse it, with the names of the mesh's own tissues at hand.
    return error.what();
  }
}
} // namespace polyfk
