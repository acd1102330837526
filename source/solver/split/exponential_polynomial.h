// A polynomial p of low degree that stands in for exp(−x) on a long interval [0, reach].
//
// It is the nearest to exp(−x), in Chebyshev's weighted norm, among those that share its first four
// Taylor coefficients. A degree of about 2 √reach keeps it within 0.06 of exp(−x) everywhere, so
// that stiff modes are damped and not merely kept from growing.
#pragma once

#include <vector>

namespace polyfk
{
/// The coefficients q_k of (1 − p(x)) / x = Σ q_k T_k(1 − 2x / reach). There are as many as the
/// degree of p. @p reach is at least 1. The degree is the least that will do.
std::vector<double> exponential_increment(double reach);

/// The same as a blend of two degrees, which changes continuously with the reach. A jump of the
/// degree moves regional means by up to 0.002, and would spoil their derivatives by the diffusion.
std::vector<double> smooth_exponential_increment(double reach);
} // namespace polyfk
