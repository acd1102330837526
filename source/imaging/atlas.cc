#include "imaging/atlas.h"

#include "imaging/input_image.h"
#include "imaging/names/name_table.h"
#include "imaging/tables/table_rows.h"
#include "input/input_files.h"
#include "input/text.h"

#include <polyfk/base/format.h>

#include <algorithm>
#include <utility>

namespace polyfk
{
namespace
{
const Parameter atlas_file("Atlas/File", "", Pattern::text(), "none",
                           "A label image on any grid, in the world space of the mesh, such as "
                           "aal.nii.gz. With it, results are also given by region.",
                           Role::run | Role::file);

const Parameter atlas_names("Atlas/Names", "", Pattern::text(), "none",
                            "The table of the atlas's labels and names, such as aal.nii.txt: a "
                            "list, a FreeSurfer colour table, or a CSV or TSV file.",
                            Role::run | Role::table);

constexpr std::size_t most_regions = 100'000;

/// The most commas in one name, plus one.
constexpr std::size_t most_name_parts = 8;
} // namespace

std::shared_ptr<const Atlas> Atlas::from(const Parameters &parameters, Log &log)
{
  const bool has_names = !parameters.text(atlas_names).empty();
  if (parameters.text(atlas_file).empty())
  {
    if (has_names)
      parameters.refuse(atlas_names, "is given, but Atlas/File is empty. Name the label image.");
    return nullptr;
  }
  const auto read = [&](Log &own)
  {
    Atlas atlas(*read_image(parameters, atlas_file, own), parameters);
    if (has_names)
      atlas.read_names(parameters, own);
    return atlas;
  };
  // A file that is missing has no stamp, and must not pass for none.
  const std::string key = concat("atlas ", has_names, stamp_of(parameters, atlas_file),
                                 stamp_of(parameters, atlas_names));
  return parameters.inputs().once<Atlas>(key, log, read);
}

Atlas::Atlas(const Image &image, const Parameters &parameters) : locator(image.lattice)
{
  if (image.n_volumes != 1)
    parameters.refuse(atlas_file,
                      concat("has ", image.n_volumes,
                             " volumes, but an atlas is one volume of labels. Of a "
                             "probabilistic atlas, give the maximum-probability image."));
  std::set<int> found;
  voxels.reserve(image.values.size());
  for (const double value : image.values)
  {
    const double label = std::isnan(value) ? 0 : std::rint(value);
    if (std::abs(value - label) > label_tolerance ||
        std::abs(label) > std::numeric_limits<int>::max())
      parameters.refuse(atlas_file, concat("has the value ", value,
                                           ", but labels are whole numbers. Give a label image, "
                                           "and resample it only by nearest neighbour."));
    if (label != 0 && (voxels.empty() || voxels.back() != label))
      found.insert(static_cast<int>(label));
    if (found.size() > most_regions)
      parameters.refuse(atlas_file, concat("has more than ", most_regions,
                                           " labels, which is the limit. Give a label image."));
    voxels.push_back(static_cast<int>(label));
  }
  if (found.empty())
    parameters.refuse(atlas_file, "has no region: all its voxels are 0. Give a label image.");
  present.assign(found.begin(), found.end());
}

void Atlas::read_names(const Parameters &parameters, Log &log)
{
  const std::string file = source_name(parameters, atlas_names);
  NameTable table = parse_name_table(read_table_text(parameters, atlas_names, log), file);
  names = std::move(table.names);
  other_names = std::move(table.abbreviations);
  bool has_warned = false;
  for (const auto &[name, label] : table.synonyms)
  {
    other_names.emplace(name, label);
    // "Thalamus" and "Thalamus-Proper" are one structure.
    const bool is_other = name.rfind(names[label], 0) != 0 && names[label].rfind(name, 0) != 0;
    if (is_other && std::binary_search(present.begin(), present.end(), label) &&
        !std::exchange(has_warned, true))
      log.warn(concat(file, " calls the label ", label, " both ", in_quotes(names[label]), " and ",
                      in_quotes(name),
                      ". Any name of a label selects all its voxels, and results show the first. "
                      "Check that this is the table of the atlas's own labels."));
  }
  std::vector<std::string> nameless;
  for (const int label : present)
    if (names.count(label) == 0)
      nameless.push_back(std::to_string(label));
  if (!nameless.empty())
    log.warn(concat(file, " has no name for ", nameless.size(), " of the atlas's ", present.size(),
                    " labels: ", quoted_list(nameless),
                    ". Check that the table belongs to this atlas."));
}

int Atlas::label_at(const Point &point) const
{
  const std::optional<std::size_t> voxel = locator.nearest(point);
  return voxel ? voxels[*voxel] : 0;
}

std::string Atlas::name(const int label) const
{
  const auto found = names.find(label);
  return found == names.end() ? std::to_string(label) : found->second;
}

std::multimap<std::string, int> Atlas::listed_names() const
{
  std::multimap<std::string, int> all = other_names;
  for (const auto &[label, text] : names)
    all.emplace(text, label);
  return all;
}

std::vector<int> Atlas::matches(const std::string &entry) const
{
  std::vector<int> found = matches_one(entry);
  if (!found.empty() || entry.find('+') == std::string::npos)
    return found;
  std::set<int> joined;
  for (const std::string &part : split(entry, "+"))
  {
    found = matches_one(part);
    if (found.empty())
      return {};
    joined.insert(found.begin(), found.end());
  }
  return {joined.begin(), joined.end()};
}

std::vector<int> Atlas::matches_one(const std::string &entry) const
{
  const auto labels_where = [&](const auto &test)
  {
    std::vector<int> result;
    std::copy_if(present.begin(), present.end(), std::back_inserter(result), test);
    return result;
  };
  const std::vector<std::string> ends = split(entry, "..");
  if (ends.size() == 1 || ends.size() == 2)
    if (const auto first = to_label(ends.front()), last = to_label(ends.back()); first && last)
      return labels_where([low = *first, high = *last](const int label)
                          { return label >= low && label <= high; });
  std::vector<int> found = labels_where([&](const int label) { return name(label) == entry; });
  if (found.empty())
    found = labels_where([&](const int label) { return same_name(name(label), entry); });
  if (!found.empty())
    return found;
  std::set<int> listed;
  for (const auto &[other, label] : other_names)
    if (other_names.count(entry) > 0 ? other == entry : same_name(other, entry))
      listed.insert(label);
  return labels_where([&](const int label) { return listed.count(label) > 0; });
}

std::string Atlas::explain_miss(const std::string &entry) const
{
  for (const std::string &part : split(entry, "+"))
    if (!part.empty() && part != trim(entry) && matches_one(part).empty())
      return "for its part " + in_quotes(part) + ", " + explain_miss(part);
  const std::string range =
      concat("Its labels lie between ", present.front(), " and ", present.back(), ".");
  if (to_label(entry))
    return "no voxel of the atlas has that label. " + range;
  if (names.empty())
    return "the atlas has no such label, and no names. Set Atlas/Names, or give numbers. " + range;
  for (const auto &listed : names)
    if (same_name(listed.second, entry))
      return concat("its label ", listed.first, " is no region of the atlas. Choose another.");
  std::vector<std::string> known;
  known.reserve(present.size());
  for (const int label : present)
    known.push_back(name(label));
  // A structure is often named without its side.
  std::vector<std::string> parts;
  std::copy_if(known.begin(), known.end(), std::back_inserter(parts),
               [&](const std::string &region)
               { return lower_case(region).find(lower_case(entry)) != std::string::npos; });
  if (parts.size() > 1)
    return "the atlas has no such region. Name one or more of " + quoted_list(parts) + ".";
  const std::string hint = suggestion(entry, known);
  return "the atlas has no such region." +
         (hint.empty() ? " Its regions are " + quoted_list(known) + "." : hint);
}

std::set<int> Atlas::select(const Parameters &parameters, const Parameter &parameter,
                            const std::string &list) const
{
  std::set<int> selected;
  for (std::size_t start = 0; start < list.size();)
  {
    // A name may have commas in it, so the longest entry that is a region wins.
    std::vector<std::size_t> ends;
    for (std::size_t from = start; from <= list.size() && ends.size() < most_name_parts;
         from = ends.back() + 1)
      ends.push_back(std::min(list.find_first_of(",;", from), list.size()));
    for (;; ends.pop_back())
    {
      const std::string entry = trim(list.substr(start, ends.back() - start));
      std::vector<int> found = matches(entry);
      if (found.empty() && entry.size() > 2 && entry.front() == '"' && entry.back() == '"')
        found = matches(entry.substr(1, entry.size() - 2));
      selected.insert(found.begin(), found.end());
      if (!found.empty() || (ends.size() == 1 && entry.empty()))
        break;
      if (ends.size() == 1)
        parameters.refuse(parameter, "names " + in_quotes(entry) + ", but " + explain_miss(entry));
    }
    start = ends.back() + 1;
  }
  if (selected.empty() && !list.empty())
    parameters.refuse(parameter, "names no region. List some, or leave it empty.");
  return selected;
}
} // namespace polyfk
