// The library as a guest of Python: MPI, the interpreter's lock, progress and Ctrl-C.
#pragma once

#include <pybind11/pybind11.h>

#include <polyfk/base/log.h>

#include <functional>
#include <memory>

namespace polyfk::python
{
/// The threading.Lock under which threads take turns in the library, which is not thread-safe.
pybind11::object library_lock();

/// Starts MPI, unless mpi4py or an earlier call has. It refuses an MPI that cannot be used.
void start_mpi();

/// Who hears of long work.
struct Audience
{
  /// It is called with a line of text, or None.
  pybind11::handle progress;

  /// The work's own log, whose last line is shown if the work tells no state.
  const Log &log;

  /// Whether the work is on a single rank. Otherwise Ctrl-C would leave the other ranks waiting.
  bool may_stop;
};

/// Does @p work in its turn, and without the interpreter's lock. If a signal's handler raises an
/// exception meanwhile, the work ends and that is raised here.
void in_library(const Audience &audience, const std::function<void()> &work);

/// Destroys an @p object of the library now, or else at the start of the next turn.
void discard(std::shared_ptr<void> object);

/// What Python owns of the library.
template <typename T>
struct Owned
{
  explicit Owned(std::shared_ptr<T> object) : object(std::move(object)) {}
  Owned(Owned &&) noexcept = default;
  ~Owned() { discard(std::move(object)); }

  T *operator->() const { return object.get(); }

  std::shared_ptr<T> object;
};
} // namespace polyfk::python
