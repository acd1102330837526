#include "app/cli/command_line.h"

#include "input/search_path.h"
#include "input/text.h"
#include "output/output_parameters.h"

#include <polyfk/base/error.h>
#include <polyfk/base/format.h>

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/positional_options.hpp>
#include <boost/program_options/variables_map.hpp>

namespace polyfk
{
namespace
{
namespace options = boost::program_options;

constexpr const char *usage = R"(polyfk simulates the spreading of misfolded proteins in the brain.

Usage, also under mpirun:
  polyfk FILE.prm [options]                     run a simulation or a study; also FILE.json, FILE.xml
  polyfk fit FILE.prm [options]                 fit constants and seeds to the data of its section Fit
  polyfk compare DIR_A DIR_B [--output DIR]     the difference between two runs on one fine mesh

)";

constexpr const char *closing = R"(
Exit codes: 0 finished, 2 bad input, 3 the solution diverged, 1 anything else.
To begin, try: polyfk brain_section.prm
)";

options::options_description described_options()
{
  options::options_description described("Options", 100);
  auto add = described.add_options();
  add("set", options::value<std::vector<std::string>>()->value_name("\"Section/Name=value\""),
      "override a parameter; may be repeated");
  add("output", options::value<std::string>()->value_name("DIR"), "write the results there");
  add("check", "read every input and set up, but take no step");
  add("resume", "go on from the last checkpoint in the output directory");
  add("print-parameters",
      options::value<std::string>()->implicit_value("prm", "")->value_name("json|xml"),
      "every parameter with its default, unit and meaning");
  add("help,h", "this text");
  add("version", "the version");
  return described;
}

[[noreturn]] void refuse(const std::string &cause)
{
  throw InputError(cause + " See polyfk --help.");
}

options::variables_map parse(const int argc, const char *const *argv)
{
  options::options_description all = described_options();
  all.add_options()("path", options::value<std::vector<std::string>>());
  options::positional_options_description positional;
  positional.add("path", -1);
  options::variables_map given;
  try
  {
    // An abbreviation that works today could become ambiguous in a later release.
    namespace style = options::command_line_style;
    options::store(options::command_line_parser(argc, argv)
                       .options(all)
                       .positional(positional)
                       .style(style::default_style & ~style::allow_guessing)
                       .run(),
                   given);
  }
  catch (const options::unknown_option &error)
  {
    std::vector<std::string> names;
    for (const auto &option : all.options())
      names.push_back("--" + option->long_name());
    refuse("There is no option " + in_quotes(error.get_option_name()) + "." +
           suggestion(error.get_option_name(), names));
  }
  catch (const options::error &error)
  {
    refuse(concat("On the command line, ", error.what(), "."));
  }
  return given;
}

std::string documentation(const std::string &typed)
{
  const std::string format = lower_case(typed);
  if (format == "json" || format == "xml")
    return Parameters::documentation(format);
  // A parameter file may follow the option.
  if (format != "prm" && format.find('.') == std::string::npos)
    refuse("--print-parameters takes json, xml or nothing, but not " + in_quotes(typed) + ".");
  return Parameters::documentation();
}
} // namespace

CommandLine::CommandLine(const int argc, const char *const *argv)
{
  const options::variables_map given = parse(argc, argv);
  const auto has = [&](const char *name) { return given.count(name) > 0; };
  if (has("help"))
    answer = concat(usage, described_options(), closing);
  else if (has("version"))
    answer = "polyfk " POLYFK_VERSION "\n";
  else if (has("print-parameters"))
    answer = documentation(given["print-parameters"].as<std::string>());
  if (!answer.empty())
    return;

  if (!has("path"))
    refuse("Name a parameter file, as in: polyfk brain_section.prm.");
  paths = given["path"].as<std::vector<std::string>>();
  if (has("set"))
    settings = given["set"].as<std::vector<std::string>>();
  if (has("output"))
    output = given["output"].as<std::string>();
  if (output == "")
    refuse("--output needs the name of a directory.");
  if (has("check") && has("resume"))
    refuse("--check and --resume exclude each other.");
  mode = has("check") ? RunMode::check : has("resume") ? RunMode::resume : RunMode::start;

  is_comparison = paths[0] == "compare";
  is_fit = paths[0] == "fit";
  if (is_fit)
    paths.erase(paths.begin());
  if (paths.empty())
    refuse("Name a parameter file, as in: polyfk fit fit/recover.prm.");
  if (is_comparison)
  {
    paths.erase(paths.begin());
    if (paths.size() != 2 || mode != RunMode::start || !settings.empty())
      refuse("compare takes two output directories, and no option but --output.");
  }
  else if (paths.size() > 1)
    refuse("There is " + in_quotes(paths[1]) + " after the parameter file " + in_quotes(paths[0]) +
           ". Give one file, and put a setting with spaces in quotation marks.");
}

Parameters CommandLine::read_parameters() const
{
  Parameters parameters;
  parameters.read(find_example(paths[0]));
  for (const std::string &setting : settings)
  {
    const std::size_t sign = setting.find('=');
    if (sign == std::string::npos)
      refuse("--set " + in_quotes(setting) + " has no value. Write \"Section/Name=value\".");
    parameters.set(trim(setting.substr(0, sign)), trim(setting.substr(sign + 1)), "--set");
  }
  if (output)
    parameters.set(output_directory.path, *output, "--output");
  return parameters;
}
} // namespace polyfk
