// deal.II's ParameterHandler, behind a header that is quick to compile.
#pragma once

#include <polyfk/input/parameters.h>

#include <set>

namespace polyfk
{

/// The values of parameters. Copies share one handler until one of them changes.
class ParameterStore
{
public:
  /// With every declared parameter at its default.
  ParameterStore();
  ParameterStore(const ParameterStore &other);
  ParameterStore &operator=(const ParameterStore &) = delete;
  ~ParameterStore();

  static ParameterStore &of(const Parameters &parameters);

  /// A copy in which @p list is only one @p entry of it, as if the input had given that.
  static Parameters narrowed(Parameters parameters, const Parameter &list,
                             const std::string &entry);

  std::string get(const Parameter &parameter) const;

  /// The message of an InputError goes on from the parameter's name.
  void set(const Parameter &parameter, const std::string &value);

  /// Whether the user has given it a value, be that the default.
  bool is_set(const Parameter &parameter) const;

  /// What a program has declared in the handler itself.
  std::vector<const Parameter *> foreign_entries() const;

  /// The names of the subsections of @p section in which some value is not the default.
  std::vector<std::string> changed_subsections(const std::string &section) const;

  /// In the @p format "json" or "xml".
  std::string print(const std::string &format) const;

  /// A handler that this store will never share, since the caller may change it at any time.
  class Handler;
  Handler &lend();

private:
  Handler &own();

  std::shared_ptr<Handler> handler;
  bool is_lent = false;
  std::set<std::string> set_paths;
};
} // namespace polyfk
