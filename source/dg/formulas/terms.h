// Takes formulas apart, into what the operators and the time schemes can work with.
#pragma once

#include "input/formula.h"

namespace polyfk
{
/// A product of what depends on the place alone, and the rest.
struct Term
{
  Formula density;
  Formula rest;
};

/// Terms whose sum is @p formula, each with another density. Numbers and factors in the
/// constants go into the rest. So does what cannot be separated, as in q / (x + q), and only then
/// does the rest depend on the place. A density holds a constant only as in exp(x / k).
std::vector<Term> separate(const Formula &formula);

/// Whether it is a sum of species, each with a factor that depends on time and the constants alone.
bool is_linear(const Formula &formula);

/// Puts @p unknown in place of @p species in one factor of each product where that is possible. The
/// result is affine in the unknown: q (1 − q) becomes u (1 − q), and |q| (1 − q) becomes |q| (1 −
/// u).
Formula linearize(const Formula &formula, const std::string &species, const Formula &unknown);
} // namespace polyfk
