// The few collective operations that polyfk needs, and failures that all ranks share.
#pragma once

#include <polyfk/base/span.h>

#include <mpi.h>

#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <vector>

namespace polyfk
{
/// An MPI communicator that someone else owns. All but rank(), size() and is_root() are collective.
class Communicator
{
public:
  explicit Communicator(MPI_Comm handle = MPI_COMM_WORLD);

  MPI_Comm get() const { return handle; }
  unsigned rank() const { return my_rank; }
  unsigned size() const { return n_ranks; }
  bool is_root() const { return my_rank == 0; }

  double sum(double value) const;
  double min(double value) const;
  double max(double value) const;
  bool any(bool value) const;

  /// Replaces each entry by its sum, or its greatest value, over the ranks.
  void sum_each(Span<double> values) const;
  void max_each(Span<double> values) const;

  /// The sum of @p count over the lower ranks.
  std::uint64_t offset(std::uint64_t count) const;

  /// Every rank's values, in the order of the ranks, on all ranks.
  template <typename T>
  std::vector<T> all_gather(const std::vector<T> &values) const
  {
    return from_bytes<T>(gather_bytes(values.data(), values.size() * sizeof(T), true));
  }

  /// Every rank's values, in the order of the ranks, on the root; empty elsewhere.
  template <typename T>
  std::vector<T> gather(const std::vector<T> &values) const
  {
    return from_bytes<T>(gather_bytes(values.data(), values.size() * sizeof(T), false));
  }

  /// Gives all ranks the vector or string that rank @p from has.
  template <typename Container>
  void broadcast(Container &values, const unsigned from = 0) const
  {
    std::uint64_t size = values.size();
    broadcast_bytes(&size, sizeof size, from);
    values.resize(size);
    broadcast_bytes(values.data(), size * sizeof(typename Container::value_type), from);
  }

  /// Runs @p work, which must not communicate. If it throws on any rank, all ranks throw the
  /// failure of the lowest such rank, so that none is left waiting.
  void collectively(const std::function<void()> &work) const;

  /// The same for work that only the root does.
  void on_root(const std::function<void()> &work) const;

private:
  template <typename T>
  static std::vector<T> from_bytes(const std::string &bytes)
  {
    std::vector<T> values(bytes.size() / sizeof(T));
    if (!values.empty())
      std::memcpy(static_cast<void *>(values.data()), bytes.data(), bytes.size());
    return values;
  }

  std::string gather_bytes(const void *data, std::size_t size, bool to_all) const;
  void broadcast_bytes(void *data, std::size_t size, unsigned from) const;

  MPI_Comm handle;
  unsigned my_rank = 0;
  unsigned n_ranks = 1;
};
} // namespace polyfk
