// The section `Constants`: names for use in every expression.
#pragma once

#include <polyfk/input/expression.h>

#include <map>

#include "input/formula.h"

namespace polyfk
{
extern const Parameter constant_values;
extern const Parameter constant_images;
extern const Parameter constant_tables;
extern const Parameter constants_elsewhere;

/// A map is a constant that an image or a table gives. Its name is in lower case.
using PointMap = std::function<double(const Point &)>;
using Maps = std::map<std::string, PointMap>;

/// Under which the Inputs hold the map of this definition, as a PointMap that is NaN where its
/// source says nothing.
std::string map_key(const Parameters &parameters, const Parameter &definition);

/// What an expression may use besides x, y, z and t. All names are in lower case.
struct Expression::Names
{
  Names() = default;

  /// The maps are those that load_maps() has left in the Inputs. In a Formula, the @p free
  /// constants stay variables.
  explicit Names(const Parameters &parameters, const std::vector<std::string> &free = {});

  std::map<std::string, double> numbers;

  /// The free constants, and those that are defined by them.
  std::map<std::string, Formula> varying;

  /// Where its source says nothing, a map has its value from `Elsewhere` or throws an InputError.
  Maps maps;
  std::map<std::string, double> elsewhere;

  /// An Expression takes these as 0. Only a Formula computes with them.
  std::vector<std::string> species;
};

/// Refuses a @p name that @p parameter gives, if all expressions already have a meaning for it.
void require_free_name(const Parameters &parameters, const Parameter &parameter,
                       const std::string &name);

/// As read_per_tissue(), with other names than the constants alone.
std::vector<Expression> read_per_tissue(const Parameters &parameters, const Parameter &parameter,
                                        const std::vector<std::string> &tissues,
                                        const Expression::Names &names);

/// The tissues that a value such as "grey: 0; white: 80" names.
std::vector<std::string> tissues_named_in(const std::string &text);

/// The @p parameters with these @p values for the constants that have these @p names.
Parameters with_constants(Parameters parameters, const std::vector<std::string> &names,
                          const Constants &values);

/// The definitions, such as `Constants/Values/rate`, that @p text depends on, directly or not.
std::vector<const Parameter *> constants_used_in(const std::string &text,
                                                 const Parameters &parameters);

/// Whether one of those is a table by region.
bool uses_a_table(const std::string &text, const Parameters &parameters);
} // namespace polyfk
