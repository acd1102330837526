// Tasks on several cores. A set-up has scratch space, so threads cannot share it. Forked processes
// can, and copy only the pages that they write.
#pragma once

#include <functional>
#include <memory>

namespace polyfk::python
{
/// Zeroed memory that workers write and their parent reads.
std::shared_ptr<void> shared_memory(std::size_t n_bytes);

template <typename T>
std::shared_ptr<T[]> shared_array(const std::size_t size)
{
  return std::static_pointer_cast<T[]>(shared_memory(size * sizeof(T)));
}

/// Does each of the tasks, here or in one of @p n_processes − 1 copies of this process. A task must
/// leave its results in shared memory. One that fails in a copy is done again here. No copy
/// outlives the call.
void share_tasks(std::size_t n_tasks, unsigned n_processes,
                 const std::function<void(std::size_t)> &task);
} // namespace polyfk::python
