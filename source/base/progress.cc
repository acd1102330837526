#include "base/progress.h"

#include "base/interrupt.h"

#include <polyfk/base/format.h>

#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <iostream>

namespace polyfk
{
namespace
{
bool draws_bars = false;
constexpr const char *erase_line = "\r\033[K";
} // namespace

std::string duration(const double seconds)
{
  if (seconds < 100)
    return concat(std::ceil(seconds), " s");
  return seconds < 6000 ? concat(std::round(seconds / 60), " min")
                        : concat(significant(seconds / 3600, 3), " h");
}

void Progress::allow_bars()
{
  // mpirun gives its ranks a terminal even when its own output goes to a file.
  draws_bars = isatty(STDOUT_FILENO) != 0 && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr;
}

Progress::Progress(const double start_time, const double end_time, Log &log)
    : start(start_time), end(end_time), log(log)
{
}

Progress::~Progress()
{
  if (draws_bars)
    std::cout << erase_line << std::flush;
}

void Progress::show(const double time)
{
  constexpr unsigned most_lines = 5;
  constexpr unsigned width = 24;
  const double done = (time - start) / (end - start);
  ++n_steps;
  const bool is_due = draws_bars ? n_steps == 1 || since_drawn.seconds() > 0.1
                                 : done * most_lines > n_lines + 1 - 1e-9 && done < 1;
  const double rate = n_steps / clock.seconds();
  const std::string state =
      concat("t = ", significant(time, 4), " of ", end, ", ",
             rate < 100 ? significant(rate, 3) : concat(std::lround(rate)), " steps/s, ",
             duration(clock.seconds() * (1 - done) / done), " left");
  give_way(state);
  if (!is_due)
    return;

  since_drawn.lap();
  n_lines = std::floor(done * most_lines + 1e-9);
  const auto filled = static_cast<std::size_t>(done * width);
  if (draws_bars)
    std::cout << erase_line << '[' << std::string(filled, '#') << std::string(width - filled, '.')
              << "] " << state << std::flush;
  else
    log.info("  " + state);
}
} // namespace polyfk
