#include <polyfk/base/communicator.h>

#include "base/interrupt.h"

#include <polyfk/base/error.h>

#include <algorithm>
#include <climits>
#include <new>

namespace polyfk
{
namespace
{
double reduce(double value, MPI_Op operation, MPI_Comm handle)
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, handle);
  return value;
}

/// MPI counts in int, so longer messages travel in pieces.
constexpr std::size_t longest_message = INT_MAX;
} // namespace

Communicator::Communicator(MPI_Comm handle) : handle(handle)
{
  int value = 0;
  MPI_Comm_rank(handle, &value);
  my_rank = value;
  MPI_Comm_size(handle, &value);
  n_ranks = value;
}

double Communicator::sum(const double value) const
{
  return reduce(value, MPI_SUM, handle);
}
double Communicator::min(const double value) const
{
  return reduce(value, MPI_MIN, handle);
}
double Communicator::max(const double value) const
{
  return reduce(value, MPI_MAX, handle);
}
bool Communicator::any(const bool value) const
{
  return max(value ? 1 : 0) > 0;
}

void Communicator::sum_each(const Span<double> values) const
{
  if (!values.empty())
    MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPI_DOUBLE, MPI_SUM, handle);
}

void Communicator::max_each(const Span<double> values) const
{
  if (!values.empty())
    MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPI_DOUBLE, MPI_MAX, handle);
}

std::uint64_t Communicator::offset(const std::uint64_t count) const
{
  std::uint64_t including = 0;
  MPI_Scan(&count, &including, 1, MPI_UINT64_T, MPI_SUM, handle);
  return including - count;
}

std::string Communicator::gather_bytes(const void *data, const std::size_t size,
                                       const bool to_all) const
{
  const std::uint64_t mine = size;
  std::vector<std::uint64_t> sizes(n_ranks);
  MPI_Allgather(&mine, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, handle);

  std::vector<int> counts;
  std::vector<int> offsets;
  std::uint64_t total = 0;
  for (const std::uint64_t count : sizes)
  {
    counts.push_back(count);
    offsets.push_back(total);
    total += count;
  }
  if (total > longest_message)
    throw std::runtime_error("More than 2 GB would have to be gathered on one rank. Use a mesh "
                             "with fewer fine cells.");

  std::string all(to_all || is_root() ? total : 0, '\0');
  if (to_all)
    MPI_Allgatherv(data, size, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE,
                   handle);
  else
    MPI_Gatherv(data, size, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE, 0,
                handle);
  return all;
}

void Communicator::broadcast_bytes(void *data, const std::size_t size, const unsigned from) const
{
  for (std::size_t sent = 0; sent < size; sent += longest_message)
    MPI_Bcast(static_cast<char *>(data) + sent, std::min(longest_message, size - sent), MPI_BYTE,
              from, handle);
}

void Communicator::collectively(const std::function<void()> &work) const
{
  give_way();

  // The first character tells the kind of failure.
  std::string failure;
  try
  {
    work();
  }
  catch (const InputError &error)
  {
    failure = std::string("I") + error.what();
  }
  catch (const Divergence &error)
  {
    failure = std::string("D") + error.what();
  }
  catch (const std::bad_alloc &)
  {
    failure = "M";
  }
  catch (const std::exception &error)
  {
    failure = std::string("E") + error.what();
  }

  const auto first = static_cast<unsigned>(min(failure.empty() ? n_ranks : my_rank));
  if (first == n_ranks)
    return;
  broadcast(failure, first);
  switch (failure[0])
  {
  case 'I':
    throw InputError(failure.substr(1));
  case 'D':
    throw Divergence(failure.substr(1));
  case 'M':
    throw std::bad_alloc();
  default:
    throw std::runtime_error(failure.substr(1));
  }
}

void Communicator::on_root(const std::function<void()> &work) const
{
  collectively(is_root() ? work : [] {});
}
} // namespace polyfk
