#include "output/vtk/vtu_encoding.h"

#include "base/exchange.h"
#include "base/markup.h"

#include <polyfk/base/format.h>

#include <lzma.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <new>
#include <numeric>

namespace polyfk
{
namespace
{
constexpr std::uint64_t block_size = 1 << 17;

/// Hands a few bytes to lower ranks, so that every rank's stretch of the stream begins at a
/// multiple of @p unit.
std::string aligned(const std::string_view bytes, const std::uint64_t unit,
                    const Communicator &ranks)
{
  std::vector<std::uint64_t> ends = ranks.all_gather<std::uint64_t>({bytes.size()});
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const std::uint64_t own_end = ends[ranks.rank()];
  std::uint64_t next = own_end - bytes.size();
  std::vector<std::uint64_t> counts;
  for (const std::uint64_t end : ends)
  {
    const std::uint64_t stop = std::clamp((end + unit - 1) / unit * unit, next, own_end);
    counts.push_back(stop - next);
    next = stop;
  }
  return Exchange(counts, ranks).send(std::string(bytes));
}

/// Appends @p block as a zlib stream of its own, and returns that stream's size.
std::uint64_t append_deflated(const std::string_view block, const unsigned period,
                              std::string &packed)
{
  constexpr int memory_level = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS, memory_level,
                   period == 0 ? Z_RLE : Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::size_t start = packed.size();
  stream.avail_out = deflateBound(&stream, block.size());
  packed.resize(start + stream.avail_out);
  stream.next_out = reinterpret_cast<Bytef *>(&packed[start]);
  stream.next_in = reinterpret_cast<const Bytef *>(block.data());
  stream.avail_in = block.size();
  const int status = deflate(&stream, Z_FINISH);
  packed.resize(start + stream.total_out);
  deflateEnd(&stream);
  if (status != Z_STREAM_END)
    throw std::runtime_error(concat("zlib failed with code ", status, "."));
  return packed.size() - start;
}

/// The same as an xz stream. Its filter of differences shrinks regular indices and coordinates to
/// almost nothing.
std::uint64_t append_xz(const std::string_view block, const unsigned period, std::string &packed)
{
  lzma_options_lzma coding{};
  lzma_lzma_preset(&coding, 0);
  coding.dict_size = block_size;
  coding.nice_len = 273;
  coding.depth = 2;
  lzma_options_delta differences{};
  differences.type = LZMA_DELTA_TYPE_BYTE;
  differences.dist = std::min<unsigned>(period, LZMA_DELTA_DIST_MAX);
  std::array<lzma_filter, 3> filters{{{LZMA_FILTER_DELTA, &differences},
                                      {LZMA_FILTER_LZMA2, &coding},
                                      {LZMA_VLI_UNKNOWN, nullptr}}};

  const std::size_t start = packed.size();
  std::size_t end = start;
  packed.resize(start + lzma_stream_buffer_bound(block.size()));
  const lzma_ret status = lzma_stream_buffer_encode(
      &filters[period == 0 ? 1 : 0], LZMA_CHECK_CRC32, nullptr,
      reinterpret_cast<const std::uint8_t *>(block.data()), block.size(),
      reinterpret_cast<std::uint8_t *>(packed.data()), &end, packed.size());
  if (status != LZMA_OK)
    throw std::runtime_error(concat("liblzma failed with code ", static_cast<int>(status), "."));
  packed.resize(end);
  return end - start;
}

std::string base64(const std::string_view bytes)
{
  const char *digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text((bytes.size() + 2) / 3 * 4, '\0');
  char *next = text.data();
  for (std::size_t first = 0; first < bytes.size(); first += 3)
  {
    std::uint32_t bits = 0;
    for (std::size_t i = first; i < first + 3; ++i)
      bits = bits << 8 | (i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0);
    for (const unsigned shift : {18, 12, 6, 0})
      *next++ = digits[bits >> shift & 63];
  }
  std::fill_n(text.rbegin(), (3 - bytes.size() % 3) % 3, '=');
  return text;
}
} // namespace

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
std::string VtuText::opening() const
{
  return concat(R"(<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" )",
                R"(header_type="UInt64" compressor="vtk)",
                detail == Detail::compact ? "LZMA" : "ZLib", R"(DataCompressor">)");
}

void VtuText::add(const std::string &markup)
{
  // The last section is always the root's alone.
  if (ranks.is_root())
    parts.back() += markup;
}

void VtuText::add_array(const std::string &name, const std::string &type,
                        const unsigned n_components, const std::string_view bytes,
                        const unsigned period_in_bytes)
{
  const auto append = detail == Detail::compact ? append_xz : append_deflated;
  const std::string blocks = aligned(bytes, block_size, ranks);
  std::string packed;
  std::vector<std::uint64_t> sizes;
  ranks.collectively(
      [&]
      {
        for (std::size_t first = 0; first < blocks.size(); first += block_size)
          sizes.push_back(
              append(std::string_view(blocks).substr(first, block_size), period_in_bytes, packed));
      });

  const auto total = static_cast<std::uint64_t>(ranks.sum(bytes.size()));
  std::vector<std::uint64_t> header = ranks.gather(sizes);
  header.insert(header.begin(), {header.size(), block_size, total % block_size});

  // With NumberOfComponents="1", meshio would return a column in place of a list.
  add(concat("<DataArray type=\"", type, "\" Name=\"", escape_markup(name), "\" ",
             n_components > 1 ? concat("NumberOfComponents=\"", n_components, "\" ") : "",
             "format=\"binary\">\n"));
  add(base64({reinterpret_cast<const char *>(header.data()), header.size() * sizeof(header[0])}));
  parts.push_back(base64(aligned(packed, 3, ranks)));
  parts.emplace_back();
  add("\n</DataArray>\n");
}
} // namespace polyfk
