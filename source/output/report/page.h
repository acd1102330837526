// An HTML page in one file, built from top to bottom. Every argument is plain text, unless it is
// called markup.
#pragma once

#include "output/output_directory.h"
#include "output/report/line_plot.h"

#include <string>
#include <vector>

namespace polyfk
{
struct PageTable
{
  std::vector<std::string> columns;
  std::vector<std::vector<std::string>> rows;

  /// The first so many columns hold words, and the others numbers.
  unsigned n_word_columns = 1;

  /// Nothing, or for each row the relative address to which its first field links.
  std::vector<std::string> links = {};
};

/// A figure that stands out, above what it means.
struct Fact
{
  std::string value;
  std::string meaning;
};

class Page
{
public:
  Page(const std::string &title, const std::string &headline);

  void heading(const std::string &text);
  void paragraph(const std::string &text);
  void warning(const std::string &text);
  void failure(const std::string &text);
  void facts(const std::vector<Fact> &facts);
  void table(const PageTable &table);

  /// Side by side where there is room. Each is also saved as a picture.
  void plots(const std::vector<LinePlot> &plots);

  /// The section with the text of a parameter file, folded away.
  void parameters(const std::string &prm);

  void markup(const std::string &markup) { body += markup; }

  /// Adds a file to the folder `pictures`.
  void save_picture(const std::string &file_name, const std::string &content);

  /// `report.html` and the pictures.
  Files files() const;

private:
  Files pictures;
  std::string title;
  std::string body;
};
} // namespace polyfk
