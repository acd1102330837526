// Text as users save and type it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace polyfk
{
class Log;

/// In bytes: the longest text file that is read, and the longest mesh file.
constexpr std::uint64_t longest_text = std::uint64_t{64} << 20;
constexpr std::uint64_t longest_file = std::uint64_t{16} << 30;

/// The file as UTF-8 with "\n" line ends, whatever its byte-order mark and line ends were. Bytes
/// that are not Unicode are taken as Windows-1252, with a warning if there is a @p log.
std::string read_text(const std::filesystem::path &file, Log *log = nullptr);

/// The same for a file's @p bytes.
std::string decode_text(const std::string &bytes, const std::string &file_name, Log *log = nullptr);

/// Throws an InputError unless @p file is there and can be read.
void require_readable(const std::filesystem::path &file);

inline bool is_digit(const char c)
{
  return c >= '0' && c <= '9';
}

inline bool is_letter(const char c)
{
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// Lowers A to Z, whatever the locale.
std::string lower_case(std::string_view text);

/// With ASCII spaces and minus signs in place of those that word processors put in.
std::string plain_typography(std::string_view text);

std::string trim(std::string_view text);

/// The trimmed parts between separators. Blank text has no parts.
std::vector<std::string> split(std::string_view text, std::string_view separator);

/// Whether two names differ only in letter case, spacing and British or American spelling.
bool same_name(std::string_view a, std::string_view b);

/// The position of @p typed among @p names: of the very name, or else of the first same_name().
std::optional<std::size_t> find_name(std::string_view typed, const std::vector<std::string> &names);

/// The whole of @p text as a finite number, in any locale.
std::optional<double> to_number(std::string_view text);

/// Numbers separated by commas. The message of an InputError goes on from a parameter's name.
std::vector<double> to_numbers(std::string_view text);

/// A sentence on the decimal point, after a space, if @p text has a comma between two digits.
std::string decimal_point_hint(std::string_view text);

/// @p text in quotation marks, cut short if it is long.
std::string in_quotes(std::string_view text);

/// `"grey", "white" and "fluid"`; a long list is cut short.
std::string quoted_list(const std::vector<std::string> &names);

/// ` Did you mean "white"?`, or nothing if no name is near.
std::string suggestion(std::string_view typed, const std::vector<std::string> &names);
} // namespace polyfk
