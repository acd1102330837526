#include "dg/formulas/array_program.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
ArrayProgram::ArrayProgram(const Formula &formula, const std::size_t capacity)
{
  std::map<std::string, unsigned> known;
  std::map<unsigned, double> numbers;
  result = compile(formula, known, numbers);
  registers.resize(known.size(), capacity);
  for (unsigned row = 0; row < known.size(); ++row)
  {
    std::fill_n(registers[row], capacity, numbers[row]);
    sources.push_back(registers[row]);
  }
}

unsigned ArrayProgram::compile(const Formula &formula, std::map<std::string, unsigned> &known,
                               std::map<unsigned, double> &numbers)
{
  if (formula.name() == "^" && formula[1].number() == 2.0)
  {
    const unsigned base = compile(formula[0], known, numbers);
    const auto [square, is_new] = known.emplace(formula.key(), known.size());
    if (is_new)
      instructions.push_back({Instruction::multiply, nullptr, {base, base, base}, square->second});
    return square->second;
  }
  const auto [entry, is_new] = known.emplace(formula.key(), known.size());
  const unsigned row = entry->second;
  if (!is_new)
    return row;
  if (const std::optional<double> number = formula.number())
    numbers[row] = *number;
  else if (formula.arguments().empty())
  {
    names.push_back(formula.name());
    input_registers.push_back(row);
  }
  else
  {
    static const std::vector<std::string> kinds{"+", "-", "*", "/", "neg", "abs", "?"};
    const auto kind = static_cast<Instruction::Kind>(
        std::find(kinds.begin(), kinds.end(), formula.name()) - kinds.begin());
    Instruction instruction{
        kind, kind == Instruction::call ? find_operation(formula.name()) : nullptr, {}, row};
    for (std::size_t k = 0; k < instruction.arguments.size(); ++k)
      instruction.arguments[k] =
          compile(formula[std::min(k, formula.arguments().size() - 1)], known, numbers);
    instructions.push_back(instruction);
  }
  return row;
}

const double *ArrayProgram::run(const std::size_t count)
{
  for (const Instruction &instruction : instructions)
  {
    const double *a = sources[instruction.arguments[0]];
    const double *b = sources[instruction.arguments[1]];
    const double *c = sources[instruction.arguments[2]];
    // The compiler makes a SIMD loop of each but the call.
    const auto each = [count, values = registers[instruction.result]](const auto &value)
    {
      double *__restrict out = values;
      if (count == 1)
        *out = value(0);
      else
        for (std::size_t q = 0; q < count; ++q)
          out[q] = value(q);
    };
    switch (instruction.kind)
    {
    case Instruction::add:
      each([=](const std::size_t q) { return a[q] + b[q]; });
      break;
    case Instruction::subtract:
      each([=](const std::size_t q) { return a[q] - b[q]; });
      break;
    case Instruction::multiply:
      each([=](const std::size_t q) { return a[q] * b[q]; });
      break;
    case Instruction::divide:
      each([=](const std::size_t q) { return a[q] / b[q]; });
      break;
    case Instruction::negate:
      each([=](const std::size_t q) { return -a[q]; });
      break;
    case Instruction::absolute:
      each([=](const std::size_t q) { return std::abs(a[q]); });
      break;
    case Instruction::choose:
      each([=](const std::size_t q) { return a[q] != 0 ? b[q] : c[q]; });
      break;
    case Instruction::call:
      each([&](const std::size_t q) { return instruction.operation(a[q], b[q]); });
    }
  }
  return sources[result];
}

namespace
{
/// Evaluates a formula at one point after the other.
class PointProgram
{
public:
  PointProgram(const Formula &formula, const PlaceVariables &variables, std::string where)
      : program(formula, 1), values(program.variables().size()), where(std::move(where)),
        depends_on_time(formula.depends(Formula::on_time))
  {
    for (std::size_t k = 0; k < values.size(); ++k)
    {
      const std::string &name = program.variables()[k];
      program.bind(k, name == "t" ? &now : &values[k]);
      if (name == "t")
        continue;
      inputs.emplace_back(&values[k], variables.at(name).value);
      is_constant_on_cells &= variables.at(name).is_constant_on_cells;
    }
  }

  double at(const CellIndex cell, const Point &point, const double time)
  {
    now = time;
    for (const auto &[value, input] : inputs)
      *value = input(cell, point);
    const double value = *program.run(1);
    if (!std::isfinite(value))
      throw InputError(concat(where, " is ", std::isnan(value) ? "NaN" : "infinite", " at ",
                              to_string(point), depends_on_time ? concat(", t = ", time) : "",
                              ". Look for a division by zero, or a root or logarithm of a negative "
                              "number."));
    return value;
  }

  bool is_constant_on_cells = true;

private:
  ArrayProgram program;
  std::vector<double> values;
  double now = 0;
  std::vector<std::pair<double *, decltype(CellFunction::value)>> inputs;
  const std::string where;
  const bool depends_on_time;
};
} // namespace

std::function<double(CellIndex, const Point &, double)>
to_function_in_time(const Formula &formula, const PlaceVariables &variables,
                    const std::string &where)
{
  return [program = std::make_shared<PointProgram>(formula, variables, where)](
             const CellIndex cell, const Point &point, const double time)
  { return program->at(cell, point, time); };
}

CellFunction to_function(const Formula &formula, const PlaceVariables &variables,
                         const std::string &where)
{
  if (const std::optional<double> number = formula.number(); number && std::isfinite(*number))
    return CellFunction::constant(*number);
  const auto program = std::make_shared<PointProgram>(formula, variables, where);
  return {[program](const CellIndex cell, const Point &point)
          { return program->at(cell, point, 0); },
          program->is_constant_on_cells};
}
} // namespace polyfk
