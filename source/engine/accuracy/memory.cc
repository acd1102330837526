#include "engine/accuracy/memory.h"

#include "dg/basis/legendre.h"

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace polyfk
{
double usable_memory(const Communicator &ranks)
{
  double of_machine = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const char *file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      of_machine = std::min(of_machine, limit);

  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  double of_rank = of_machine / Communicator(machine).size();
  MPI_Comm_free(&machine);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    of_rank = std::min<double>(of_rank, limit.rlim_cur);
  return ranks.size() * ranks.min(of_rank);
}

double most_polytopes(const Evolution &run, const unsigned degree, const double bytes)
{
  // From the peak memory of sections and whole brains. The probes take most of a cell's bytes.
  const double n_functions = LegendreBasis(run.mesh.dimension(), degree).size();
  const double of_polytope = 3000 + 140 * n_functions * n_functions;
  const double of_rest = 250e6 * run.mesh.communicator().size() + 400.0 * run.mesh.n_global_cells();
  constexpr double safe_share = 0.8;
  return (safe_share * bytes - of_rest) / (of_polytope * run.model.n_species());
}
} // namespace polyfk
