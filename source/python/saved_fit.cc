#include "python/saved_fit.h"

#include "app/fit/fit.h"
#include "base/files.h"
#include "input/input_files.h"
#include "output/output_parameters.h"

namespace polyfk::python
{
void save_fit(const Files &files, const Parameters &parameters,
              const std::filesystem::path &directory, const Communicator &ranks, Log &log)
{
  const OutputDirectory place(directory, ranks);
  place.move_results_aside(log, fit_results(), input_files(parameters));
  place.write(files);
  ranks.on_root(
      [&]
      {
        for (const auto &[name, output] :
             {std::pair{"parameters.prm", directory}, {"fitted.prm", directory / "fitted"}})
          if (files.count(name) > 0)
          {
            Parameters saved;
            saved.read(directory / name);
            write_file(directory / name, saved.set(output_directory.path, output).to_prm());
          }
      });
}
} // namespace polyfk::python
