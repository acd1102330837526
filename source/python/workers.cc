#include "python/workers.h"

#include "base/interrupt.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <thread>
#include <vector>

namespace polyfk::python
{
namespace
{
class Workers
{
public:
  Workers() = default;
  Workers(const Workers &) = delete;

  ~Workers()
  {
    for (const pid_t worker : running)
      kill(worker, SIGKILL);
    for (const pid_t worker : running)
      while (waitpid(worker, nullptr, 0) < 0 && errno == EINTR)
        continue;
  }

  /// If the system refuses a process, the others have more to do.
  void start(const std::function<void()> &work)
  {
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child > 0)
      running.push_back(child);
    if (child != 0)
      return;

    // The copy never enters Python, and leaves Ctrl-C to its parent.
    set_host(nullptr);
    std::signal(SIGINT, SIG_IGN);
    std::signal(SIGTERM, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    try
    {
      if (getppid() == parent)
        work();
    }
    catch (...)
    {
      _exit(1);
    }
    _exit(0);
  }

  void wait()
  {
    while (!running.empty())
      if (waitpid(running.back(), nullptr, WNOHANG) != 0)
        running.pop_back();
      else
      {
        give_way();
        std::this_thread::sleep_for(std::chrono::microseconds(500));
      }
  }

private:
  std::vector<pid_t> running;
};
} // namespace

std::shared_ptr<void> shared_memory(std::size_t n_bytes)
{
  n_bytes += n_bytes == 0 ? 1 : 0;
  void *start = mmap(nullptr, n_bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED)
    throw std::bad_alloc();
  return {start, [n_bytes](void *memory) { munmap(memory, n_bytes); }};
}

void share_tasks(const std::size_t n_tasks, const unsigned n_processes,
                 const std::function<void(std::size_t)> &task)
{
  const auto next = shared_array<std::atomic<std::size_t>>(1);
  const auto is_done = shared_array<bool>(n_tasks);
  const auto work = [&]
  {
    for (std::size_t k = 0; (k = next[0]++) < n_tasks; is_done[k] = true)
      task(k);
  };
  Workers workers;
  for (unsigned k = 1; k < n_processes && k < n_tasks; ++k)
    workers.start(work);
  work();
  workers.wait();
  for (std::size_t k = 0; k < n_tasks; ++k)
    if (!is_done[k])
      task(k);
}
} // namespace polyfk::python
