#include "python/batch.h"

#include "base/interrupt.h"
#include "base/progress.h"
#include "linalg/lanes.h"
#include "python/workers.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace polyfk::python
{
namespace
{
using Positions = std::vector<std::size_t>;

/// The lanes of a pass also hold the neighbours that each member needs for its derivatives.
std::vector<Positions> tasks_of(const std::vector<Positions> &passes, const std::size_t n_moved)
{
  if (n_moved == 0)
    return passes;
  const std::size_t size = std::max<std::size_t>(1, ensemble_width() / (1 + 2 * n_moved));
  std::vector<Positions> tasks;
  for (const Positions &pass : passes)
    for (const std::size_t member : pass)
    {
      if (tasks.empty() || tasks.back().size() == size)
        tasks.emplace_back();
      tasks.back().push_back(member);
    }
  return tasks;
}

/// The message of one member among those that fail in one way, whichever process runs it.
struct OneFailure
{
  void offer(const std::size_t position, const std::string &message)
  {
    if (is_taken.exchange(true))
      return;
    concat("Member ", position, ": ", message).copy(text.data(), text.size() - 1);
  }

  std::atomic<bool> is_taken;
  std::array<char, 4096> text;
};
} // namespace

Batch::Batch(Driver &driver, const std::vector<Member> &members, const Observation &observation,
             const std::vector<double> &times, const bool with_derivatives,
             const unsigned n_processes)
{
  // Bad times are refused here, before there are workers.
  driver.run({}, observation, times);
  const std::size_t n_moved =
      with_derivatives && !members.empty() ? members[0].constants.size() : 0;
  const std::size_t size = times.size() * observation.size();
  n_values = (1 + n_moved) * members.size() * size;
  values = shared_array<double>(n_values);
  const auto statuses = shared_array<Outcome::Status>(members.size());
  const auto failures = shared_array<OneFailure>(2);
  const auto n_done = shared_array<std::atomic<std::size_t>>(1);

  const std::vector<Positions> tasks = tasks_of(driver.passes(members), n_moved);
  const Stopwatch clock;
  const auto run = [&](const std::size_t task)
  {
    const double done = n_done[0];
    give_way(
        concat(n_done[0].load(), " of ", members.size(), " members",
               done < n_processes * tasks[task].size()
                   ? ""
                   : ", " + duration(clock.seconds() * (members.size() / done - 1)) + " left"));
    std::vector<Member> chosen;
    for (const std::size_t position : tasks[task])
      chosen.push_back(members[position]);
    const std::vector<Outcome> outcomes = driver.run(chosen, observation, times, with_derivatives);
    for (std::size_t k = 0; k < chosen.size(); ++k)
    {
      const Outcome &outcome = outcomes[k];
      const std::size_t position = tasks[task][k];
      statuses[position] = outcome.status;
      if (outcome.status != Outcome::finished)
        failures[outcome.status == Outcome::refused ? 1 : 0].offer(position, outcome.message);
      for (std::size_t order = 0; order <= n_moved; ++order)
        if (double *place = &values[(order * members.size() + position) * size];
            outcome.status != Outcome::finished)
          std::fill_n(place, size, NAN);
        else
          std::copy_n((order == 0 ? outcome.values : outcome.derivatives[order - 1]).data(), size,
                      place);
    }
    n_done[0] += chosen.size();
  };
  share_tasks(tasks.size(), n_processes, run);

  diverged.message = failures[0].text.data();
  refused.message = failures[1].text.data();
  for (std::size_t position = 0; position < members.size(); ++position)
    if (statuses[position] != Outcome::finished)
      (statuses[position] == Outcome::refused ? refused : diverged).members.push_back(position);
}
} // namespace polyfk::python
