// What Python has been given in place of a command line.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/input/parameters.h>

namespace polyfk::python
{
using Pairs = std::vector<std::pair<std::string, std::string>>;

struct Arguments
{
  /// It reads the file and the images, and refuses a study.
  Parameters read(Log &log) const;

  /// Empty for the defaults.
  std::string file;

  /// Paths of parameters, with their values.
  Pairs settings;

  /// Names that stand in those values, with the content that their files would have.
  Pairs images;
  Pairs tables;
};
} // namespace polyfk::python
