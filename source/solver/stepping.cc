#include "solver/stepping.h"

#include "linalg/preconditioners/preconditioner.h"

#include <polyfk/solver/time_scheme.h>

#include <algorithm>

namespace polyfk
{
namespace
{
std::vector<std::string> scheme_names()
{
  std::vector<std::string> names = TimeSchemeRegistry::names();
  for (const std::string &name : SchemeRegistry::names())
    names.push_back(name);
  return names;
}

Scheme find_scheme(const std::string &name)
{
  const std::vector<std::string> formulas = TimeSchemeRegistry::names();
  return std::count(formulas.begin(), formulas.end(), name) > 0 ? multistep_scheme(name)
                                                                : SchemeRegistry::create(name);
}
} // namespace

const Parameter time_scheme(
    "Time stepping/Scheme", "semi-implicit Crank-Nicolson", Pattern::choice_from(scheme_names),
    "none",
    "Backward Euler is of first order, BDF3 of third, and the others of second. Only implicit "
    "Crank-Nicolson iterates on the reaction. \"split Chebyshev\" solves no "
    "system and allows far longer steps, so it is the fastest for a brain.",
    Role::run);

const Parameter solver_method("Solver/Method", "matrix-free",
                              Pattern::choice({"matrix-free", "direct"}), "none",
                              "\"direct\" assembles the matrix and factorises it in every step. It "
                              "is slow, and serves as a baseline and as a check.",
                              Role::none);

const Parameter
    solver_precision("Solver/Precision", "auto", Pattern::choice({"auto", "single", "double"}),
                     "none",
                     "Of the split scheme's polynomial in the diffusion. \"auto\" is single, "
                     "unless the step is very "
                     "stiff, Solver/Tolerance is below 1e-6, or there is an exact solution.",
                     Role::none);

const Parameter solver_tolerance(
    "Solver/Tolerance", "auto", Pattern::auto_or(Pattern::number(1e-16, 0.1)), "none",
    "The error that a step's solve may leave, relative to the solution on each polytope. \"auto\" "
    "keeps its effect well below that of the time step, and is 1e-13 with an exact solution.",
    Role::none);

const Parameter adapt_degree(
    "Discretization/Adapt degree", "false", Pattern::boolean(), "none",
    "Whether each polytope takes only the degree that it needs as the front passes. Degree is then "
    "the highest, and the lowest is 1.",
    Role::run);

Stepping::Stepping(const Parameters &parameters)
    : parameters(parameters), grid(parameters), scheme_name(parameters.text(time_scheme)),
      scheme(find_scheme(scheme_name)), is_direct(parameters.text(solver_method) == "direct"),
      adapts_degree(parameters.flag(adapt_degree)),
      preconditioner(parameters.text(preconditioner_choice)),
      precision(parameters.text(solver_precision)),
      tolerance(parameters.number_or_auto(solver_tolerance))
{
  if (adapts_degree && is_direct && !scheme.splits)
    parameters.refuse(
        solver_method,
        "is \"direct\", which cannot follow Discretization/Adapt degree. Take \"matrix-free\".");
}
} // namespace polyfk
