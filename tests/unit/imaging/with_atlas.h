// A test with a small atlas, whose names are FreeSurfer's unless it is given others.
#pragma once

#include "imaging/atlas.h"
#include "input/input_checks.h"

#include <polyfk/input/inputs.h>

namespace polyfk
{
class WithAtlas : public input_checks::WithFolder
{
protected:
  WithAtlas()
  {
    use_atlas(
        {10, 17, 49, 53, 1006, 1009, 2006, 2009},
        "0 Unknown\n4 Left-Lateral-Ventricle\n10 Left-Thalamus\n17 Left-Hippocampus\n"
        "49 Right-Thalamus\n53 Right-Hippocampus\n1006 ctx-lh-entorhinal\n"
        "1009 ctx-lh-inferiortemporal\n2006 ctx-rh-entorhinal\n2009 ctx-rh-inferiortemporal\n");
  }

  void use_atlas(const std::vector<double> &labels, const std::string &names)
  {
    Image image;
    image.lattice.size = {static_cast<unsigned>(labels.size()), 1, 1};
    image.values.assign(labels.begin(), labels.end());
    parameters = Parameters();
    parameters.inputs().provide("atlas", image);
    parameters.inputs().provide("names", names);
    parameters.set("Atlas/File", "atlas").set("Atlas/Names", names.empty() ? "" : "names");
    atlas = Atlas::from(parameters, log);
  }

  Parameters parameters;
  std::shared_ptr<const Atlas> atlas;
  Log log;
};
} // namespace polyfk
