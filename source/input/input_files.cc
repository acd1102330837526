#include "input/input_files.h"

#include "input/text.h"
#include "input/units.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <zlib.h>

#include <array>
#include <fstream>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;

/// The file that @p parameter names, and then the other of an Analyze or NIfTI pair. None if it is
/// missing, which its reader will say.
std::vector<fs::path> files_of(const Parameters &parameters, const Parameter &parameter)
{
  if (parameters.text(parameter).empty() ||
      parameters.inputs().provided(parameters.text(parameter)) != nullptr)
    return {};
  std::vector<fs::path> files;
  try
  {
    // Looking for a file puts its path in place of the value, which a mere guess must not do.
    files = {parameter.has(Role::undeclared) ? Parameters(parameters).file(parameter)
                                             : parameters.file(parameter)};
  }
  catch (const InputError &)
  {
    return {};
  }
  fs::path stem = files[0];
  if (lower_case(stem.extension().string()) == ".gz")
    stem.replace_extension();
  const std::string ending = lower_case(stem.extension().string());
  if (ending == ".hdr" || ending == ".img")
    for (const char *other :
         ending == ".hdr" ? std::array{".img", ".IMG"} : std::array{".hdr", ".HDR"})
      for (const char *packed : {"", ".gz", ".GZ"})
        if (std::error_code ignored;
            fs::exists(stem.replace_extension(other).string() + packed, ignored))
          files.emplace_back(stem.string() + packed);
  return files;
}

bool is_list(const Parameter &parameter)
{
  return parameter.pattern.form.kind == Pattern::Form::definitions;
}
} // namespace

std::vector<fs::path> input_files(const Parameters &parameters)
{
  std::vector<fs::path> files;
  const auto add = [&](const Parameter &parameter)
  {
    for (const fs::path &file : files_of(parameters, parameter))
      files.push_back(file);
  };
  for (const Parameter *parameter : parameters.entries())
    if (parameter->has(Role::file) && is_list(*parameter))
      for (const std::string &name : parameters.names(*parameter))
        add(parameter->named(name));
    else if (parameter->has(Role::file))
      add(*parameter);
  return files;
}

std::string source_name(const Parameters &parameters, const Parameter &parameter)
{
  const std::string name = parameters.text(parameter);
  return parameters.inputs().provided(name) != nullptr ? name : parameters.file(parameter).string();
}

std::string read_table_text(const Parameters &parameters, const Parameter &parameter, Log &log)
{
  const std::string name = parameters.text(parameter);
  const Inputs::Provided *provided = parameters.inputs().provided(name);
  if (provided != nullptr && provided->image)
    parameters.refuse(parameter, "names the image " + in_quotes(name) + ", but needs a table.");
  return provided != nullptr ? decode_text(provided->text, name, &log)
                             : read_text(parameters.file(parameter), &log);
}

std::string stamp_of(const Parameters &parameters, const Parameter &parameter)
{
  const Inputs::Provided *provided = parameters.inputs().provided(parameters.text(parameter));
  std::string stamp = provided != nullptr ? provided->checksum : "";
  std::error_code ignored;
  for (const fs::path &file : files_of(parameters, parameter))
    stamp += concat(file.string(), ' ', fs::file_size(file, ignored), ' ',
                    fs::last_write_time(file, ignored).time_since_epoch().count(), ' ',
                    parameters.text(length_unit), '\n');
  return stamp;
}

std::string checksum_of(const std::vector<std::string_view> &pieces)
{
  uLong checksum = 0;
  for (const std::string_view piece : pieces)
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef *>(piece.data()), piece.size());
  return concat(file_mark, checksum);
}

std::string describe_file(const fs::path &file)
{
  // A pipe or a device could be read only once, or for ever.
  std::ifstream input;
  if (std::error_code ignored; fs::is_regular_file(file, ignored))
    input.open(file, std::ios::binary);
  std::vector<char> buffer(1 << 20);
  uLong checksum = 0;
  while (input.read(buffer.data(), buffer.size()).gcount() > 0)
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef *>(buffer.data()), input.gcount());
  return concat(file_mark, checksum);
}

std::string describe_source(const Parameters &parameters, const Parameter &parameter)
{
  if (const Inputs::Provided *provided = parameters.inputs().provided(parameters.text(parameter)))
    return provided->checksum;
  // Its reader will refuse a longer file, and reading it first would keep the user waiting.
  const std::uint64_t longest = parameter.has(Role::table) ? longest_text : longest_file;
  const std::vector<fs::path> files = files_of(parameters, parameter);
  if (files.empty() || fs::file_size(files[0]) > longest)
    return parameters.text(parameter);
  const auto describe = [&](Log &)
  {
    std::string text;
    for (const fs::path &file : files)
      text += concat(text.empty() ? "" : partner_mark, describe_file(file));
    return text;
  };
  Log unheard;
  return *parameters.inputs().once<std::string>("checksum " + stamp_of(parameters, parameter),
                                                unheard, describe);
}

std::string value_by_content(const Parameters &parameters, const Parameter &parameter)
{
  if (!parameter.has(Role::file))
    return parameters.text(parameter);
  if (!is_list(parameter))
    return describe_source(parameters, parameter);
  std::string list;
  for (const std::string &name : parameters.names(parameter))
    list += concat(list.empty() ? "" : ", ", describe_source(parameters, parameter.named(name)),
                   " for ", name);
  return list;
}

bool has_same_content(const std::string &stored, const std::string &now)
{
  std::string without_partners = now;
  const std::string mark = concat(partner_mark, file_mark);
  for (std::size_t at = 0; (at = without_partners.find(mark, at)) != std::string::npos;)
    without_partners.erase(at,
                           without_partners.find_first_not_of("0123456789", at + mark.size()) - at);
  return stored == now || stored == without_partners;
}
} // namespace polyfk
