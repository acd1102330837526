#include "output/report/page.h"

#include "base/markup.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
constexpr const char *head = R"(<!DOCTYPE html>
<html lang='en'>
<meta charset='utf-8'>
<meta name='viewport' content='width=device-width, initial-scale=1'>
<meta http-equiv='Content-Security-Policy'
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel='icon' href='data:,'>
<style>
* { box-sizing: border-box }
[hidden] { display: none !important }
body { max-width: 1040px; margin: 0 auto; padding: 28px 18px 60px; background: #fff; color: #1c2430;
  font: 16px/1.5 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: break-word }
a { color: #0072b2 }
.title, p, figcaption, .facts span { color: #566070 }
.title { margin: 0; font-weight: 600 }
h1 { margin: 4px 0 20px; font-size: clamp(22px, 4vw, 32px); line-height: 1.25 }
h2 { margin: 40px 0 6px; padding-top: 14px; border-top: 1px solid #dde1e6; font-size: 21px }
p { margin: 6px 0 14px }
.warning, .failure { padding: 10px 14px; border-left: 4px solid #e69f00; background: #fff7e3;
  color: inherit; white-space: pre-line }
.failure { border-color: #c4331d; background: #fdecea }
.facts { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 10px;
  margin: 14px 0 }
.facts div { padding: 10px 14px; border-radius: 6px; background: #f3f5f8 }
.facts b { display: block; font-size: 20px }
.facts span { display: block; font-size: 14px; line-height: 1.3 }
.table { max-height: 80vh; margin: 12px 0; overflow: auto }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; border-bottom: 1px solid #e6e9ed; text-align: right }
td { white-space: nowrap }
th { position: sticky; top: 0; background: #f3f5f8; vertical-align: bottom }
.word { text-align: left }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr));
  gap: 18px 28px; align-items: start }
.grid.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 300px), 1fr)) }
.grid svg, .grid img { width: 100%; height: auto }
figure { margin: 0 }
figcaption { font-size: 14px; text-align: center }
.panels { display: flex; flex-wrap: wrap; gap: 10px; justify-content: center; align-items: center }
.panel { position: relative; padding: 22px }
.panel img { display: block; width: 100% }
.panel .voxels { image-rendering: pixelated }
.panel span { position: absolute; font-size: 14px; font-weight: 600; line-height: 20px }
.side0, .side1 { top: calc(50% - 10px) } .side0 { left: 1px } .side1 { right: 1px }
.side2, .side3 { left: 0; right: 0; text-align: center } .side2 { top: 0 } .side3 { bottom: 0 }
.legend { max-width: 460px; margin: 12px auto; padding: 0 16px; font-size: 14px; text-align: center }
.legend img { display: block; width: 100%; height: 14px; margin-top: 4px }
.ticks { position: relative; height: 28px }
.ticks span { position: absolute; padding-top: 5px; transform: translateX(-50%); white-space: nowrap;
  background: linear-gradient(#1c2430, #1c2430) top/1px 5px no-repeat }
.key { display: inline-block; margin: 0 8px }
.key i { display: inline-block; width: 13px; height: 13px; margin-right: 5px; vertical-align: -1px;
  border: 1px solid #8b939e }
.slider { display: flex; gap: 12px; align-items: center; max-width: 620px; margin: 10px auto }
.slider input { flex: 1; min-width: 0; accent-color: #0072b2 }
.slider output { min-width: 7.5em; font-weight: 600; font-variant-numeric: tabular-nums }
button { width: 5em; padding: 5px; border: 1px solid #8b939e; border-radius: 6px; background: #fff;
  color: inherit; font: inherit; cursor: pointer }
summary { cursor: pointer }
pre { padding: 12px; overflow: auto; background: #f3f5f8; font-size: 13px }
@media (max-width: 500px) { table { font-size: 12px } th, td { padding: 4px 6px } }
@media print { .slider input, button { display: none } .table { max-height: none } }
</style>
)";

std::string element(const std::string &name, const std::string &style, const std::string &text)
{
  return concat('<', name, style.empty() ? "" : " class='" + style + "'", '>', escape_markup(text),
                "</", name, '>');
}
} // namespace

Page::Page(const std::string &title, const std::string &headline)
    : title(title), body(element("p", "title", title) + element("h1", "", headline) + '\n')
{
}

void Page::heading(const std::string &text)
{
  body += element("h2", "", text) + '\n';
}

void Page::paragraph(const std::string &text)
{
  body += element("p", "", text) + '\n';
}

void Page::warning(const std::string &text)
{
  body += element("p", "warning", text) + '\n';
}

void Page::failure(const std::string &text)
{
  body += element("p", "failure", text) + '\n';
}

void Page::facts(const std::vector<Fact> &facts)
{
  body += "<div class='facts'>";
  for (const Fact &fact : facts)
    body += "<div>" + element("b", "", fact.value) + element("span", "", fact.meaning) + "</div>";
  body += "</div>\n";
}

void Page::table(const PageTable &table)
{
  const auto style = [&](const std::size_t i) { return i < table.n_word_columns ? "word" : ""; };
  body += "<div class='table' tabindex='0'><table><thead><tr>";
  for (std::size_t i = 0; i < table.columns.size(); ++i)
    body += element("th", style(i), table.columns[i]);
  body += "</thead>\n";
  for (std::size_t row = 0; row < table.rows.size(); ++row)
  {
    body += "<tr>";
    for (std::size_t i = 0; i < table.rows[row].size(); ++i)
      if (i == 0 && !table.links.empty())
        body += concat("<td class='word'><a href='", escape_markup(table.links[row]), "'>",
                       escape_markup(table.rows[row][i]), "</a></td>");
      else
        body += element("td", style(i), table.rows[row][i]);
    body += '\n';
  }
  body += "</table></div>\n";
}

void Page::plots(const std::vector<LinePlot> &plots)
{
  body += "<div class='grid'>";
  for (const LinePlot &plot : plots)
  {
    const std::string svg = to_svg(plot);
    save_picture(plot.name + ".svg", svg);
    body += svg;
  }
  body += "</div>\n";
}

void Page::parameters(const std::string &prm)
{
  heading("Parameters");
  body += "<details><summary>Every value used</summary>" + element("pre", "", prm) + "</details>\n";
}

void Page::save_picture(const std::string &file_name, const std::string &content)
{
  pictures["pictures/" + file_name] = content;
}

Files Page::files() const
{
  Files all = pictures;
  all["report.html"] =
      head + element("title", "", title) + "\n<main>\n" + body + "</main>\n</html>\n";
  return all;
}
} // namespace polyfk
