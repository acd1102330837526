// Observers see the solution at time 0 and after every step, and write what a run leaves behind.
#pragma once

#include <polyfk/base/archive.h>
#include <polyfk/model/model.h>
#include <polyfk/output/summary.h>

#include <map>

namespace polyfk
{
/// All of these outlive the observer.
struct ObserverContext
{
  const Parameters &parameters;
  const Space &space;
  const Model &model;

  /// It is ready when observe() or load() is first called, and not before.
  const std::filesystem::path &directory;

  Log &log;

  /// If there is one, the run writes no file, and the root's tables go here by their files' names.
  std::map<std::string, std::string> *memory = nullptr;
};

/// The state at time 0, after a step, or at a snapshot within a step.
struct TimeLevel
{
  const Field &concentration;
  const Space::Extremes &extremes;
  double time;
  unsigned step;

  /// Of the linear solver.
  unsigned iterations;

  /// Whether `Output/Interval` asks for a snapshot now.
  bool is_snapshot;

  /// The fields in the order of Model::species(). The first is the concentration.
  std::vector<const Field *> species{};

  /// TimeStepper::recent_solutions() of the concentration, and TimeStepper::degrees().
  std::vector<std::pair<double, const Field *>> recent{};
  Span<const unsigned char> degrees{};
};

/// Something that watches a run.
/// Every member is called on all ranks together.
class Observer
{
public:
  virtual ~Observer() = default;

  virtual void observe(const TimeLevel &level) = 0;

  /// After the last level, also if the run has diverged or was interrupted.
  virtual void finish(Summary & /*summary*/) {}

  /// Whatever a resumed run needs, under names of the observer's own. It may have other ranks.
  virtual void save(Archive & /*archive*/) const {}
  virtual void load(const Archive & /*archive*/) {}

  /// The names of what it writes into the directory, so that an earlier run's are moved aside.
  virtual std::vector<std::string> files() const { return {}; }
};

/// The choices of `Output/Observers`, which run after the library's own.
using ObserverRegistry = Registry<std::unique_ptr<Observer>, const ObserverContext &>;

/// An observer that fills a CSV file, with no row doubled or lost when a run is resumed.
class TableObserver : public Observer
{
public:
  /// A class that overrides one of these calls it too.
  void finish(Summary &summary) override;
  void save(Archive &archive) const override;
  void load(const Archive &archive) override;

  std::vector<std::string> files() const override { return {file.filename().string()}; }

protected:
  TableObserver(const ObserverContext &context, const std::string &file_name,
                const std::vector<std::string> &columns);

  /// All ranks call this; the values of the first are written.
  void add_row(const std::vector<double> &values);

private:
  void flush();

  Communicator ranks;
  std::filesystem::path file;
  std::map<std::string, std::string> *memory;
  std::string content;
  std::size_t n_written = 0;
  unsigned n_rows = 0;
};
} // namespace polyfk
