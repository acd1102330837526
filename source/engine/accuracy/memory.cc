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

// The numbers are from the peak memory of sections and whole brains. The probes take most of a
// cell's bytes.
MemoryPlan::MemoryPlan(const Evolution &run) : dimension(run.mesh.dimension())
{
  const Communicator &ranks = run.mesh.communicator();
  const double of_rest = 250e6 * ranks.size() + 400.0 * run.mesh.n_global_cells();
  constexpr double safe_share = 0.8;
  room = (safe_share * usable_memory(ranks) - of_rest) / run.model.n_species();
}

double MemoryPlan::operator()(const unsigned degree) const
{
  const double n_functions = LegendreBasis(dimension, degree).size();
  return room / (3000 + 140 * n_functions * n_functions);
}
} // namespace polyfk
