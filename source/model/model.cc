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
}
} // namespace polyfk
