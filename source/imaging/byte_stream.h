// The bytes of a file that may be gzipped, with every failure reported.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

struct gzFile_s;

namespace polyfk
{
/// Reads a file from its start. Whether it is compressed follows from its content, not its name.
class ByteStream
{
public:
  explicit ByteStream(const std::filesystem::path &file);

  /// From memory, where nothing is compressed. The @p content must outlive the stream.
  ByteStream(std::filesystem::path name, std::string_view content);

  /// The next @p count bytes; fewer at the end of the file.
  std::string read(std::size_t count);

  /// Moves on to @p offset, or to the end of the file if that comes first.
  void skip_to(std::uint64_t offset);

  /// The number of bytes that have been read or skipped.
  std::uint64_t position() const { return n_read; }

  /// What the file can hold at most, judging by its size on the disk.
  std::uint64_t capacity() const;

  /// Reads the rest of a compressed file, whose checksum stands at its end.
  void verify_checksum();

  /// Throws an InputError of the file's name, a space and @p cause_and_remedy.
  [[noreturn]] void refuse(const std::string &cause_and_remedy) const;

private:
  std::filesystem::path path;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s *)> handle;
  std::string_view content;
  std::uint64_t n_read = 0;
};

/// @p bytes in the gzip format.
std::string gzip(std::string bytes);
} // namespace polyfk
