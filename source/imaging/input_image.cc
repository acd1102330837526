#include "imaging/input_image.h"

#include "imaging/image_header.h"
#include "input/input_files.h"
#include "input/text.h"
#include "input/units.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <cmath>
#include <set>

namespace polyfk
{
namespace
{
constexpr const char *image_key = "image ";

/// From millimetres to `Units/Length`. A header that states no unit is taken to be in that one.
void convert(VoxelLattice &lattice, const ImageHeader &header, const Parameters &parameters)
{
  lattice.millimetres_per_unit = millimetres_per_unit(parameters);
  const double factor = header.stated_unit > 0 ? 1 / lattice.millimetres_per_unit : 1;
  lattice.to_world.origin = factor * lattice.to_world.origin;
  for (Point &axis : lattice.to_world.axes)
    axis = factor * axis;
}

Image accept(Image image, const ImageHeader &header, const std::filesystem::path &file,
             const Parameters &parameters, Log &log)
{
  convert(image.lattice, header, parameters);
  if (image.lattice.space_code == 0)
    log.warn(file.string() +
             " has neither an sform nor a qform, so left and right are unknown. Its axes are taken "
             "as x, y and z, with the first voxel at the origin. Give it an affine to be sure.");
  if (header.forms_disagree)
    log.warn(file.string() +
             " has an sform and a qform that are mirror images, so left and right are in doubt. "
             "The sform is used. Check it in a viewer, and copy the right form over the other "
             "(FSL: fslorient -copysform2qform or -copyqform2sform).");
  return image;
}

/// Null if @p parameter names a file.
std::shared_ptr<const Image> provided_image(const Parameters &parameters,
                                            const Parameter &parameter)
{
  const std::string name = parameters.text(parameter);
  const Inputs::Provided *provided = parameters.inputs().provided(name);
  if (provided != nullptr && !provided->image)
    parameters.refuse(parameter, "names the table " + in_quotes(name) + ", but needs an image.");
  return provided != nullptr ? provided->image : nullptr;
}

template <typename T>
std::string_view bytes_of(const T *values, const std::size_t count = 1)
{
  return {reinterpret_cast<const char *>(values), count * sizeof(T)};
}
} // namespace

void Inputs::provide(const std::string &name, Image image)
{
  const auto &[x, y, z] = image.lattice.to_world.axes;
  if (image.values.empty() || image.values.size() != image.lattice.n_voxels() * image.n_volumes)
    throw InputError("The image " + in_quotes(name) +
                     " needs one value for each voxel and volume.");
  if (!std::isnormal(dot(cross(x, y), z)) || !std::isfinite(norm(image.lattice.to_world.origin)))
    throw InputError("The image " + in_quotes(name) +
                     " has an affine that is singular or not finite.");
  const std::string checksum =
      checksum_of({bytes_of(&image.lattice.size), bytes_of(&image.lattice.to_world),
                   bytes_of(&image.intent), bytes_of(image.values.data(), image.values.size())});
  from_memory[name] = {std::make_shared<const Image>(std::move(image)), "", checksum};
}

std::shared_ptr<const Image> read_image(const Parameters &parameters, const Parameter &parameter,
                                        Log &log)
{
  if (auto image = provided_image(parameters, parameter))
    return image;
  const std::filesystem::path file = parameters.file(parameter);
  return parameters.inputs().once<Image>(image_key + stamp_of(parameters, parameter), log,
                                         [&](Log &own)
                                         {
                                           Image image = read_image(file);
                                           return accept(std::move(image), read_image_header(file),
                                                         file, parameters, own);
                                         });
}

void provide_image(Parameters &parameters, const std::string &name, const std::string_view content,
                   Log &log)
{
  auto [image, header] = parse_image(name, content);
  parameters.inputs().provide(name, accept(std::move(image), header, name, parameters, log));
}

VoxelLattice read_lattice(const Parameters &parameters, const Parameter &parameter)
{
  if (const auto image = provided_image(parameters, parameter))
    return image->lattice;
  const ImageHeader header = read_image_header(parameters.file(parameter));
  const auto extent = [&](const unsigned d) { return static_cast<unsigned>(header.extents[d]); };
  VoxelLattice lattice{{extent(0), extent(1), extent(2)}, header.to_world, header.space_code};
  convert(lattice, header, parameters);
  return lattice;
}

void log_conversions(const Parameters &parameters, Log &log,
                     const std::vector<std::filesystem::path> &further)
{
  const std::vector<std::filesystem::path> named = input_files(parameters);
  std::set<std::filesystem::path> files(named.begin(), named.end());
  files.insert(further.begin(), further.end());
  const double unit = millimetres_per_unit(parameters);
  for (const std::filesystem::path &file : files)
    try
    {
      const double stated = read_image_header(file).stated_unit;
      if (stated > 0 && stated != unit)
        log.info(concat(file.filename().string(), " is in ", length_symbol(stated),
                        ", and is converted to ", length_symbol(unit), ", which is ",
                        length_unit.path, "."));
      else if (stated == 0 && unit != 1)
        log.info(concat(file.filename().string(),
                        " states no unit of length, and is taken to be in ", length_symbol(unit),
                        "."));
    }
    catch (const InputError &)
    {
      // It is no image.
    }
}

void forget_images(const Parameters &parameters)
{
  parameters.inputs().forget(image_key);
}
} // namespace polyfk
