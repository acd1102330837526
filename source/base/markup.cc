#include "base/markup.h"

#include <boost/locale/utf.hpp>

namespace polyfk
{
namespace
{
bool is_printable(const char32_t code)
{
  if (code < 0x20)
    return code == '\t' || code == '\n' || code == '\r';
  return (code < 0x7f || code >= 0xa0) && code != 0xfffe && code != 0xffff && code <= 0x10ffff;
}
} // namespace

std::string printable_utf8(const std::string_view text)
{
  namespace utf = boost::locale::utf;
  std::string result;
  result.reserve(text.size());
  for (auto start = text.begin(); start != text.end();)
  {
    auto end = start;
    const utf::code_point code = utf::utf_traits<char>::decode(end, text.end());
    // The decoder may have consumed the good character that follows a stray byte.
    if (code == utf::illegal || code == utf::incomplete)
      end = start + 1;
    if (is_printable(code))
      result.append(start, end);
    else
      result += "\xef\xbf\xbd";
    start = end;
  }
  return result;
}

std::string escape_markup(const std::string_view text)
{
  std::string result;
  for (const char character : printable_utf8(text))
    switch (character)
    {
    case '&':
      result += "&amp;";
      break;
    case '<':
      result += "&lt;";
      break;
    case '>':
      result += "&gt;";
      break;
    case '"':
      result += "&quot;";
      break;
    case '\'':
      result += "&#39;";
      break;
    default:
      result += character;
    }
  return result;
}
} // namespace polyfk
