// Tables of names, and the regions that they let a user select.
#include "imaging/atlas.h"
#include "imaging/names/name_table.h"
#include "input/input_checks.h"
#include "input/text.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
using input_checks::refusal;
using testing::ElementsAre;
using testing::HasSubstr;
using Cases = std::vector<std::pair<std::string, std::string>>;

constexpr float missing = std::numeric_limits<float>::quiet_NaN();

TEST(NameTable, ReadsTheUsualForms)
{
  const std::map<int, std::string> expected{{2, "Pole"}, {17, "Insula"}};
  for (const std::string text :
       {"2 Pole 2001\n17 Insula 2002\n\n", "2\tPole\n17\tInsula", "FP\tPole\t2\nIN\tInsula\t17\n",
        "#No. Name R G B A\n  2   Pole  1 2 3 0\n17\tInsula 4 5 6 0\n",
        "2 255 0 0 1 1 1 \"Pole\"\n17 0 0 9 1 1 1 \"Insula\"\n", "2, Pole, 1\n17, Insula, 1\n",
        "index\tabbreviation\tname\n2\tFP\tPole\n17\tIN\tInsula\n",
        "sep=;\nMy atlas, 2024\nVolume;Region;ID\n5;Pole;2\n;;\n6;\"Insula\";17\n",
        ",code,title\n0,2.0,Pole\n1,17.0,Insula\n", "Label Name\n2 Pole # front\n17 Insula\n"})
    EXPECT_EQ(parse_name_table(text, "names").names, expected) << text;
}

TEST(NameTable, ReadsTheColourTablesOfOtherPrograms)
{
  const std::map<int, std::string> expected{{2, "Pole"}, {17, "Insula"}};
  for (const std::string text :
       {"2 0.47 0.07 0.52 Pole\n17 1 0 0 Insula\n",     // FSLeyes
        "2 Pole 220 20 10 0\n17 Insula 220 20 0 0 3\n", // FreeSurfer 8
        "2\tPole   220 20 10 0 2\n17\tInsula   220 20 10 0 3\n",
        "2 L.FP Pole 0 118 14 255\n17 L.PoCG Insula 0 118 14 255\n", // MRtrix
        "2\tL.FP  Pole 0 118 14 255\n17\tL.IN  Insula 0 118 14 255\n", "FP Pole 2\nIN Insula 17\n",
        "2 Pole 1 2 3\n17 Insula 4 5 6\n", "2 Pole #ff00AA\n17 Insula #123456\n",
        "2 #ff00aa Pole\n17 #12345678 Insula\n", "2,#ff00aa,Pole\n17,#123456,Insula\n",
        "2 Pole 0xFF00AA\n17 Insula 0x123456\n"})
    EXPECT_EQ(parse_name_table(text, "names").names, expected) << text;
}

TEST(NameTable, ANumberThatEndsANameIsToldFromColoursAndCodes)
{
  for (const auto &[text, name] :
       Cases{{"4 Lobule 4\n5 Vermis 6\n6 Crus 1\n7 Crus 2\n", "Lobule 4"},
             {"4 Lobule 4\n5 Vermis 6\n6 Pole\n", "Lobule 4"},
             {"4 Lobule 4 220 20 10 0\n5 Pole 220 20 10 0\n", "Lobule 4"},
             {"4 Crus 1 220 20 0 0\n5 Crus 2 220 20 0 0\n", "Crus 1"},
             {"4 0.5 0.5 0.5 Lobule 4\n5 1 1 1 Vermis 6\n", "Lobule 4"},
             {"4 Lobule 4 #ff0000\n5 Vermis 6 #00ff00\n", "Lobule 4"},
             {"4 L Insula 1 2 3 0\n5 R Insula 1 2 3 0\n", "L Insula"},
             {"4 Left insula 1 2 3 0\n5 Right pole 1 2 3 0\n", "Left insula"},
             {"0 Background\n4 Pole_L 2001\n5 Pole_R 2002\n", "Pole_L"}})
    EXPECT_EQ(parse_name_table(text, "names").names.at(4), name) << text;
}

TEST(NameTable, ANameThatStandsTwiceDoesNotChangeTheLayoutOfALongTable)
{
  for (const std::string ending : {" 220 20 10 0 3", " 220 20 10 0 0", ""})
  {
    std::string text;
    for (int label = 1; label <= 30; ++label)
      text += concat(label, " Area_", std::min(label, 29),
                     ending.empty() ? concat(" ", 2000 + label)
                                    : replace_all(ending, "220", concat(label)),
                     "\n");
    EXPECT_EQ(parse_name_table(text, "names").names.at(4), "Area_4") << ending;
  }
}

