#include "base/files.h"
#include "imaging/image_header.h"
#include "input/text.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <nifti1.h>

#include <map>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;

/// The most values in all volumes of an image together.
constexpr double max_image_values = 1e9;

/// How to turn one type's bytes into numbers.
struct VoxelType
{
  std::size_t size;
  void (*append)(const std::string &bytes, const ImageHeader &header, std::vector<double> &values);
};

template <typename Number>
VoxelType voxel_type()
{
  return {sizeof(Number),
          [](const std::string &bytes, const ImageHeader &header, std::vector<double> &values)
          {
            for (std::size_t i = 0; i < bytes.size(); i += sizeof(Number))
              values.push_back(header.slope *
                                   static_cast<double>(load<Number>(&bytes[i], header.swapped)) +
                               header.intercept);
          }};
}

VoxelType voxel_type_of(const ImageHeader &header, const ByteStream &stream)
{
  const std::map<int, VoxelType> types{{NIFTI_TYPE_UINT8, voxel_type<std::uint8_t>()},
                                       {NIFTI_TYPE_INT8, voxel_type<std::int8_t>()},
                                       {NIFTI_TYPE_UINT16, voxel_type<std::uint16_t>()},
                                       {NIFTI_TYPE_INT16, voxel_type<std::int16_t>()},
                                       {NIFTI_TYPE_UINT32, voxel_type<std::uint32_t>()},
                                       {NIFTI_TYPE_INT32, voxel_type<std::int32_t>()},
                                       {NIFTI_TYPE_UINT64, voxel_type<std::uint64_t>()},
                                       {NIFTI_TYPE_INT64, voxel_type<std::int64_t>()},
                                       {NIFTI_TYPE_FLOAT32, voxel_type<float>()},
                                       {NIFTI_TYPE_FLOAT64, voxel_type<double>()}};
  // The 128-bit type is left out: its bits mean different things on different machines.
  const auto found = types.find(header.datatype);
  if (found == types.end())
    stream.refuse(concat("has voxels of the NIfTI type ", header.datatype,
                         ", which is not an integer or real number of up to 64 bits. Save one "
                         "real value per voxel, for example as float32."));
  return found->second;
}

/// The file of a `.hdr` and `.img` pair that has the extension @p to, if @p file has @p from.
std::optional<fs::path> partner(const fs::path &file, const std::string &from,
                                const std::string &to)
{
  fs::path name = lower_case(file.extension().string()) == ".gz" ? file.stem() : file.filename();
  if (lower_case(name.extension().string()) != from)
    return std::nullopt;
  std::string upper_case = to;
  std::transform(to.begin(), to.end(), upper_case.begin(),
                 [](const char c) { return is_letter(c) ? c - 'a' + 'A' : c; });
  const bool gzipped = name != file.filename();
  name = file.parent_path() / name.stem();
  std::error_code ignored;
  // If there are two, the one that is compressed like this file belongs to it.
  for (const bool compressed : {gzipped, !gzipped})
    for (const std::string &extension :
         {compressed ? to + ".gz" : to, compressed ? upper_case + ".GZ" : upper_case})
      if (const fs::path other = name.string() + extension; fs::exists(other, ignored))
        return other;
  throw InputError(concat(file.string(), " is one half of an image, and ", name.string(), to,
                          " is missing. Keep the two files together."));
}

template <typename... Content>
ImageHeader read_header(const fs::path &file, const Content &...content)
{
  for (const auto reader : {read_nifti_header, read_mgh_header})
  {
    ByteStream stream(file, content...);
    if (const std::optional<ImageHeader> header = reader(stream))
      return *header;
  }
  throw InputError(file.string() +
                   " is not an image in the NIfTI, MGH or MGZ format. Convert it to NIfTI, for "
                   "example with dcm2niix, mrconvert or mri_convert.");
}

Affine checked_affine(const ImageHeader &header, const ByteStream &stream)
{
  Affine affine = header.to_world;
  double box = 1;
  for (unsigned d = 0; d < 3; ++d)
  {
    // An image of one layer need not say how thick that is.
    if (header.extents[d] == 1 && norm(affine.axes[d]) == 0)
      affine.axes[d] = normalized(cross(affine.axes[(d + 1) % 3], affine.axes[(d + 2) % 3]));
    const double spacing = norm(affine.axes[d]);
    if (!(spacing >= 1e-6 && spacing <= 1e6))
      stream.refuse(concat("gives its voxels an edge of ", spacing,
                           " mm. Mend the voxel size and the affine in its header."));
    box *= spacing;
  }
  if (!(std::abs(affine.determinant()) > 1e-3 * box && norm(affine.origin) < 1e9))
    stream.refuse("has an affine whose axes lie in one plane, or whose origin is out of range. "
                  "Mend the affine in its header.");
  return affine;
}

