#include "model/connectome.h"

#include "imaging/names/region_names.h"
#include "imaging/tables/connectome_table.h"
#include "input/input_files.h"
#include "input/text.h"
#include "mesh/parcellation.h"

#include <polyfk/base/format.h>

#include <algorithm>

namespace polyfk
{
const Parameter connectome_file(
    "Connectome/File", "", Pattern::text(), "none",
    "A square matrix of the strengths of the axons between atlas regions. A row is their source.",
    Role::run | Role::table);

const Parameter transport_rate(
    "Model/Transport rate", "0", Pattern::text(), "1/year",
    "The rate rho of transport along the connectome, 0 or more: one expression in the constants "
    "and t. With it, the diffusion may be 0.",
    Role::run);

namespace
{
const Parameter connectome_names(
    "Connectome/Names", "", Pattern::text(), "none",
    "A file with the names of the matrix's regions, if it names none itself. Empty: the atlas's "
    "labels in rising order.",
    Role::run | Role::table);

const Parameter connectome_direction(
    "Connectome/Direction", "both", Pattern::choice({"anterograde", "retrograde", "both"}), "none",
    "Whether protein travels down the axons, up them, or both ways.", Role::run);

const Parameter connectome_normalization(
    "Connectome/Normalization", "largest", Pattern::choice({"largest", "volume", "none"}), "none",
    "largest divides the weights by their largest sum for one region, so that rho is a rate. "
    "volume "
    "first divides each region's by its volume, which conserves the mass on a symmetric matrix.",
    Role::run);

void refuse_tractogram(const Parameters &parameters, const std::string &name,
                       const std::string &beginning)
{
  const std::string plain = replace_all(lower_case(name), ".gz", "");
  const std::string ending = std::filesystem::path(plain).extension().string();
  if (ending == ".tck" || ending == ".trk" || ending == ".trx" ||
      beginning.rfind("mrtrix tracks", 0) == 0)
    parameters.refuse(
        connectome_file,
        concat("names a tractogram, but needs a matrix. With MRtrix, make one by \"tck2connectome "
               "tracks.tck atlas.nii.gz connectome.csv\"",
               ending == ".trk" || ending == ".trx"
                   ? ", after converting the tracks to .tck, as nibabel's nib-trk2tck does."
                   : "."));
}

/// For a matrix that has no names anywhere.
std::vector<int> labels_in_order(const Parameters &parameters, const std::string &name,
                                 const std::size_t size, const Atlas &atlas, Log &log)
{
  std::vector<int> labels = atlas.labels();
  if (labels.size() == size)
    log.info(concat(name, " names no regions, so its rows are taken as the atlas's ", size,
                    " labels in rising order, from ", in_quotes(atlas.name(labels[0])), " to ",
                    in_quotes(atlas.name(labels.back())), ". If they are not, set ",
                    connectome_names.path, "."));
  else if (labels[0] > 0 && labels.back() == static_cast<int>(size))
  {
    log.info(name + " names no regions, so each row is taken as the label of its own number, as "
                    "tck2connectome writes them.");
    labels.assign(size, 0);
    for (const int label : atlas.labels())
      labels[label - 1] = label;
  }
  else
    parameters.refuse(connectome_file,
                      concat("has ", size, " rows without names, but the atlas has ", labels.size(),
                             " regions. List the rows' regions in a file, and give that as ",
                             connectome_names.path, "."));
  return labels;
}

/// By row; 0 for a region that the atlas lacks.
std::vector<int> labels_of_rows(const Parameters &parameters, const std::string &name,
                                const ConnectomeTable &table, const Atlas &atlas, Log &log)
{
  std::vector<std::string> names = table.names;
  std::string origin = name;
  if (!parameters.text(connectome_names).empty() && !names.empty())
    log.warn(parameters.where(connectome_names) +
             " has no effect, because the matrix names its regions itself.");
  else if (!parameters.text(connectome_names).empty())
  {
    origin = source_name(parameters, connectome_names);
    names = parse_name_list(read_table_text(parameters, connectome_names, log), origin, table.size);
  }
  if (names.empty())
    return labels_in_order(parameters, name, table.size, atlas, log);

  std::vector<int> labels = match_regions(names, atlas, origin, log);
  std::vector<std::string> unknown;
  for (std::size_t k = 0; k < names.size(); ++k)
    if (labels[k] == 0)
      unknown.push_back(names[k]);
  if (2 * (names.size() - unknown.size()) < std::min(names.size(), atlas.labels().size()))
    parameters.refuse(connectome_file,
                      concat("does not suit the atlas: only ", names.size() - unknown.size(),
                             " of its ", names.size(), " regions are there. It has ",
                             in_quotes(unknown[0]), ", but ", atlas.explain_miss(unknown[0])));
  if (!unknown.empty())
    log.warn(concat(origin, " has ", unknown.size(),
                    " region(s) that the atlas lacks, and so are left out: ", quoted_list(unknown),
                    "."));
  return labels;
}

ConnectomeTable read_table(const Parameters &parameters, const Atlas &atlas, Log &log)
{
  const std::string name = source_name(parameters, connectome_file);
  refuse_tractogram(parameters, name, "");
  const std::string text = read_table_text(parameters, connectome_file, log);
  refuse_tractogram(parameters, name, text);
  ConnectomeTable table(text, name, atlas);
  if (table.is_triangular() && parameters.text(connectome_direction) == "both")
  {
    log.info(name + " is triangular, and is taken as one half of a symmetric matrix.");
    table.mirror();
  }
  else if (table.is_triangular())
    log.warn(concat(name,
                    " is triangular, so protein travels only one way along its order of "
                    "regions. If it is half of a symmetric matrix, as from tck2connectome, "
                    "set ",
                    connectome_direction.path, " to both."));
  return table;
}

/// @p rows has the row of the @p table for each of the @p regions.
Network normalize(const ConnectomeTable &table, const std::vector<std::size_t> &rows,
                  const Parcellation &regions, const Parameters &parameters)
{
  const std::string direction = parameters.text(connectome_direction);
  const std::string normalization = parameters.text(connectome_normalization);
  const double upwards = direction == "retrograde" ? 1 : direction == "both" ? 0.5 : 0;
  Network network{regions.region_of, {}, std::vector<double>(rows.size())};
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (const std::size_t other : rows)
      network.sums[i] += network.weights.emplace_back(
          (upwards * table.weights[rows[i] * table.size + other] +
           (1 - upwards) * table.weights[other * table.size + rows[i]]) /
          (normalization == "volume" ? regions.measures[i] : 1));
  const double largest = largest_magnitude(network.sums.data(), rows.size());
  if (!(largest > 1e-100))
    parameters.refuse(connectome_file, "connects no two regions that meet the tissue. Check its "
                                       "weights, and that the atlas is in the space of the mesh.");
  const double unit = normalization == "none" ? 1 : largest;
  for (std::vector<double> *values : {&network.weights, &network.sums})
    for (double &value : *values)
      value /= unit;
  network.largest_sum = largest / unit;
  return network;
}
} // namespace

std::shared_ptr<const Network> read_network(const Parameters &parameters, const PolytopalMesh &mesh,
                                            Log &log)
{
  if (parameters.text(connectome_file).empty())
    return nullptr;
  std::shared_ptr<const Atlas> atlas;
  std::optional<ConnectomeTable> table;
  std::map<int, std::size_t> row_of;
  mesh.communicator().collectively(
      [&]
      {
        atlas = Atlas::from(parameters, log);
        if (!atlas)
          parameters.refuse(connectome_file, "joins regions, but there is no atlas. Set Atlas/File "
                                             "and Atlas/Names.");
        table = read_table(parameters, *atlas, log);
        const std::vector<int> labels = labels_of_rows(
            parameters, source_name(parameters, connectome_file), *table, *atlas, log);
        for (std::size_t row = 0; row < labels.size(); ++row)
          row_of[labels[row]] = row;
        row_of.erase(0);
      });

  std::vector<int> wanted;
  std::transform(row_of.begin(), row_of.end(), std::back_inserter(wanted),
                 [](const auto &entry) { return entry.first; });
  const Parcellation regions(*atlas, mesh, wanted);
  std::vector<std::size_t> rows(regions.labels.size());
  std::transform(regions.labels.begin(), regions.labels.end(), rows.begin(),
                 [&](const int label) { return row_of.at(label); });
  auto network =
      std::make_shared<const Network>(normalize(table.value(), rows, regions, parameters));

  std::array<std::vector<std::string>, 2> idle;
  for (const int label : atlas->labels())
    if (!std::binary_search(regions.labels.begin(), regions.labels.end(), label))
      idle[row_of.count(label)].push_back(atlas->name(label));
  log.info(concat("The connectome joins ", rows.size(),
                  " regions (direction: ", parameters.text(connectome_direction), ")."));
  if (!idle[0].empty())
    log.info(concat("It lacks ", idle[0].size(),
                    " of the atlas's, which have no transport: ", quoted_list(idle[0]), "."));
  if (!idle[1].empty())
    log.warn(concat(parameters.where(connectome_file), " has ", idle[1].size(),
                    " region(s) that do not meet the tissue, and so are left out: ",
                    quoted_list(idle[1]), "."));
  return network;
}
} // namespace polyfk
