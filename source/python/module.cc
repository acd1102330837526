// polyfk._core. Only text, bytes and numbers cross to the package, which _core.pyi describes, so
// the module suits any version of NumPy.
#include "python/interpreter.h"

#include "app/fit/fit.h"
#include "base/markup.h"
#include "imaging/image_header.h"
#include "output/csv.h"
#include "output/observers/snapshot_series.h"
#include "output/vtk/cell_files.h"
#include "output/vtk/input_order.h"
#include "python/batch.h"
#include "python/kept_problem.h"
#include "python/saved_fit.h"

#include <polyfk/base/error.h>

#include <pybind11/stl.h>

namespace polyfk::python
{
namespace
{
namespace py = pybind11;
using Names = std::vector<std::string>;

/// One call from Python.
struct Call
{
  explicit Call(const Communicator &ranks, const py::handle progress = py::none())
      : ranks(ranks), progress(ranks.is_root() ? progress : py::none())
  {
  }

  void operator()(const std::function<void()> &work) const
  {
    start_mpi();
    in_library({progress, log, ranks.size() == 1}, work);
  }

  const Communicator ranks;
  const py::handle progress;
  Log log{};
};

struct Result
{
  Case given;
  KeptRun kept;
};

/// From the Fortran handle of an mpi4py communicator. Without one, each process works alone.
Communicator communicator_of(const std::optional<MPI_Fint> handle)
{
  start_mpi();
  return Communicator(handle ? MPI_Comm_f2c(*handle) : MPI_COMM_SELF);
}

Names printable(Names texts)
{
  for (std::string &text : texts)
    text = printable_utf8(text);
  return texts;
}

template <typename T>
py::bytearray to_bytes(const T *values, const std::size_t count)
{
  return {reinterpret_cast<const char *>(values), count * sizeof(T)};
}

py::dict to_dict(const Files &files)
{
  py::dict all;
  for (const auto &[name, content] : files)
    all[py::str(name)] = py::bytes(content);
  return all;
}

/// Gives every rank the files of the root.
void broadcast(Files &files, const Communicator &ranks)
{
  Files all;
  for (auto file = files.begin(); ranks.any(ranks.is_root() && file != files.end());)
  {
    std::pair<std::string, std::string> one;
    if (ranks.is_root())
      one = *file++;
    ranks.broadcast(one.first);
    ranks.broadcast(one.second);
    all.insert(std::move(one));
  }
  files = std::move(all);
}

/// A NIfTI header and float32 voxels, or no header and doubles in the input's order of the cells.
py::tuple to_map(const KeptRun &kept, const std::function<std::vector<double>()> &by_owned_cell)
{
  const PolytopalMesh &mesh = kept.setup->mesh;
  const Communicator &ranks = mesh.communicator();
  const std::optional<VoxelLattice> &lattice = mesh.fine().data.image;
  std::vector<float> voxels;
  std::vector<double> cells;
  Call call(ranks);
  call(
      [&]
      {
        std::vector<double> values = by_owned_cell();
        if (lattice)
          ranks.broadcast(voxels = gather_voxels(mesh, values));
        else
          cells = ranks.all_gather(InputOrder(mesh).arrange(values));
      });
  if (lattice)
    return py::make_tuple(py::bytes(nifti_header_for(*lattice)),
                          to_bytes(voxels.data(), voxels.size()));
  return py::make_tuple(py::none(), to_bytes(cells.data(), cells.size()));
}

void bind_result(py::module_ &module)
{
  using Self = const Owned<Result>;
  py::class_<Owned<Result>>(module, "Result")
      .def("files", [](Self &self) { return to_dict(self->kept.files); })
      .def("species", [](Self &self) { return printable(self->kept.species); })
      .def("snapshot_times",
           [](Self &self)
           {
             std::vector<double> times;
             for (const auto &snapshot : self->kept.snapshots)
               times.push_back(snapshot.first);
             return times;
           })
      .def("activation_time", [](Self &self)
           { return to_map(self->kept, [&] { return self->kept.activation_times; }); })
      .def("activation_error", [](Self &self)
           { return to_map(self->kept, [&] { return self->kept.activation_error; }); })
      .def("concentration",
           [](Self &self, const std::size_t snapshot, const std::size_t species)
           {
             const Field &field = self->kept.snapshots.at(snapshot).second.at(species);
             return to_map(self->kept,
                           [&] { return at_centroids(self->kept.setup->space.value(), field); });
           })
      .def("picture",
           [](Self &self)
           {
             std::string png;
             Call(self->kept.setup->mesh.communicator())([&] { png = self->kept.picture(); });
             return py::bytes(png);
           });
}

py::tuple set_up(const Arguments &arguments, const std::optional<MPI_Fint> handle,
                 const py::object &progress)
{
  std::shared_ptr<KeptProblem> problem;
  Call call(communicator_of(handle), progress);
  call([&] { problem = std::make_shared<KeptProblem>(arguments, call.ranks, call.log); });
  return py::make_tuple(Owned(std::move(problem)), printable(call.log.warnings()));
}

Owned<Result> run(const Owned<KeptProblem> &problem, const Names &names,
                  const std::vector<double> &values, const py::object &progress)
{
  std::shared_ptr<Result> result;
  Call call(problem->ranks, progress);
  call(
      [&]
      {
        const Case given = problem->at(names, values, call.log);
        result = std::make_shared<Result>(Result{given, problem->run(given, call.log)});
        broadcast(result->kept.files, call.ranks);
      });
  return Owned(std::move(result));
}

py::tuple run_batch(const Owned<KeptProblem> &problem, const Names &names,
                    const std::vector<std::vector<double>> &constants,
                    const std::vector<double> &times, const bool with_derivatives,
                    const unsigned n_processes, const py::object &progress)
{
  std::vector<Member> members;
  members.reserve(constants.size());
  for (const std::vector<double> &own : constants)
    members.push_back({own});
  std::shared_ptr<const Batch> batch;
  Call call(problem->ranks, progress);
  call(
      [&]
      {
        const Observation &means = problem->atlas().means;
        batch = std::make_shared<Batch>(problem->driver(names, call.log), members, means, times,
                                        with_derivatives, call.ranks.size() > 1 ? 1 : n_processes);
      });
  const auto tell = [](const Batch::Failures &failures)
  { return py::make_tuple(failures.members, printable_utf8(failures.message)); };
  return py::make_tuple(to_bytes(batch->values.get(), batch->n_values), tell(batch->diverged),
                        tell(batch->refused));
}

void bind_problem(py::module_ &module)
{
  using Self = const Owned<KeptProblem>;
  py::class_<Owned<KeptProblem>>(module, "Problem")
      .def("run", run)
      .def("run_batch", run_batch)
      .def("region_names", [](Self &self) { return printable(self->atlas().regions.names); })
      .def("save",
           [](Self &self, const Owned<Result> &result, const std::string &directory,
              const py::object &progress)
           {
             Call call(self->ranks, progress);
             call([&] { self->save(result->given, directory, call.log); });
           });
  module.def("set_up", set_up);
}

py::dict fit(const Arguments &arguments, const std::optional<MPI_Fint> handle,
             const py::object &progress)
{
  Files files;
  Call call(communicator_of(handle), progress);
  call(
      [&]
      {
        Parameters parameters;
        call.ranks.collectively([&] { parameters = arguments.read(call.log); });
        run_fit(parameters, RunMode::start, call.ranks, call.log, &files);
        broadcast(files, call.ranks);
      });
  return to_dict(files);
}

void bind_errors(py::module_ &module)
{
  const auto add = [&](const std::string &name, const char *meaning, PyObject *base)
  {
    PyObject *type = PyErr_NewExceptionWithDoc(("polyfk." + name).c_str(), meaning, base, nullptr);
    module.add_object(name.c_str(), type);
    return type;
  };
  static PyObject *const bad_input =
      add("InputError", "Bad input. The message gives the cause and the remedy.", PyExc_ValueError);
  static PyObject *const divergence =
      add("Divergence", "The solution has diverged.", PyExc_RuntimeError);
  py::register_local_exception_translator(
      [](std::exception_ptr failure) // NOLINT(performance-unnecessary-value-param)
      {
        try
        {
          std::rethrow_exception(failure);
        }
        catch (const InputError &error)
        {
          PyErr_SetString(bad_input, printable_utf8(error.what()).c_str());
        }
        catch (const Divergence &error)
        {
          PyErr_SetString(divergence, printable_utf8(error.what()).c_str());
        }
      });
}

void bind(py::module_ &module)
{
  module.attr("version") = POLYFK_VERSION;
  module.attr("lock") = library_lock();
  bind_errors(module);
  py::class_<Arguments>(module, "Arguments").def(py::init<std::string, Pairs, Pairs, Pairs>());
  bind_result(module);
  bind_problem(module);
  module.def("fit", fit);
  module.def(
      "save_fit",
      [](const Files &files, const Arguments &arguments, const std::string &directory,
         const std::optional<MPI_Fint> handle)
      {
        Call call(communicator_of(handle));
        call([&] { save_fit(files, arguments.read(call.log), directory, call.ranks, call.log); });
      });
  module.def("describe_parameter",
             [](const std::string &path)
             {
               const Parameter *found = nullptr;
               in_library({py::none(), Log(), true}, [&] { found = &Parameters::find(path); });
               return py::make_tuple(found->path,
                                     found->pattern.form.kind == Pattern::Form::definitions);
             });
  module.def("parse_csv",
             [](const std::string &text)
             {
               const CsvTable table = parse_csv(text);
               return py::make_tuple(table.columns, table.rows);
             });
  module.def("n_ranks", [] { return start_mpi(), Communicator().size(); });
}
} // namespace
} // namespace polyfk::python

PYBIND11_MODULE(_core, module)
{
  polyfk::python::bind(module);
}
