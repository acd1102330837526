// Images and tables as values. They come from files or from memory, and each is read and hashed
// once.
#pragma once

#include <polyfk/base/log.h>

#include <functional>
#include <map>
#include <memory>

namespace polyfk
{
struct Image;

/// A parameter whose value is a name that has been provided here reads no file:
///
///     parameters.inputs().provide("brain", image);
///     parameters.set("Mesh/File", "brain");
///
/// All ranks must provide the same.
class Inputs
{
public:
  /// Throws an InputError if the values do not fill the lattice, or if that has no volume.
  void provide(const std::string &name, Image image);

  /// A table, as the text that its file would have.
  void provide(const std::string &name, const std::string &text);

  /// The rest is for the library.
  struct Provided
  {
    /// Null for a table.
    std::shared_ptr<const Image> image;
    std::string text;
    std::string checksum;
  };

  const Provided *provided(const std::string &name) const;

  /// What @p make has given for this @p key, in these inputs or in a copy. Its warnings go to every
  /// log that asks.
  template <typename T, typename Make>
  std::shared_ptr<const T> once(const std::string &key, Log &log, const Make &make) const
  {
    return std::static_pointer_cast<const T>(
        keep(key, log, [&](Log &own) { return std::make_shared<const T>(make(own)); }));
  }

  /// Null if once() has made nothing for this @p key.
  std::shared_ptr<const void> kept(const std::string &key) const;

  /// Frees what has a key with this beginning.
  void forget(const std::string &beginning) const;

private:
  using Value = std::shared_ptr<const void>;
  using Entries = std::map<std::string, std::pair<Value, std::vector<std::string>>>;

  Value keep(const std::string &key, Log &log, const std::function<Value(Log &)> &make) const;

  std::map<std::string, Provided> from_memory;
  std::shared_ptr<Entries> entries = std::make_shared<Entries>();
};
} // namespace polyfk
