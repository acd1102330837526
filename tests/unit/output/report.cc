#include "base/markup.h"
#include "output/csv.h"
#include "output/report/line_plot.h"
#include "output/report/maps/colour_map.h"
#include "output/report/maps/lettering.h"
#include "output/report/numerals.h"
#include "output/report/ticks.h"

#include <polyfk/base/point.h>

#include <gmock/gmock.h>
#include <pugixml.hpp>
#include <unistd.h>

#include <fstream>
#include <limits>
#include <set>

namespace polyfk
{
namespace
{
using testing::ElementsAre;

CsvTable read_back(const std::string &content, const std::size_t max_rows = 1000)
{
  const std::string file = testing::TempDir() + "table-" + std::to_string(getpid()) + ".csv";
  std::ofstream(file, std::ios::binary) << content;
  CsvTable table = read_csv(file, max_rows);
  std::filesystem::remove(file);
  return table;
}

TEST(Csv, QuotesAsRfc4180AndDisarmsFormulas)
{
  EXPECT_EQ(csv_text("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(csv_text("=1+1"), "'=1+1");
  EXPECT_EQ(csv_text("@SUM(A1)"), "'@SUM(A1)");
  EXPECT_EQ(csv_text("-1.5e-3"), "-1.5e-3");
}

TEST(Csv, ReadsBackWhatWasWritten)
{
  const std::vector<std::string> texts{"=1+1", "'=1", "a,\"b\"", "two\nlines", "", "it's", "-x"};
  std::vector<std::string> fields(texts.size());
  std::transform(texts.begin(), texts.end(), fields.begin(), csv_text);
  const CsvTable table = read_back(csv_line(fields) + csv_line(fields));
  EXPECT_EQ(table.columns, texts);
  EXPECT_THAT(table.rows, ElementsAre(texts));
}

TEST(Csv, ThinsALongTableEvenlyAndKeepsItsEnds)
{
  std::string content = "n\n";
  for (int row = 0; row <= 13; ++row)
    content += std::to_string(row) + '\n';
  EXPECT_THAT(read_back(content, 4).column("n"), ElementsAre(0, 4, 8, 12, 13));
}

TEST(Markup, ReplacesBytesThatXmlForbids)
{
  EXPECT_EQ(escape_markup("<a b='c'>&\""), "&lt;a b=&#39;c&#39;&gt;&amp;&quot;");
  EXPECT_EQ(printable_utf8("caf\xe9s \x01 é"), "caf\uFFFDs \uFFFD é");
}

TEST(Picture, DataUrlsHaveTheBase64OfRfc4648)
{
  EXPECT_EQ(to_data_url("foob"), "data:image/png;base64,Zm9vYg==");
  EXPECT_EQ(to_data_url("fooba"), "data:image/png;base64,Zm9vYmE=");
  EXPECT_EQ(to_data_url("foobar"), "data:image/png;base64,Zm9vYmFy");
}

/// CIELAB, which judges the maps independently of the colour space that they are made in.
Point cielab(const Colour &colour)
{
  Point linear;
  for (unsigned channel = 0; channel < 3; ++channel)
  {
    const double value = colour[channel] / 255.0;
    linear[channel] = value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
  }
  const double x = std::cbrt(dot(linear, {0.4124, 0.3576, 0.1805}) / 0.9505);
  const double y = std::cbrt(dot(linear, {0.2126, 0.7152, 0.0722}));
  const double z = std::cbrt(dot(linear, {0.0193, 0.1192, 0.9505}) / 1.089);
  return {116 * y - 16, 500 * (x - y), 200 * (y - z)};
}

TEST(ColourMaps, DarkenInNearlyEqualSteps)
{
  for (const ColourMap map : {ColourMap::heat, ColourMap::ocean})
  {
    const std::vector<Colour> colours = colours_of(map, 11);
    const double mean_step = (cielab(colours.front())[0] - cielab(colours.back())[0]) / 10;
    EXPECT_GT(mean_step, 7);
    for (std::size_t i = 1; i < colours.size(); ++i)
      EXPECT_NEAR(cielab(colours[i - 1])[0] - cielab(colours[i])[0], mean_step, 0.25 * mean_step);
  }
}

std::vector<std::string> labels_of(const std::vector<Tick> &ticks)
{
  std::vector<std::string> labels;
  for (const Tick &tick : ticks)
    if (!tick.label.empty())
      labels.push_back(tick.label);
  return labels;
}

TEST(Ticks, AreRoundNumbersWithinTheRange)
{
  EXPECT_THAT(labels_of(linear_ticks(-0.13, 0.31, 5)),
              ElementsAre("-0.1", "0", "0.1", "0.2", "0.3"));
  EXPECT_THAT(labels_of(logarithmic_ticks(0.04, 0.3)), ElementsAre("0.05", "0.1", "0.2"));
  EXPECT_THAT(labels_of(logarithmic_ticks(5e-9, 2e-6)), ElementsAre("10^-8", "10^-7", "10^-6"));
}

TEST(Numerals, NeverRoundAPartToNoneOrAll)
{
  EXPECT_EQ(percentage(0.99996), "> 99.9 %");
  EXPECT_EQ(percentage(1e-5), "< 0.1 %");
  EXPECT_EQ(percentage(1), "100 %");
  EXPECT_EQ(rounded(-1234567.4), "-1,234,567");
}

TEST(Lettering, CapitalsHaveTheSizeAndThePlaceThatWereAskedFor)
{
  Picture picture(200, 100);
  write_text(picture, "H", 100, 70, 40, 0.5);
  std::set<int> rows;
  std::set<int> columns;
  for (int y = 0; y < picture.height; ++y)
    for (int x = 0; x < picture.width; ++x)
      if (picture.at(x, y) > paint::ink / 2)
      {
        rows.insert(y);
        columns.insert(x);
      }
  ASSERT_FALSE(rows.empty());
  EXPECT_NEAR(*rows.begin(), 30, 2);
  EXPECT_EQ(*rows.rbegin(), 69);
  EXPECT_NEAR(*columns.begin() + *columns.rbegin() + 1, 200, 2);
}

TEST(Lettering, DrawsAccentsAndGreek)
{
  const auto drawn = [](const char *text)
  {
    Picture picture(30, 30);
    write_text(picture, text, 2, 25, 14);
    return picture.pixels;
  };
  EXPECT_EQ((std::set{drawn(""), drawn("?"), drawn("e"), drawn("é"), drawn("α")}).size(), 5U);
}

TEST(LinePlot, IsWellFormedWhateverItsValuesAndLabels)
{
  constexpr double infinite = std::numeric_limits<double>::infinity();
  const std::string label = "</text><script>&\"";
  for (const auto scale : {PlotAxis::Scale::linear, PlotAxis::Scale::logarithmic})
    for (const std::vector<double> &values : std::vector<std::vector<double>>{
             {}, {0}, {3, 3}, {-1, std::nan(""), infinite}, {1e-299, 1e299}, {1, 1 + 1e-15}})
    {
      const std::string svg =
          to_svg({"", "title", {"x", scale}, {"y", scale}, {{label, values, values}}});
      pugi::xml_document document;
      ASSERT_TRUE(document.load_string(svg.c_str())) << svg;
      EXPECT_EQ(document.child("svg").last_child().child_value(), label);
      EXPECT_THAT(svg, testing::Not(testing::ContainsRegex("nan|inf")));
    }
}
} // namespace
} // namespace polyfk