TEST(NameTable, KeepsNamesWhole)
{
  for (const auto &[text, name] :
       Cases{{"4 Gyrus, anterior part\n5 Pole\n", "Gyrus, anterior part"},
             {"4 Area 4\n6 Area 6\n", "Area 4"},
             {"4 Vermis 10\n6 Pole\n7 Insula\n", "Vermis 10"},
             {"4,\"a,\"\"b\"\"\"\n5,=1+1\n", "a,\"b\""},
             {"4,<script>alert(1)</script>\n", "<script>alert(1)</script>"}})
    EXPECT_EQ(parse_name_table(text, "names").names.at(4), name);
}

TEST(NameTable, RefusesWhatIsAmbiguous)
{
  for (const auto &[text, cause] : Cases{{"1,a\n2,b\n1,c\n", "names:3: The label 1"},
                                         {"1,a\n2,b\nx3,c\n", "names:3: \"x3\""},
                                         {"1.5,a\n2,b\n3,c\n", "names:1: \"1.5\""},
                                         {"index,id,name\n0,1,a\n", "could be the column"},
                                         {"1,a\n2,\"b\n3,c\n", "names:2: A quotation mark"},
                                         {"<?xml version=\"1.0\"?>", "XML"},
                                         {"Pole\nInsula\n", "no rows"},
                                         {"", "no rows"}})
    EXPECT_THAT(refusal([&text = text] { parse_name_table(text, "names"); }), HasSubstr(cause));
}

class AtlasFiles : public input_checks::WithFolder
{
protected:
  Atlas atlas_of(const std::vector<float> &labels,
                 const std::string &table = "3;Pole_L\r\n4;Gyrus, anterior\r\n8;Absent\r\n")
  {
    write_image(folder / "atlas.nii.gz", {{5, 1, 1}, {}, 1}, labels);
    parameters.set("Atlas/File", folder / "atlas.nii.gz")
        .set("Atlas/Names", save("names.csv", table));
    return *Atlas::from(parameters, log);
  }

  const Parameter regions{"Trial/Regions", "", Pattern::text(), "none", "Some regions."};
  Parameters parameters;
  Log log;
};

TEST_F(AtlasFiles, GivesLabelsAndNames)
{
  EXPECT_FALSE(Atlas::from(parameters, log));
  const Atlas atlas = atlas_of({4, 0, 3, missing, 9});
  EXPECT_THAT(atlas.labels(), ElementsAre(3, 4, 9));
  EXPECT_EQ(atlas.label_at({2.4, 0, 0}), 3);
  EXPECT_EQ(atlas.label_at({3, 0, 0}), 0);
  EXPECT_EQ(atlas.label_at({2, 1, 0}), 0);
  EXPECT_EQ(atlas.name(3), "Pole_L");
  EXPECT_EQ(atlas.name(9), "9");
  EXPECT_THAT(log.warnings(), ElementsAre(HasSubstr("no name for 1 of the atlas's 3 labels")));
  EXPECT_THAT(refusal([&] { atlas_of({1, 1.5, 2, 2, 2}); }), HasSubstr("nearest neighbour"));
}

TEST_F(AtlasFiles, SelectsByNameNumberOrRange)
{
  const Atlas atlas = atlas_of({4, 0, 3, 0, 9});
  const auto select = [&](const std::string &list)
  { return atlas.select(parameters.set(regions.path, list), regions); };
  EXPECT_THAT(select(""), ElementsAre());
  EXPECT_THAT(select("9, pole l;"), ElementsAre(3, 9));
  EXPECT_THAT(select("Gyrus, anterior, \"Pole_L\""), ElementsAre(3, 4));
  EXPECT_THAT(select("4..100"), ElementsAre(4, 9));
  for (const auto &[list, cause] : Cases{{"9, Poel_L", "Did you mean \"Pole_L\"?"},
                                         {"5", "no voxel"},
                                         {"Absent", "label 8"},
                                         {",", "names no region"}})
    EXPECT_THAT(refusal([&, &list = list] { select(list); }), HasSubstr(cause));
}

TEST_F(AtlasFiles, AbbreviationsAndSecondNamesSelectToo)
{
  const Atlas atlas = atlas_of({3, 4, 0, 0, 0}, "3 L.TH Thalamus 0 1 2 255\n"
                                                "3 L.TH Thalamus-Proper 0 1 2 255\n"
                                                "4 L.CA Caudate 0 1 2 255\n");
  EXPECT_EQ(atlas.name(3), "Thalamus");
  EXPECT_THAT(atlas.select(parameters.set(regions.path, "thalamus-proper, L.CA"), regions),
              ElementsAre(3, 4));
  EXPECT_THAT(log.warnings(), ElementsAre());
  atlas_of({3, 4, 0, 0, 0}, "3 Thalamus\n3 Putamen\n4 Caudate\n");
  EXPECT_THAT(log.warnings(), ElementsAre(HasSubstr("both \"Thalamus\" and \"Putamen\"")));
}
} // namespace
} // namespace polyfk
