// Square matrices by region, as people and programs save them.
#pragma once

#include "imaging/atlas.h"

namespace polyfk
{
struct ConnectomeTable
{
  /// The atlas tells a header of labels from a row of numbers. An InputError begins with
  /// @p file_name.
  ConnectomeTable(const std::string &text, const std::string &file_name, const Atlas &atlas);

  /// Whether all weights on one side of the diagonal are 0, and some on the other are not.
  bool is_triangular() const;

  /// Adds the transpose.
  void mirror();

  std::size_t size = 0;

  /// By rows, with zeros on the diagonal. A triangle that the file leaves blank has been mirrored.
  std::vector<double> weights;

  /// Of the rows, and of the columns in the same order. None if the file has none.
  std::vector<std::string> names;
};

/// The names in a file of their own: in one row, in one column, or as a table with their numbers.
/// It refuses any other @p count.
std::vector<std::string> parse_name_list(const std::string &text, const std::string &file_name,
                                         std::size_t count);
} // namespace polyfk
