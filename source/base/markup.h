// Users' text in HTML, XML, JSON and CSV, where it must stay text whatever bytes it holds.
#pragma once

#include <string>
#include <string_view>

namespace polyfk
{
/// Valid UTF-8 that XML 1.0 allows: every stray byte, and every control character but tab and the
/// line ends, becomes U+FFFD.
std::string printable_utf8(std::string_view text);

/// For the content of an HTML or XML element, or an attribute in either kind of quotation marks.
std::string escape_markup(std::string_view text);
} // namespace polyfk
