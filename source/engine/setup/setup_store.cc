#include "engine/setup/setup_store.h"

#include "engine/setup/setup_cache.h"
#include "engine/setup/setup_key.h"
#include "imaging/input_image.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace polyfk
{
std::shared_ptr<const Setup> SetupStore::get(const Parameters &parameters,
                                             const Partition &partition, Log &log,
                                             PhaseClock &phases)
{
  std::string key;
  ranks.on_root([&] { key = setup_key(parameters); });
  ranks.broadcast(key);
  if (last && key == last_key && (partition.n_cells() == 0 || partition == last->partition))
  {
    log.info("The set-up is that of the run before.");
    for (const std::string &warning : last_warnings)
      log.warn(warning);
    return last;
  }

  parts.clear();
  last_key.clear();
  last.reset();
  const SetupCache cache(parameters, key, ranks);
  last = cache.read(partition, log, phases);
  if (!last)
  {
    const std::size_t n_earlier = log.warnings().size();
    last = std::make_shared<const Setup>(parameters, partition, ranks, log, phases);

    // A checkpoint's polytopes may be those of another release.
    if (partition.n_cells() == 0)
      cache.write(*last, {log.warnings().begin() + n_earlier, log.warnings().end()}, log, phases);
  }
  forget_images(parameters);
#ifdef __GLIBC__
  // The allocator would otherwise keep the hundreds of megabytes that the probes have freed.
  malloc_trim(0);
#endif
  last_key = key;
  last_warnings = log.warnings();
  return last;
}

std::shared_ptr<void> SetupStore::keep(const std::type_index type, const std::string &key, Log &log,
                                       const std::function<std::shared_ptr<void>(Log &)> &make)
{
  Part &part = parts[type];
  if (ranks.any(!part.value || part.key != key))
  {
    part = {};
    const std::size_t n_earlier = log.warnings().size();
    const std::shared_ptr<void> value = make(log);
    part = {key, value, {log.warnings().begin() + n_earlier, log.warnings().end()}};
  }
  for (const std::string &warning : part.warnings)
    log.warn(warning);
  return part.value;
}
} // namespace polyfk