/// The image without its values.
Image checked_shape(const ImageHeader &header, const ByteStream &stream)
{
  double n_values = 1;
  std::string shape;
  for (unsigned d = 0; d < header.extents.size(); ++d)
  {
    n_values *= header.extents[d];
    if (d < 3 || header.extents[d] != 1)
      shape += concat(d == 0 ? "" : " x ", header.extents[d]);
  }
  const auto [least, most] = std::minmax_element(header.extents.begin(), header.extents.end());
  if (*least < 1)
    stream.refuse("has a damaged header: it gives " + shape + " voxels. Export the image again.");
  if (*most > max_image_extent || n_values > max_image_values)
    stream.refuse(concat("has ", shape, " voxels, but the limits are ", max_image_extent,
                         " along an axis and ", static_cast<std::int64_t>(max_image_values),
                         " in all. Crop or resample it."));

  Image image;
  std::copy_n(header.extents.begin(), 3, image.lattice.size.begin());
  image.lattice.to_world = checked_affine(header, stream);
  image.lattice.space_code = header.space_code;
  image.n_volumes = static_cast<std::size_t>(n_values) / image.lattice.n_voxels();
  image.intent = header.intent;
  return image;
}

std::vector<double> read_values(const ImageHeader &header, const std::size_t count,
                                ByteStream &stream)
{
  const VoxelType type = voxel_type_of(header, stream);
  const std::uint64_t end = header.data_offset + count * type.size;
  const auto require = [&](const std::uint64_t available, const std::uint64_t needed)
  {
    if (available < needed)
      stream.refuse(concat("is cut short: its header promises ", end,
                           " bytes, but it holds no more than ", available,
                           ". Copy or export the file again."));
  };
  require(stream.capacity(), end);
  stream.skip_to(header.data_offset);
  require(stream.position(), header.data_offset);

  // Piece by piece, so that memory goes only to data that are really there.
  constexpr std::uint64_t piece_size = 1 << 20;
  std::vector<std::string> pieces;
  while (stream.position() < end)
  {
    const std::uint64_t piece_end = std::min(stream.position() + piece_size, end);
    pieces.push_back(stream.read(piece_end - stream.position()));
    require(stream.position(), piece_end);
  }
  stream.verify_checksum();

  std::vector<double> values;
  values.reserve(count);
  for (std::string &piece : pieces)
  {
    type.append(piece, header, values);
    std::string().swap(piece);
  }
  return values;
}

Image read_voxels(const ImageHeader &header, ByteStream stream)
{
  Image image = checked_shape(header, stream);
  image.values = read_values(header, image.lattice.n_voxels() * image.n_volumes, stream);
  return image;
}
} // namespace

ImageHeader read_image_header(const fs::path &file)
{
  require_readable(file);
  return read_header(partner(file, ".img", ".hdr").value_or(file));
}

Image read_image(const fs::path &file)
{
  require_readable(file);
  const fs::path header_file = partner(file, ".img", ".hdr").value_or(file);
  const ImageHeader header = read_header(header_file);
  const std::optional<fs::path> voxel_file = !header.is_pair       ? header_file
                                             : header_file != file ? file
                                                                   : partner(file, ".hdr", ".img");
  if (!voxel_file)
    throw InputError(file.string() + " is a header without voxels. Name it .hdr, and keep its "
                                     ".img file beside it.");
  return read_voxels(header, ByteStream(*voxel_file));
}

std::pair<Image, ImageHeader> parse_image(const std::string &name, const std::string_view content)
{
  const ImageHeader header = read_header(name, content);
  return {read_voxels(header, {name, content}), header};
}

void write_image(const fs::path &file, const VoxelLattice &lattice,
                 const std::vector<float> &values)
{
  if (values.size() != lattice.n_voxels() ||
      *std::max_element(lattice.size.begin(), lattice.size.end()) > max_image_extent)
    throw std::invalid_argument(concat("Cannot write ", file.string(),
                                       ": it needs one value per voxel, and at most ",
                                       max_image_extent, " voxels along an axis."));
  std::string bytes = nifti_header_for(lattice);
  bytes.append(reinterpret_cast<const char *>(values.data()), values.size() * sizeof(float));
  write_file(file, gzip(std::move(bytes)));
}
} // namespace polyfk
