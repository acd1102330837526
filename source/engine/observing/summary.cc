#include "base/markup.h"

#include <polyfk/output/summary.h>

#include <nlohmann/json.hpp>

namespace polyfk
{
struct Summary::Tree
{
  using Json = nlohmann::json;

  Json &operator[](const std::string &key) { return root[Json::json_pointer('/' + key)]; }

  Json find(const std::string &key) const
  {
    const Json::json_pointer pointer('/' + key);
    return root.contains(pointer) ? root[pointer] : Json();
  }

  Json root = Json::object();
};

Summary::Summary() : tree(std::make_unique<Tree>()) {}
Summary::Summary(Summary &&other) noexcept = default;
Summary &Summary::operator=(Summary &&other) noexcept = default;
Summary::~Summary() = default;

void Summary::set(const std::string &key, const double value)
{
  (*tree)[key] = value;
}

void Summary::set(const std::string &key, const std::string &text)
{
  (*tree)[key] = printable_utf8(text);
}

void Summary::set(const std::string &key, const Point &point)
{
  (*tree)[key] = point.components;
}
void Summary::set_count(const std::string &key, const std::uint64_t count)
{
  (*tree)[key] = count;
}
void Summary::set_array(const std::string &key)
{
  (*tree)[key] = Tree::Json::array();
}

double Summary::number(const std::string &key) const
{
  const Tree::Json value = tree->find(key);
  return value.is_number() ? value.get<double>() : std::numeric_limits<double>::quiet_NaN();
}

std::string Summary::text(const std::string &key) const
{
  const Tree::Json value = tree->find(key);
  return value.is_string() ? value.get<std::string>() : "";
}

std::string Summary::to_json() const
{
  return tree->root.dump(2, ' ', false, Tree::Json::error_handler_t::replace) + '\n';
}
} // namespace polyfk
