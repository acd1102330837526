// What the headers of the image formats say, in one form.
#pragma once

#include "imaging/byte_stream.h"

#include <polyfk/imaging/image.h>

#include <algorithm>
#include <cstring>
#include <optional>

namespace polyfk
{
/// The most voxels along one axis: what NIfTI-1, in which results are written, can hold.
constexpr std::int64_t max_image_extent = 32767;

/// A header's content, not yet checked.
struct ImageHeader
{
  /// Three axes of space, and then any that count volumes.
  std::array<std::int64_t, 7> extents{1, 1, 1, 1, 1, 1, 1};

  /// In millimetres. The header's own unit is so many of those, or 0 if it states none.
  Affine to_world;
  double stated_unit = 1;

  int space_code = 1;
  int intent = 0;

  /// Whether the file has an sform and a qform that are mirror images.
  bool forms_disagree = false;

  /// As NIfTI numbers the types.
  int datatype = 0;

  /// Whether the file's byte order is not this machine's.
  bool swapped = false;

  double slope = 1;
  double intercept = 0;

  /// Whether the voxels are in a second file, of the same name with `.img`.
  bool is_pair = false;
  std::uint64_t data_offset = 0;
};

/// Each gives nothing if @p stream, which is at its start, is not in that format.
std::optional<ImageHeader> read_nifti_header(ByteStream &stream);
std::optional<ImageHeader> read_mgh_header(ByteStream &stream);

/// Of the image @p file, in any format.
ImageHeader read_image_header(const std::filesystem::path &file);

/// The @p content that a single uncompressed file would have. Messages call it by the @p name.
std::pair<Image, ImageHeader> parse_image(const std::string &name, std::string_view content);

/// All that precedes the voxels in a NIfTI-1 file of one float32 volume.
std::string nifti_header_for(const VoxelLattice &lattice);

/// The number that starts at @p bytes.
template <typename Number>
Number load(const char *bytes, const bool swapped)
{
  std::array<char, sizeof(Number)> ordered{};
  if (swapped)
    std::reverse_copy(bytes, bytes + sizeof(Number), ordered.begin());
  Number number{};
  std::memcpy(&number, swapped ? ordered.data() : bytes, sizeof(Number));
  return number;
}
} // namespace polyfk
