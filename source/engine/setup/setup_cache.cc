#include "engine/setup/setup_cache.h"

#include "input/input_files.h"
#include "mesh/fine/stored_fine_mesh.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <dlfcn.h>
#include <zlib.h>

#include <random>

namespace polyfk
{
namespace
{
namespace fs = std::filesystem;

const Parameter cache_directory(
    "Cache/Directory", "", Pattern::text(), "none",
    "Where set-ups are kept, so that a later run on the same geometry and diffusion starts at "
    "once. Empty: nowhere. Runs may share it, and it may be deleted at any time.",
    Role::none);

const StoredFormat entry_format{"set-up", 1};
constexpr std::string_view prefix = "setup-";

/// Another build may set up differently, and a program may bring plug-ins of its own.
std::string describe_build()
{
  Dl_info library{};
  const bool is_found = dladdr(&entry_format, &library) != 0 && library.dli_fname != nullptr;
  return concat("program: ", describe_file("/proc/self/exe"),
                "\nlibrary: ", is_found ? describe_file(library.dli_fname) : "unknown", '\n');
}

/// A run that is killed while it writes leaves a draft, which nothing reads.
void remove_old_drafts(const fs::path &directory)
{
  std::error_code ignored;
  for (const fs::path &file : fs::directory_iterator(directory, ignored))
    if (const std::string name = file.filename().string();
        name.rfind(prefix, 0) == 0 && name.find(".draft") != std::string::npos &&
        fs::last_write_time(file, ignored) <
            fs::file_time_type::clock::now() - std::chrono::hours(1))
      fs::remove(file, ignored);
}
} // namespace

SetupCache::SetupCache(const Parameters &parameters, const std::string &setup_key,
                       const Communicator &communicator)
    : parameters(parameters), ranks(communicator), directory(parameters.text(cache_directory))
{
  if (directory.empty())
    return;
  ranks.collectively(
      [&]
      {
        std::error_code error;
        fs::create_directories(directory, error);
        if (std::error_code ignored; !fs::is_directory(directory, ignored))
          parameters.refuse(cache_directory,
                            concat("is \"", directory.string(),
                                   "\", which is no directory and "
                                   "cannot be made (",
                                   error.message(), "). Name another, or leave it empty."));
        key = setup_key + describe_build();
      });
  const auto *bytes = reinterpret_cast<const Bytef *>(key.data());
  file = directory / concat(prefix, crc32_z(0, bytes, key.size()), "-",
                            adler32_z(1, bytes, key.size()), "-", ranks.rank() + 1, "-of-",
                            ranks.size(), ".cache");
  key += concat("rank ", ranks.rank(), " of ", ranks.size(), '\n');
}

std::shared_ptr<const Setup> SetupCache::read(const Partition &partition, Log &log,
                                              PhaseClock &phases) const
{
  if (directory.empty())
    return nullptr;
  std::optional<Archive> entry;
  bool is_damaged = false;
  try
  {
    entry.emplace(file, entry_format, Communicator(MPI_COMM_SELF));
    if (entry->text("key") != key || (partition.n_cells() > 0 && !(partition == Partition(*entry))))
      entry.reset();
  }
  catch (const InputError &)
  {
    std::error_code ignored;
    is_damaged = fs::exists(file, ignored);
    entry.reset();
  }
  phases.end("cache");
  if (ranks.any(is_damaged))
    log.info("The set-up in the cache is damaged, and is made again.");
  if (ranks.any(!entry))
    return nullptr;

  log.info("The set-up comes from the cache in " + (directory / "").string() + ".");
  for (unsigned k = 0; entry->has(concat("warnings/", k)); ++k)
    log.warn(entry->text(concat("warnings/", k)));
  return std::make_shared<const Setup>(*entry, parameters, ranks, log, phases);
}

void SetupCache::write(const Setup &setup, const std::vector<std::string> &warnings, Log &log,
                       PhaseClock &phases) const
{
  if (directory.empty())
    return;
  if (!can_be_saved(setup.mesh.fine()))
    return log.warn(parameters.where(cache_directory) +
                    " has no effect, because a plug-in's own kind of mesh cannot be stored.");

  bool has_failed = false;
  try
  {
    Archive entry{Communicator(MPI_COMM_SELF)};
    entry.put("key", key);
    for (std::size_t k = 0; k < warnings.size(); ++k)
      entry.put(concat("warnings/", k), warnings[k]);
    setup.save(entry);
    remove_old_drafts(directory);

    // Another run may be writing the same entry.
    std::random_device random;
    const fs::path draft = concat(file.string(), ".", random(), "-", random(), ".draft");
    entry.write(draft, entry_format);
    fs::rename(draft, file);
  }
  catch (const std::runtime_error &)
  {
    has_failed = true;
  }
  if (ranks.any(has_failed))
    log.warn(concat("The set-up could not be kept in ", (directory / "").string(),
                    ". Make room there, or name another Cache/Directory."));
  phases.end("cache");
}
} // namespace polyfk
