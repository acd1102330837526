// The headers of NIfTI-1 and NIfTI-2. nifticlib gives their layout and the quaternions. Its reading
// functions are not used: they print their complaints, and mend bad values without a word.
#include "imaging/image_header.h"

#include <polyfk/base/format.h>

#include <nifti2_io.h>

namespace polyfk
{
namespace
{
/// The four bytes after a header tell whether extensions follow.
constexpr std::size_t extender_size = 4;

double millimetres_per_unit(const int units)
{
  const int space = XYZT_TO_SPACE(units);
  return space == NIFTI_UNITS_METER ? 1e3 : space == NIFTI_UNITS_MICRON ? 1e-3 : 1;
}

/// The sform, else the qform, else the voxel sizes alone.
template <typename Header>
nifti_dmat44 matrix_of(const Header &header)
{
  nifti_dmat44 matrix{};
  if (header.sform_code > 0)
  {
    for (unsigned j = 0; j < 4; ++j)
    {
      matrix.m[0][j] = header.srow_x[j];
      matrix.m[1][j] = header.srow_y[j];
      matrix.m[2][j] = header.srow_z[j];
    }
    return matrix;
  }
  matrix = header.qform_code > 0
               ? nifti_quatern_to_dmat44(header.quatern_b, header.quatern_c, header.quatern_d,
                                         header.qoffset_x, header.qoffset_y, header.qoffset_z, 1, 1,
                                         1, header.pixdim[0] < 0 ? -1 : 1)
               : nifti_quatern_to_dmat44(0, 0, 0, 0, 0, 0, 1, 1, 1, 1);
  for (unsigned i = 0; i < 3; ++i)
    for (unsigned j = 0; j < 3; ++j)
      matrix.m[i][j] *= std::abs(header.pixdim[j + 1]);
  return matrix;
}

template <typename Header>
ImageHeader parse(std::string bytes, ByteStream &stream, const bool swapped, const int version)
{
  bytes += stream.read(sizeof(Header) - bytes.size());
  if (bytes.size() < sizeof(Header))
    stream.refuse("is cut short inside its header. Copy or export the file again.");
  auto header = load<Header>(bytes.data(), false);
  if (swapped)
    swap_nifti_header(&header, version);

  const std::string magic(header.magic, 3);
  ImageHeader result;
  result.is_pair = magic == concat("ni", version);
  if (!result.is_pair && magic != concat("n+", version))
    stream.refuse("lacks NIfTI's signature. If it is in the older ANALYZE format, which does not "
                  "tell left from right, convert it to NIfTI and check its orientation.");
  if (header.dim[0] < 1 || header.dim[0] > 7)
    stream.refuse(concat("has a damaged header: it gives ", +header.dim[0],
                         " dimensions. Export the image again."));
  // Some programs write 0 for an axis that they do not use.
  for (int d = 0; d < header.dim[0]; ++d)
    result.extents[d] = d >= 3 && header.dim[d + 1] == 0 ? 1 : header.dim[d + 1];

  const nifti_dmat44 matrix = matrix_of(header);
  const auto column = [&](const unsigned j)
  {
    return millimetres_per_unit(header.xyzt_units) *
           Point(matrix.m[0][j], matrix.m[1][j], matrix.m[2][j]);
  };
  result.to_world = {column(3), {column(0), column(1), column(2)}};
  result.stated_unit = XYZT_TO_SPACE(header.xyzt_units) == NIFTI_UNITS_UNKNOWN
                           ? 0
                           : millimetres_per_unit(header.xyzt_units);
  result.space_code = header.sform_code > 0 ? header.sform_code : std::max(0, +header.qform_code);
  result.forms_disagree = header.sform_code > 0 && header.qform_code > 0 &&
                          result.to_world.determinant() * (header.pixdim[0] < 0 ? -1 : 1) < 0;
  result.intent = header.intent_code;
  result.datatype = header.datatype;
  result.swapped = swapped;

  // A slope of 0 means that there is no scaling, and nibabel writes NaN for the same.
  if (std::isfinite(header.scl_slope) && header.scl_slope != 0)
  {
    result.slope = header.scl_slope;
    result.intercept = std::isfinite(header.scl_inter) ? header.scl_inter : 0;
  }

  const auto offset = static_cast<double>(header.vox_offset);
  if (!(offset >= 0 && offset < 1e15))
    stream.refuse(concat("has a damaged header: it puts the voxels at byte ", offset,
                         ". Export the image again."));
  result.data_offset = std::max<std::uint64_t>(static_cast<std::uint64_t>(offset),
                                               result.is_pair ? 0 : sizeof(Header) + extender_size);
  return result;
}

/// A qform cannot express shear.
bool has_right_angles(const Affine &affine)
{
  for (unsigned d = 0; d < 3; ++d)
    if (std::abs(dot(normalized(affine.axes[d]), normalized(affine.axes[(d + 1) % 3]))) > 1e-4)
      return false;
  return true;
}
} // namespace

std::optional<ImageHeader> read_nifti_header(ByteStream &stream)
{
  const std::string start = stream.read(sizeof(std::int32_t));
  if (start.size() == sizeof(std::int32_t))
    for (const bool swapped : {false, true})
    {
      const auto header_size = load<std::uint32_t>(start.data(), swapped);
      if (header_size == sizeof(nifti_1_header))
        return parse<nifti_1_header>(start, stream, swapped, 1);
      if (header_size == sizeof(nifti_2_header))
        return parse<nifti_2_header>(start, stream, swapped, 2);
    }
  return std::nullopt;
}

std::string nifti_header_for(const VoxelLattice &lattice)
{
  nifti_1_header header{};
  header.sizeof_hdr = sizeof header;
  std::memcpy(header.magic, "n+1", sizeof header.magic);
  std::fill(std::begin(header.dim), std::end(header.dim), 1);
  std::fill(std::begin(header.pixdim), std::end(header.pixdim), 1);
  header.dim[0] = 3;
  header.datatype = NIFTI_TYPE_FLOAT32;
  header.bitpix = 32;
  header.vox_offset = sizeof header + extender_size;
  header.scl_slope = 1;
  header.xyzt_units = lattice.millimetres_per_unit < 1   ? NIFTI_UNITS_MICRON
                      : lattice.millimetres_per_unit > 1 ? NIFTI_UNITS_METER
                                                         : NIFTI_UNITS_MM;

  nifti_dmat44 matrix{};
  for (unsigned j = 0; j < 4; ++j)
  {
    const Point &column = j < 3 ? lattice.to_world.axes[j] : lattice.to_world.origin;
    header.srow_x[j] = matrix.m[0][j] = column[0];
    header.srow_y[j] = matrix.m[1][j] = column[1];
    header.srow_z[j] = matrix.m[2][j] = column[2];
  }
  Point quaternion;
  Point offset;
  Point spacing;
  double handedness = 1;
  nifti_dmat44_to_quatern(matrix, &quaternion[0], &quaternion[1], &quaternion[2], &offset[0],
                          &offset[1], &offset[2], &spacing[0], &spacing[1], &spacing[2],
                          &handedness);
  // Readers take the fourth component from the root of 1 - b² - c² - d². For a half turn, such as
  // FreeSurfer's LIA, that magnifies rounding to a visible tilt, unless the sum reaches 1.
  if (norm(quaternion) > 1 - 1e-12)
    quaternion = (1 + 5.9e-8) * quaternion;
  header.quatern_b = quaternion[0];
  header.quatern_c = quaternion[1];
  header.quatern_d = quaternion[2];
  header.qoffset_x = offset[0];
  header.qoffset_y = offset[1];
  header.qoffset_z = offset[2];
  header.pixdim[0] = handedness;
  for (unsigned d = 0; d < 3; ++d)
  {
    header.dim[d + 1] = lattice.size[d];
    header.pixdim[d + 1] = spacing[d];
  }
  header.sform_code = lattice.space_code;
  header.qform_code = has_right_angles(lattice.to_world) ? lattice.space_code : 0;

  std::string bytes(sizeof header + extender_size, '\0');
  std::memcpy(bytes.data(), &header, sizeof header);
  return bytes;
}
} // namespace polyfk
