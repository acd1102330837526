// Evaluates a formula on whole arrays of points, one operation after the other.
#pragma once

#include "input/formula.h"
#include "linalg/table.h"

#include <polyfk/dg/functions.h>

namespace polyfk
{
class ArrayProgram
{
public:
  /// For up to @p capacity points at a time.
  ArrayProgram(const Formula &formula, std::size_t capacity);
  ArrayProgram(const ArrayProgram &) = delete;

  /// The formula's variables, each once.
  const std::vector<std::string> &variables() const { return names; }

  /// The @p values of variables()[k] must last until run() has read them.
  void bind(const std::size_t k, const double *values) { sources[input_registers[k]] = values; }

  /// The result lasts until the next call.
  const double *run(std::size_t count);

private:
  struct Instruction
  {
    enum Kind
    {
      add,
      subtract,
      multiply,
      divide,
      negate,
      absolute,
      choose,
      call
    } kind;
    Operation operation;
    std::array<unsigned, 3> arguments;
    unsigned result;
  };

  /// Returns the register of the value. Parts that are written alike share one.
  unsigned compile(const Formula &formula, std::map<std::string, unsigned> &known,
                   std::map<unsigned, double> &numbers);

  std::vector<std::string> names;
  std::vector<unsigned> input_registers;
  std::vector<Instruction> instructions;
  unsigned result = 0;
  Table registers;
  std::vector<const double *> sources;
};

/// What the variables of place stand for, by name.
using PlaceVariables = std::map<std::string, CellFunction>;

/// A formula of the place and the time. Where its value is not finite, the function throws an
/// InputError that begins with @p where.
std::function<double(CellIndex, const Point &, double time)>
to_function_in_time(const Formula &formula, const PlaceVariables &variables,
                    const std::string &where);

/// The same for a formula of the place alone.
CellFunction to_function(const Formula &formula, const PlaceVariables &variables,
                         const std::string &where);
} // namespace polyfk
