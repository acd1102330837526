// The members of a Driver, shared among processes in whole passes.
#pragma once

#include <polyfk/engine/driver.h>

namespace polyfk::python
{
struct Batch
{
  /// With more than one of @p n_processes, the driver must be on a single rank. Collective.
  Batch(Driver &driver, const std::vector<Member> &members, const Observation &observation,
        const std::vector<double> &times, bool with_derivatives, unsigned n_processes);

  /// The means, and then their derivatives by each constant. Each of these is an array over the
  /// members, the times and the parcels, with NaN for a member that has failed.
  std::shared_ptr<double[]> values;
  std::size_t n_values;

  struct Failures
  {
    std::vector<std::size_t> members;
    std::string message;
  };
  Failures diverged;
  Failures refused;
};
} // namespace polyfk::python
