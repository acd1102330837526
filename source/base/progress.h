// How far a run has come: a bar on a terminal, and otherwise a few plain lines.
#pragma once

#include "base/stopwatch.h"

#include <polyfk/base/log.h>

namespace polyfk
{
/// "40 s", "12 min" or "2.5 h".
std::string duration(double seconds);

class Progress
{
public:
  /// From now on this process draws bars, if its standard output is a terminal.
  static void allow_bars();

  Progress(double start_time, double end_time, Log &log);
  ~Progress();

  void show(double time);

private:
  double start;
  double end;
  Log &log;
  Stopwatch clock;
  Stopwatch since_drawn;
  unsigned n_steps = 0;
  unsigned n_lines = 0;
};
} // namespace polyfk
