#include "imaging/byte_stream.h"

#include "input/text.h"

#include <polyfk/base/error.h>

#include <zlib.h>

#include <algorithm>
#include <limits>

namespace polyfk
{
namespace
{
constexpr std::size_t piece_size = std::size_t{1} << 18;

/// The best compression that the deflate format allows.
constexpr std::uint64_t largest_ratio = 1032;
} // namespace

ByteStream::ByteStream(const std::filesystem::path &file) : path(file), handle(nullptr, gzclose)
{
  require_readable(file);
  if (std::filesystem::is_regular_file(file))
    handle.reset(gzopen(file.c_str(), "rb"));
  if (!handle)
    refuse("cannot be opened as a file. Check its name.");
}

ByteStream::ByteStream(std::filesystem::path name, const std::string_view content)
    : path(std::move(name)), handle(nullptr, gzclose), content(content)
{
}

std::string ByteStream::read(const std::size_t count)
{
  if (!handle)
  {
    const std::string_view piece = content.substr(n_read, count);
    n_read += piece.size();
    return std::string(piece);
  }
  std::string bytes(count, '\0');
  bytes.resize(gzfread(bytes.data(), 1, count, handle.get()));
  n_read += bytes.size();
  int status = Z_OK;
  gzerror(handle.get(), &status);
  if (status == Z_BUF_ERROR)
    refuse("is cut short: its compressed data end too early. Copy or export the file again.");
  if (status != Z_OK)
    refuse("is damaged: it cannot be read or decompressed. Copy or export the file again.");
  return bytes;
}

void ByteStream::skip_to(const std::uint64_t offset)
{
  while (n_read < offset)
    if (read(std::min<std::uint64_t>(piece_size, offset - n_read)).empty())
      return;
}

std::uint64_t ByteStream::capacity() const
{
  if (!handle)
    return content.size();
  return std::filesystem::file_size(path) * (gzdirect(handle.get()) != 0 ? 1 : largest_ratio);
}

void ByteStream::verify_checksum()
{
  if (handle && gzdirect(handle.get()) == 0)
    skip_to(std::numeric_limits<std::uint64_t>::max());
}

void ByteStream::refuse(const std::string &cause_and_remedy) const
{
  throw InputError(path.string() + " " + cause_and_remedy);
}

std::string gzip(std::string bytes)
{
  constexpr int window_with_gzip_header = 15 + 16;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, window_with_gzip_header, 8,
                   Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream *)> release(&stream, deflateEnd);
  std::string result;
  std::string piece(piece_size, '\0');
  for (int status = Z_OK; status != Z_STREAM_END;)
  {
    const std::size_t left = bytes.size() - stream.total_in;
    stream.next_in = reinterpret_cast<Bytef *>(bytes.data() + stream.total_in);
    stream.avail_in = std::min(left, piece_size);
    stream.next_out = reinterpret_cast<Bytef *>(piece.data());
    stream.avail_out = piece_size;
    status = deflate(&stream, left <= piece_size ? Z_FINISH : Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      throw std::runtime_error("zlib cannot compress an image.");
    result.append(piece, 0, piece_size - stream.avail_out);
  }
  return result;
}
} // namespace polyfk
