#include <polyfk/input/inputs.h>

#include "input/input_files.h"
#include "input/text.h"

namespace polyfk
{
void Inputs::provide(const std::string &name, const std::string &text)
{
  from_memory[name] = {nullptr, text, checksum_of({text})};
}

const Inputs::Provided *Inputs::provided(const std::string &name) const
{
  const auto found = from_memory.find(name);
  return found == from_memory.end() ? nullptr : &found->second;
}

Inputs::Value Inputs::keep(const std::string &key, Log &log,
                           const std::function<Value(Log &)> &make) const
{
  if (entries->count(key) == 0)
  {
    Log own;
    const Value value = make(own);
    (*entries)[key] = {value, own.warnings()};
    for (const std::string &line : split(own.text(), "\n"))
      if (!line.empty() && line.rfind("Warning: ", 0) != 0)
        log.info(line);
  }
  for (const std::string &warning : entries->at(key).second)
    log.warn(warning);
  return kept(key);
}

std::shared_ptr<const void> Inputs::kept(const std::string &key) const
{
  return entries->count(key) > 0 ? entries->at(key).first : nullptr;
}

void Inputs::forget(const std::string &beginning) const
{
  for (auto entry = entries->lower_bound(beginning);
       entry != entries->end() && entry->first.rfind(beginning, 0) == 0;)
    entry = entries->erase(entry);
}
} // namespace polyfk
