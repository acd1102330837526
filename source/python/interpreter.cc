#include "python/interpreter.h"

#include "base/interrupt.h"
#include "base/markup.h"
#include "base/stopwatch.h"

#include <polyfk/base/communicator.h>

#include <deal.II/base/multithread_info.h>

#include <mpi.h>
#include <p4est_base.h>
#include <unistd.h>

#include <atomic>
#include <clocale>
#include <cstdlib>
#include <cstring>
#include <map>
#include <utility>
#include <vector>

namespace polyfk::python
{
namespace py = pybind11;

namespace
{
/// Python's exception, on its way through the library.
struct Stop
{
  std::exception_ptr reason;
};

/// One thread's time in the library. It is made and destroyed under the interpreter's lock.
class Turn
{
public:
  explicit Turn(const Audience &audience) : audience(audience)
  {
    library_lock().attr("acquire")();
    present = this;
    set_host([](const std::string &state) { present.load()->attend(state); });

    // A notebook may have chosen a locale that writes a decimal comma.
    static const locale_t plain = newlocale(LC_ALL_MASK, "C", nullptr);
    locale = uselocale(plain);
  }

  ~Turn()
  {
    uselocale(locale);
    set_host(nullptr);
    present = nullptr;
    Py_XDECREF(PyObject_CallMethod(lock.ptr(), "release", nullptr));
  }

  static inline std::atomic<Turn *> present = nullptr;

private:
  void attend(const std::string &state)
  {
    constexpr double seconds_between_visits = 0.1;
    const std::string &logged = audience.log.text();
    if (!state.empty())
      line = state;
    else if (logged.size() > n_logged)
      line = logged.substr(logged.rfind('\n', logged.size() - 2) + 1);
    n_logged = logged.size();
    if (since_visit.seconds() < seconds_between_visits)
      return;

    const py::gil_scoped_acquire interpreter;
    try
    {
      if (audience.may_stop && PyErr_CheckSignals() != 0)
        throw py::error_already_set();
      if (!audience.progress.is_none())
        audience.progress(printable_utf8(line));
    }
    catch (const py::error_already_set &)
    {
      throw Stop{std::current_exception()};
    }
    since_visit.lap();
  }

  const Audience &audience;
  const py::object lock = library_lock();
  locale_t locale;
  std::string line;
  std::size_t n_logged = audience.log.text().size();
  Stopwatch since_visit;
};

/// It outlives MPI, so it is never destroyed.
std::vector<std::shared_ptr<void>> &discarded()
{
  static auto *objects = new std::vector<std::shared_ptr<void>>;
  return *objects;
}

bool has_mpi_ended()
{
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  return has_ended != 0;
}

std::map<std::string, std::string> environment()
{
  std::map<std::string, std::string> variables;
  for (char **entry = environ; *entry != nullptr; ++entry)
    if (const char *sign = std::strchr(*entry, '='))
      variables[std::string(*entry, sign - *entry)] = sign + 1;
  return variables;
}

/// Without a launcher, this process needs no daemon, no network and no files. Whatever that puts
/// into the environment would mislead the programs that Python starts later, and is taken out.
void initialize_mpi(const bool is_worker)
{
  // A rank's worker has inherited its environment, but is no rank.
  for (const auto &[name, value] : environment())
    for (const char *beginning : {"OMPI_", "PMI_", "PMIX_"})
      if (is_worker && name.rfind(beginning, 0) == 0)
        unsetenv(name.c_str());
  const std::map<std::string, std::string> before = environment();
  const bool is_launched = before.count("PMIX_RANK") > 0 || before.count("PMI_RANK") > 0 ||
                           before.count("OMPI_COMM_WORLD_RANK") > 0;
  if (!is_launched)
    for (const auto &[name, value] : {std::pair{"OMPI_MCA_ess_singleton_isolated", "1"},
                                      {"OMPI_MCA_orte_create_session_dirs", "0"},
                                      {"OMPI_MCA_pml", "ob1"},
                                      {"OMPI_MCA_btl", "self"}})
      setenv(name, value, 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  for (const auto &[name, value] : environment())
    if (!is_launched && before.count(name) == 0)
      unsetenv(name.c_str());

  static const pid_t owner = getpid();
  Py_AtExit(
      []
      {
        if (getpid() == owner && Turn::present == nullptr && !has_mpi_ended())
          MPI_Finalize();
      });
}
} // namespace

py::object library_lock()
{
  static const py::handle lock = py::module_::import("threading").attr("Lock")().release();
  return py::reinterpret_borrow<py::object>(lock);
}

// deal.II's MPI_InitFinalize does the same, but refuses an MPI that is already running.
void start_mpi()
{
  if (has_mpi_ended())
    throw std::runtime_error("MPI has been finalized, and polyfk needs it. Finalize it later.");
  static pid_t started_in = 0;
  if (started_in == getpid())
    return;
  const bool is_worker = !py::module_::import("multiprocessing").attr("parent_process")().is_none();
  int is_running = 0;
  MPI_Initialized(&is_running);
  if (is_running == 0)
    initialize_mpi(is_worker);
  else if (is_worker && Communicator().size() > 1)
    throw std::runtime_error("A forked copy of an MPI rank would take that rank's messages. Under "
                             "mpirun, multiprocessing needs the start method \"spawn\".");
  started_in = getpid();
  dealii::MultithreadInfo::set_thread_limit(1);
  if (p4est_package_id < 0)
  {
    sc_set_log_defaults(nullptr, nullptr, SC_LP_SILENT);
    p4est_init(nullptr, SC_LP_SILENT);
  }
}

void in_library(const Audience &audience, const std::function<void()> &work)
{
  try
  {
    const Turn turn(audience);
    discarded().clear();
    const py::gil_scoped_release others;
    work();
  }
  catch (const Stop &stop)
  {
    std::rethrow_exception(stop.reason);
  }
}

// A turn begins under the interpreter's lock, which the caller holds.
void discard(std::shared_ptr<void> object)
{
  if (object && (Turn::present != nullptr || has_mpi_ended()))
    discarded().push_back(std::move(object));
}
} // namespace polyfk::python
