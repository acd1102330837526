// The part of text.h that turns a file's bytes into UTF-8.
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>
#include <polyfk/base/log.h>

#include <iconv.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace polyfk
{
namespace
{
using namespace std::string_view_literals;

/// Turns one encoding into UTF-8.
class Converter
{
public:
  explicit Converter(const char *encoding) : handle(iconv_open("UTF-8", encoding)) {}
  Converter(const Converter &) = delete;
  Converter &operator=(const Converter &) = delete;

  ~Converter()
  {
    if (is_open())
      iconv_close(handle);
  }

  /// Appends as much of @p bytes as is valid to @p text, and returns the rest.
  std::string_view append(const std::string_view bytes, std::string &text) const
  {
    // iconv does not write to its input, though it asks for the right.
    char *from = const_cast<char *>(bytes.data());
    std::size_t unread = bytes.size();
    for (std::size_t before = 0; is_open() && unread != before;)
    {
      before = unread;
      char piece[1024];
      char *to = piece;
      std::size_t room = sizeof piece;
      iconv(handle, &from, &unread, &to, &room);
      text.append(piece, to);
    }
    return bytes.substr(bytes.size() - unread);
  }

private:
  bool is_open() const { return reinterpret_cast<std::intptr_t>(handle) != -1; }

  iconv_t handle;
};

/// UTF-8, in which any byte that does not fit is taken as Windows-1252.
std::string from_narrow(std::string_view bytes, bool &has_guessed)
{
  std::string text;
  const Converter unicode("UTF-8");
  bytes = unicode.append(bytes, text);
  has_guessed = !bytes.empty();
  if (!has_guessed)
    return text;
  const Converter windows("CP1252");
  for (; !bytes.empty(); bytes = unicode.append(bytes.substr(1), text))
    // Five bytes have no meaning there. In a comment they should do no harm.
    if (!windows.append(bytes.substr(0, 1), text).empty())
      text += "\xef\xbf\xbd";
  return text;
}

/// UTF-16 or UTF-32, by the byte-order mark or by the zeros that pad ASCII characters.
const char *wide_encoding(const std::string_view bytes)
{
  if (bytes.substr(0, 4) == "\xff\xfe\0\0"sv)
    return "UTF-32LE";
  if (bytes.substr(0, 4) == "\0\0\xfe\xff"sv)
    return "UTF-32BE";
  if (bytes.substr(0, 2) == "\xff\xfe")
    return "UTF-16LE";
  if (bytes.substr(0, 2) == "\xfe\xff")
    return "UTF-16BE";
  std::size_t zeros[2] = {0, 0};
  for (std::size_t i = 0; i < bytes.size(); ++i)
    zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= bytes.size())
    return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}
} // namespace

std::string decode_text(const std::string &bytes, const std::string &file_name, Log *log)
{
  std::string text;
  bool is_damaged = false;
  bool has_guessed = false;
  if (const char *encoding = wide_encoding(bytes))
    is_damaged = !Converter(encoding).append(bytes, text).empty();
  else
    text = from_narrow(bytes, has_guessed);
  if (is_damaged || text.find('\0') != std::string::npos)
    throw InputError(file_name + " is not a text file, or is damaged. Save it as plain text in "
                                 "UTF-8.");
  if (has_guessed && log != nullptr)
    log->warn(file_name + " is not in Unicode, and is read as Windows-1252. If its letters come "
                          "out wrong, save it as UTF-8.");
  // DOS ended its files with Ctrl-Z.
  if (!text.empty() && text.back() == '\x1a')
    text.pop_back();
  text = replace_all(std::move(text), "\xef\xbb\xbf", "");
  text = replace_all(replace_all(std::move(text), "\r\r\n", "\n"), "\r\n", "\n");
  std::replace(text.begin(), text.end(), '\r', '\n');
  return text;
}

void require_readable(const std::filesystem::path &file)
{
  if (::access(file.c_str(), R_OK) != 0)
    throw InputError(concat("Cannot read ", file.string(), ": ", std::strerror(errno),
                            ". Check the file's name and permissions."));
  if (std::filesystem::is_directory(file))
    throw InputError(file.string() + " is a directory. Name a file.");
}

std::string read_text(const std::filesystem::path &file, Log *log)
{
  require_readable(file);
  std::ifstream stream(file, std::ios::binary);
  std::string bytes;
  std::string piece(std::size_t{1} << 16, '\0');
  while (stream.read(piece.data(), piece.size()).gcount() > 0)
  {
    bytes.append(piece, 0, stream.gcount());
    if (bytes.size() > longest_text)
      throw InputError(concat(file.string(), " is larger than ", longest_text >> 20,
                              " MB, the limit for a text file. Check that it is the right file."));
  }
  if (!stream.eof())
    throw InputError("Cannot read " + file.string() + " to its end. Check the file and its disk.");
  return decode_text(bytes, file.string(), log);
}
} // namespace polyfk
