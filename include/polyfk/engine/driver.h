// Runs a problem any number of times, on one set-up and without a file.
#pragma once

#include <polyfk/dg/observation.h>
#include <polyfk/output/observer.h>

namespace polyfk
{
class Engine;

/// One run among many.
struct Member
{
  /// One for each free constant of the Driver. None: the values in the parameters.
  std::vector<double> constants{};

  /// If there is one, it gives the observed species' initial state, in place of the parameters.
  std::function<Field()> initial{};
};

/// What has become of a member.
struct Outcome
{
  enum Status
  {
    finished,
    diverged,
    /// A run with these constants would end with an InputError.
    refused
  };

  Status status = finished;

  /// Why it has not finished. It then has no values.
  std::string message{};

  /// Time after time, the mean of the observed species over each parcel.
  std::vector<double> values{};

  /// For each free constant, the derivatives of those values. They are NaN if it cannot be moved.
  std::vector<std::vector<double>> derivatives{};
};

/// Every member function but space() is collective.
///
///     Driver driver(parameters, {"rate"}, communicator, log);
///     const Observation whole(driver.space(), 1, [](CellIndex) { return 0; });
///     const auto outcomes = driver.run({{{0.5}}, {{0.7}}}, whole, {10, 20});
class Driver
{
public:
  /// Reads every input, and sets up or takes the set-up from the cache. The @p free constants,
  /// which are names in `Constants/Values`, may differ from member to member.
  Driver(const Parameters &parameters, const std::vector<std::string> &free,
         const Communicator &communicator, Log &log);

  const Space &space() const;

  /// Members go through the steps together wherever they can, one in each SIMD lane. A member that
  /// fails does not harm the others. The @p times lie between 0 and the end time, in any order.
  std::vector<Outcome> run(const std::vector<Member> &members, const Observation &observation,
                           const std::vector<double> &times, bool with_derivatives = false);

  /// For differences between members. Each @p family_size of them in a row are a family, whose
  /// runs take the same decisions as that of its first.
  std::vector<Outcome> run_families(const std::vector<Member> &members, std::size_t family_size,
                                    const Observation &observation,
                                    const std::vector<double> &times);

  /// Shows one member to the @p observers, at time 0 and after every step.
  Outcome run(const Member &member, const std::vector<Observer *> &observers);

  /// The positions of the members that go together. To share many members among drivers, give each
  /// whole passes: their results are then those of one driver.
  std::vector<std::vector<std::size_t>> passes(const std::vector<Member> &members);

  /// For the library.
  explicit Driver(std::shared_ptr<Engine> engine);

private:
  /// A family is a leader and the members that follow it, all of which belong together.
  using Positions = std::vector<std::size_t>;
  std::vector<Positions> plan(const std::vector<Member> &members, std::size_t family_size);

  /// Those of the constants that are no formulas may need an engine of their own.
  std::shared_ptr<Engine> engine_for(const Member &member);

  std::vector<Outcome> run_pass(const std::vector<Member> &members, const Positions &pass,
                                std::size_t family_size, const Observation &observation,
                                const std::vector<double> &times);

  std::shared_ptr<Engine> base;
  std::shared_ptr<Engine> variant;
};
} // namespace polyfk
