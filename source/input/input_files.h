// What a parameter names: a file, or a value in the Inputs. Files may move or change, so runs are
// compared by their content.
#pragma once

#include <polyfk/input/inputs.h>
#include <polyfk/input/parameters.h>

#include <string_view>

namespace polyfk
{
/// The existing files that the parameters name.
std::vector<std::filesystem::path> input_files(const Parameters &parameters);

/// The full path of the file, or the name of the provided value. It refuses a missing file.
std::string source_name(const Parameters &parameters, const Parameter &parameter);

/// As read_text() gives it.
std::string read_table_text(const Parameters &parameters, const Parameter &parameter, Log &log);

/// A key for Inputs::once(), which changes when the source does. It reads no file.
std::string stamp_of(const Parameters &parameters, const Parameter &parameter);

/// How a checksum begins, and what precedes that of the other file of a `.hdr` and `.img` pair.
constexpr std::string_view file_mark = "a file with the checksum ";
constexpr std::string_view partner_mark = " beside ";

std::string checksum_of(const std::vector<std::string_view> &pieces);
std::string describe_file(const std::filesystem::path &file);

/// The checksums of what @p parameter names, or its text if that is nothing.
std::string describe_source(const Parameters &parameters, const Parameter &parameter);

/// The same for a parameter whose role is a file, or a list of files. For others, the text.
std::string value_by_content(const Parameters &parameters, const Parameter &parameter);

/// Whether @p now, from these functions, is what a checkpoint has @p stored. Those of earlier
/// releases lack the partners.
bool has_same_content(const std::string &stored, const std::string &now);
} // namespace polyfk
