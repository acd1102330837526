#include "base/files.h"
#include "output/csv.h"

#include <polyfk/output/observer.h>

#include <algorithm>

namespace polyfk
{
namespace
{
template <typename Value, typename Format>
std::string line_of(const std::vector<Value> &values, const Format &format)
{
  std::vector<std::string> fields(values.size());
  std::transform(values.begin(), values.end(), fields.begin(), format);
  return csv_line(fields);
}
} // namespace

TableObserver::TableObserver(const ObserverContext &context, const std::string &file_name,
                             const std::vector<std::string> &columns)
    : ranks(context.space.mesh().communicator()), file(context.directory / file_name),
      memory(context.memory), content(line_of(columns, csv_text))
{
}

void TableObserver::add_row(const std::vector<double> &values)
{
  if (ranks.is_root())
    content += line_of(values, csv_number);
  if (n_rows++ % 50 == 0)
    flush();
}

void TableObserver::flush()
{
  ranks.on_root(
      [&]
      {
        const std::string_view news = std::string_view(content).substr(n_written);
        if (memory != nullptr)
          (*memory)[file.filename().string()].append(news);
        else
          (n_written == 0 ? write_file : append_to_file)(file, news);
        n_written = content.size();
      });
}

void TableObserver::finish(Summary & /*summary*/)
{
  flush();
}

// The checkpoint holds the whole table, since the file may have been cut short or edited.
void TableObserver::save(Archive &archive) const
{
  archive.put("tables/" + file.filename().string(), content);
}

void TableObserver::load(const Archive &archive)
{
  content = archive.text("tables/" + file.filename().string());
  n_written = 0;
  flush();
}
} // namespace polyfk
