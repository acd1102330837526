#include "model/exact_solution.h"

#include "model/coefficients.h"
#include "model/travelling_wave.h"

#include <polyfk/base/format.h>
#include <polyfk/input/expression.h>

namespace polyfk
{
const Parameter exact_solution_source(
    "Exact solution/Source", "none", Pattern::choice({"none", "expression", "travelling wave"}),
    "none",
    "What errors are measured against. The travelling wave runs along x from x = 0, and also gives "
    "the initial condition.",
    Role::run);

namespace
{
const Parameter exact_value("Exact solution/Value", "", Pattern::text(), "none",
                            "The exact solution, as an expression in x, y, z and t.", Role::run);

const Parameter exact_gradient("Exact solution/Gradient", "", Pattern::text(), "1/mm",
                               "Its gradient, with \";\" between the components. Without it only "
                               "the L2 error is measured.",
                               Role::run);

const Parameter wave_speed("Exact solution/Wave speed", "0.1", Pattern::positive_number(),
                           "mm/year", "The speed of the travelling wave.", Role::run);

ExactSolution read_expressions(const Parameters &parameters, const FineMesh &fine)
{
  if (parameters.text(exact_value).empty())
    parameters.refuse(exact_value, "is empty, but Exact solution/Source is \"expression\". Give "
                                   "the solution, or set the source to none.");
  ExactSolution exact{Expression(parameters, exact_value)};
  const std::vector<Expression> components = read_components(parameters, exact_gradient);
  if (components.empty())
    return exact;

  const bool two_suffice =
      fine.data.dimension == 2 && std::abs(fine.data.plane_normal[2]) > 1 - 1e-9;
  if (components.size() != 3 && !(components.size() == 2 && two_suffice))
    parameters.refuse(exact_gradient,
                      concat("has ", components.size(), " components, but this mesh needs ",
                             two_suffice ? 2 : 3, ". Separate them with \";\"."));
  exact.gradient = [components](const Point &point, const double time)
  {
    Point gradient;
    for (unsigned d = 0; d < components.size(); ++d)
      gradient[d] = components[d](point, time);
    return gradient;
  };
  return exact;
}

double uniform_value(const Parameters &parameters, const Parameter &parameter, const FineMesh &fine)
{
  const std::vector<Expression> values =
      read_per_tissue(parameters, parameter, fine.data.tissue_names);
  for (const Expression &value : values)
    if (!value.constant() || value.constant() != values[0].constant())
      parameters.refuse(parameter, "varies, but the travelling wave needs one number everywhere.");
  return values[0]({});
}

ExactSolution read_wave(const Parameters &parameters, const FineMesh &fine)
{
  const double diffusion = uniform_value(parameters, extracellular_diffusion, fine);
  const double rate = uniform_value(parameters, conversion_rate, fine);
  const double speed = parameters.number(wave_speed);
  if (rate == 0)
    parameters.refuse(conversion_rate, "is 0, but a travelling wave needs a rate above 0.");
  const double slowest = 2 * std::sqrt(diffusion * rate);
  if (speed < slowest * (1 - 1e-12) || speed > 100 * slowest)
    parameters.refuse(wave_speed,
                      concat("is ", speed, ", but with these coefficients it must lie between ",
                             slowest, ", below which no wave stays positive, and ", 100 * slowest,
                             "."));
  const auto wave = std::make_shared<const TravellingWave>(diffusion, rate, speed);
  return {[wave, speed](const Point &point, const double time)
          { return wave->at(point[0] - speed * time).value; },
          [wave, speed](const Point &point, const double time)
          { return Point(wave->at(point[0] - speed * time).slope, 0); }};
}
} // namespace

bool is_travelling_wave(const Parameters &parameters)
{
  return parameters.text(exact_solution_source) == "travelling wave";
}

std::optional<ExactSolution> read_exact_solution(const Parameters &parameters, const FineMesh &fine)
{
  if (parameters.text(exact_solution_source) == "none")
    return std::nullopt;
  return is_travelling_wave(parameters) ? read_wave(parameters, fine)
                                        : read_expressions(parameters, fine);
}
} // namespace polyfk
