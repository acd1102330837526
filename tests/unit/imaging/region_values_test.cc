#include "imaging/tables/region_values.h"
#include "input/input_checks.h"

namespace polyfk
{
namespace
{
using input_checks::refusal;
using testing::HasSubstr;
using Values = std::map<int, double>;

class RegionalTable : public input_checks::WithFolder
{
protected:
  RegionalTable()
  {
    VoxelLattice lattice;
    lattice.size = {3, 1, 1};
    write_image(folder / "atlas.nii.gz", lattice, {1, 2, 7});
    Parameters parameters;
    parameters.set("Atlas/File", folder / "atlas.nii.gz")
        .set("Atlas/Names", save("names.tsv", "1\tInsula_L\n2\tInsula_R\n7\tGyrus, front\n"));
    Log log;
    atlas = *Atlas::from(parameters, log);
  }

  Values parse(const std::string &text) const
  {
    Log log;
    return by_label(parse_region_values(text, "t.csv", "rate", atlas.value(), log), "t.csv",
                    atlas.value());
  }

  std::optional<Atlas> atlas;
};

TEST_F(RegionalTable, AreReadAsPeopleSaveThem)
{
  for (const char *text :
       {"label,rate\n1,0.5\n2,1.25\n7,2\n",
        "Rate by region, 2020;;\n;;\nName;Label;Rate\nInsula_L;1;0,5\n;;\ninsula r;2;1,250\nx;7;2",
        "sep=,\nregion,\"rate (1/year)\"\nInsula_R,\"1,25\"\n\"Gyrus, front\",2\nInsula_L,\"0,5\"",
        "rate\tage\tid\n0.5\t70\t1\n1.25e0\t71\t2.0\n2\t72\t7\nSource: a survey\n",
        ",label,rate\n0,1,0.5\n1,2,1.25\n2,7,2\n",
        "\"\",\"rate\"\n\"Insula_L\",0.5\n\"Insula_R\",1.25\n\"Gyrus, front\",2\n",
        "rate in 2020\nlabel   rate\n  0  9\n  1  0.5\n  2  1.25\n  7  2\n",
        "# A comment\n# label,rate\n1,0.5\n2,1.25\n7,2\n1,0.5\n",
        "label|rate|\n-|1/year|\n1|0.5|\nlabel|rate|\n2|1.25|\n7|2|\n"})
    EXPECT_EQ(parse(text), (Values{{1, 0.5}, {2, 1.25}, {7, 2}})) << text;
  EXPECT_EQ(parse("label,rate\n1,\n2,NaN\n7,0\n"), (Values{{7, 0}}));
}

TEST_F(RegionalTable, WhatIsAmbiguousOrWrongGetsItsLineAndCause)
{
  for (const auto &[text, cause] :
       {std::pair("label,rate\n1,0,5\n", "t.csv:2: This row has 3 fields"),
        {"label\trate\n1\t1,250\n", "t.csv:2: The comma in \"1,250\" could be"},
        {"label;rate\n1;0.5\n2;1,5\n", "also has points"},
        {"label,rate\n1,5 %\n", "t.csv:2: \"5 %\""},
        {"label,rate\n1,1\n3,1\n", "t.csv:3: This row names \"3\", but no voxel"},
        {"name,rate\nInsula_L,1\nInsla_R,1\n", "Did you mean \"Insula_R\"?"},
        {"label,rate\n1,1\n1,2\n", "another value on line 2"},
        {"index,name,rate\n0,Insula_L,1\n1,Insula_R,1\n", "disagree"},
        {"label,rates\n1,1\n", "Did you mean \"rates\"?"},
        {"1,0.5\n2,1\n", "no column of numbers headed \"rate\""},
        {"label,rate,Rate\n1,1,2\n", "Two columns"},
        {"age,rate\n1,1\n", "No column tells the regions"},
        {"label,rate\n1,1\n2,\"1\n7,1\n", "never closed"}})
    EXPECT_THAT(refusal([&, text = text] { parse(text); }), HasSubstr(cause));
}
} // namespace
} // namespace polyfk
