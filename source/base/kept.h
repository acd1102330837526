// What is costly to make, and may serve the next run too.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

namespace polyfk
{
template <typename T>
class Kept
{
public:
  /// Calls @p make for a shared pointer, unless there is one under this @p key.
  template <typename Make>
  std::shared_ptr<T> get(const std::string &key, const Make &make)
  {
    if (recent.count(key) == 0)
      recent.emplace(key, older.count(key) > 0 ? older[key] : std::shared_ptr<T>(make()));
    return recent[key];
  }

  /// Drops what has not been asked for since the last call.
  void sweep() { older = std::exchange(recent, {}); }

private:
  std::map<std::string, std::shared_ptr<T>> recent;
  std::map<std::string, std::shared_ptr<T>> older;
};
} // namespace polyfk
