#include "model/problem.h"

namespace polyfk
{
Model::Model(const Parameters &parameters, const PolytopalMesh &mesh, Log &log)
    : Model(parameters, mesh, make_fibres(parameters, mesh, log), log)
{
}

Model::Model(const Parameters &parameters, const PolytopalMesh &mesh,
             std::shared_ptr<const Fibres> given_fibres, Log &log)
    : Model(Problem(parameters, mesh, std::move(given_fibres), {}, log).at({}).model)
{
  if (!parameters.text(connectome_file).empty())
    log.warn(parameters.where(connectome_file) + " is not part of a Model, so equations that are "
                                                 "made of one have no transport. Use a Driver.");
}
} // namespace polyfk
