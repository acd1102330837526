// Tables of an atlas's labels and their names.
#pragma once

#include <map>
#include <string>

namespace polyfk
{
struct NameTable
{
  std::map<int, std::string> names;

  /// The later names of labels that a list has several times, as MRtrix's do.
  std::multimap<std::string, int> synonyms;

  std::multimap<std::string, int> abbreviations;
};

/// @p text is from read_text(). It may be a list as AAL's, a colour table of FreeSurfer, FSLeyes,
/// MRtrix or ITK-SNAP, or a CSV or TSV file with or without a title and a header.
NameTable parse_name_table(const std::string &text, const std::string &file_name);
} // namespace polyfk
