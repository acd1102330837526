// Regional tables as the field's programs write them. All numbers are made up.
#include "imaging/missing_values.h"
#include "imaging/names/region_names.h"
#include "imaging/tables/region_values.h"
#include "imaging/with_atlas.h"

#include <polyfk/base/format.h>

#include <random>

namespace polyfk
{
namespace
{
using input_checks::refusal;
using testing::HasSubstr;
using Values = std::map<int, double>;

class FieldTables : public WithAtlas
{
protected:
  Values parse(const std::string &text, const std::string &choice = "scan")
  {
    log = Log();
    return by_label(parse_region_values(text, "t.csv", choice, *atlas, log), "t.csv", *atlas);
  }

  std::string refused(const std::string &text, const std::string &choice = "scan")
  {
    return refusal([&] { parse(text, choice); });
  }

  const Values entorhinal{{1006, 1.5}, {2006, 2.5}};
};

TEST_F(FieldTables, ARegionHasManySpellings)
{
  for (const auto &[left, right] : {std::pair("CTX_LH_ENTORHINAL_SUVR", "CTX_RH_ENTORHINAL_SUVR"),
                                    {"lh_entorhinal", "rh_entorhinal"},
                                    {"lh_entorhinal_thickness", "rh_entorhinal_thickness"},
                                    {"L_entorhinal", "R_entorhinal"},
                                    {"ctx.lh.entorhinal", "ctx.rh.entorhinal"},
                                    {"Entorhinal (left)", "Entorhinal (right)"},
                                    {"Left entorhinal cortex", "Right entorhinal cortex"},
                                    {"lEntorhinal", "rEntorhinal"},
                                    {"EntorhinalLeft", "EntorhinalRight"},
                                    {"PET_fSUVR_L_CTX_ENTORHINAL", "PET_fSUVR_R_CTX_ENTORHINAL"},
                                    {"X1006", "X2006"},
                                    {"ROI_1006", "ROI_2006"}})
  {
    EXPECT_EQ(parse(concat("region,scan\n", right, ",2.5\n", left, ",1.5\n")), entorhinal) << left;
    EXPECT_THAT(log.text(), HasSubstr(concat('"', right, "\" is \"ctx-rh-entorhinal\""))) << left;
    EXPECT_EQ(parse(concat("id\t", left, '\t', right, "\nscan\t1.5\t2.5\n")), entorhinal) << left;
    EXPECT_EQ(match_regions({right, left}, *atlas, "m.csv", log), (std::vector{2006, 1006}));
  }
}

TEST_F(FieldTables, TheSideMayHaveAColumnOfItsOwn)
{
  for (const char *text : {"hemi,region,scan\nleft,entorhinal,1.5\nright,entorhinal,2.5\n",
                           "region,scan,h\nentorhinal,2.5,rh\nentorhinal,1.5,lh\n",
                           "id,side,name,scan\n1006,L,entorhinal,1.5\n2006,R,entorhinal,2.5\n"})
    EXPECT_EQ(parse(text), entorhinal) << text;
  EXPECT_THAT(refused("hemi,region,scan\nleft,rh_entorhinal,1\n"), HasSubstr("disagree"));
  EXPECT_THAT(refused("region,scan\nentorhinal,1\nhippocampus,2\n"), HasSubstr("Tell its side"));

  use_atlas({1, 2}, "id,label,hemisphere,abbr\n1,insula,L,lIns\n2,insula,R,rIns\n");
  for (const char *text : {"label,hemisphere,scan\ninsula,R,2\ninsula,L,1\n",
                           "name,scan\nlh_insula,1\nrIns,2\n", "label,scan\n1,1\n2,2\n"})
    EXPECT_EQ(parse(text), (Values{{1, 1}, {2, 2}})) << text;
  EXPECT_EQ(atlas->matches("insula"), (std::vector{1, 2}));
}

TEST_F(FieldTables, NamesThatAreAlsoSidesOrEndInNumbersStayApart)
{
  use_atlas({1, 2, 3, 4, 5, 6}, "1,LH_L\n2,LH_R\n3,RH_L\n4,Vis_1_1_L\n5,Vis_11_L\n6,7Net_LH_Som\n");
  EXPECT_EQ(
      match_regions({"Left RH", "Right LH", "Left LH", "L Vis 11", "L.Vis.1.1", "X7Net.lh.Som"},
                    *atlas, "m.csv", log),
      (std::vector{3, 2, 1, 5, 4, 6}));
}

TEST_F(FieldTables, AnotherPieceOfTissueIsNotItsNamesake)
{
  EXPECT_EQ(parse("name,scan\nwm-lh-inferiortemporal,9\nwm-lh-entorhinal,9\nlh_entorhinal,1.5\n"
                  "rh_entorhinal,2.5\nLeft-Thalamus,1\nRight-Thalamus,1\nRight-Hippocampus,1\n"
                  "Left-Hippocampus-head,9\n"),
            (Values{{10, 1}, {49, 1}, {53, 1}, {1006, 1.5}, {2006, 2.5}}));
  EXPECT_THAT(refused("name,scan\nwm-lh-entorhinal,9\nwm-lh-inferiortemporal,9\n"),
              HasSubstr("no such region"));
}

TEST_F(FieldTables, TheThalamusIsFoundWithAndWithoutItsOldName)
{
  EXPECT_EQ(parse("name,scan\nLeft-Thalamus-Proper,1\n"), (Values{{10, 1}}));
  use_atlas({10}, "9 Left-Thalamus\n10 Left-Thalamus-Proper\n");
  EXPECT_EQ(parse("name,scan\nLeft-Thalamus,1\n"), (Values{{10, 1}}));
  EXPECT_EQ(parse("label,name,scan\n9,Left-Thalamus,0\n10,Left-Thalamus-Proper,1\n"),
            (Values{{10, 1}}));
}

TEST_F(FieldTables, AbbreviationsGetAWarning)
{
  EXPECT_EQ(parse("ID,PET_L_THALAMUS,PET_L_HIPPOCAMPUS,PET_L_CTX_INFRTMP\nscan,1,2,3\n"),
            (Values{{10, 1}, {17, 2}, {1009, 3}}));
  EXPECT_THAT(log.warnings(), testing::ElementsAre(HasSubstr("is \"ctx-lh-inferiortemporal\"")));
}

TEST_F(FieldTables, LabelsDoNotWinOverNamesThatContradictThem)
{
  use_atlas({1, 2, 3, 4}, "1 Insula_L\n2 Cuneus_L\n3 Insula_R\n4 Cuneus_R\n");
  for (const char *text :
       {"index,name,scan\n0,Left insula,1\n1,Left cuneus,2\n",
        "id,label,scan\n1,insula_rh,1\n2,cuneus_rh,2\n3,insula_lh,3\n",
        "id,hemi,name,scan\n1,R,insula,1\n", "id,name,scan\n1,Inselrinde R,1\n",
        "id,name,scan\n1,cuneus,1\n", "id,short,scan\n1,Lcun,1\n", "id,hemi,scan\n1,R,1\n",
        "id,name,scan\n1,Background,1\n", "index,scan\n0,1\n1,2\n2,3\n3,4\n",
        "index,name,scan\n0,p,1\n1,q,2\n2,s,3\n3,t,4\n"})
    EXPECT_THAT(refused(text), HasSubstr("disagree")) << text;
  EXPECT_THAT(refused("id,0,1,2,3\nscan,1.5,2.5,3.5,4.5\n"), HasSubstr("from 0"));

  EXPECT_EQ(parse("id,name,scan\n1,Inselrinde,1\n"), (Values{{1, 1}}));
  EXPECT_THAT(log.warnings(), testing::ElementsAre(HasSubstr("so the label 1 decides")));
  EXPECT_EQ(parse("\tlabel_name\tscan\n0\tBackground\t9\n1\tCuneus_R\t4\n"), (Values{{4, 4}}));
}

TEST_F(FieldTables, AColumnForEachRegionIsReadByRowAndMeasure)
{
  const std::string adni = "RID,SCANDATE,META_SUVR,CTX_ENTORHINAL_SUVR,CTX_LH_ENTORHINAL_VOLUME,"
                           "CTX_LH_ENTORHINAL_SUVR,CTX_RH_ENTORHINAL_SUVR\n"
                           "10,2020-01-15,1.1,2,300,1.5,2.5\n";
  const std::string more = adni + "17,2020-01-15,1.1,2,310,1,2\n17,2022-03-01,1.1,2,320,3,4\n";
  EXPECT_EQ(parse(adni, "SUVR"), entorhinal);
  EXPECT_EQ(parse(adni, "volume"), (Values{{1006, 300}}));
  EXPECT_EQ(parse(more, "10"), entorhinal);
  EXPECT_EQ(parse(more, "17 2022-03-01 SUVR"), (Values{{1006, 3}, {2006, 4}}));
  EXPECT_THAT(refused(more, "SUVR"), HasSubstr("leaves 3 rows"));
  EXPECT_THAT(refused(more, "17"), HasSubstr("\"2020-01-15\" and \"2022-03-01\""));
  EXPECT_THAT(refused(adni, "11"), HasSubstr("none goes by \"11\""));

  EXPECT_EQ(parse("frame_start\tframe_end\tctx-lh-entorhinal\tctx-rh-entorhinal\n0\t60\t9\t9\n"
                  "60\t120\t1.5\t2.5\n",
                  "60"),
            entorhinal);
  EXPECT_EQ(parse("lh.aparc.thickness lh_entorhinal_thickness lh_MeanThickness_thickness eTIV\n"
                  "sub-01 1.5 2.4 1500000\nsub-02 1.7 2.4 1400000\n",
                  "sub-01"),
            (Values{{1006, 1.5}}));
  EXPECT_THAT(refused("id,lh_entorhinal_suvr,lh_entorhinal_dvr\nscan,1,2\n"),
              HasSubstr("several measures"));
  EXPECT_THAT(refused("id,lh_entorhinal,Left entorhinal,rh_entorhinal\nscan,1,2,3\n"),
              HasSubstr("twice"));
}

TEST_F(FieldTables, FreeSurfersOwnAreReadWithoutTheirRowsForOtherRegions)
{
  EXPECT_EQ(parse("# Title Segmentation Statistics\n#\n# TableCol 4 ColHeader Mean\n"
                  "# ColHeaders  Index SegId NVoxels StructName Mean\n"
                  "  1 4 90 Left-Lateral-Ventricle 0.4\n  2 10 0 Left-Thalamus 0.0\n"
                  "  3 1006 30 ctx-lh-entorhinal 1.5\n  4 2006 30 ctx-rh-entorhinal 2.5\n",
                  "Mean"),
            entorhinal);
  const std::string gtm = " 1 1006 ctx-lh-entorhinal cortex 30 40.5 1.5 0.1\n"
                          " 2 2006 ctx-rh-entorhinal cortex 30 40.5 2.5 0.1\n"
                          " 3  165 Skull head 900 300.2 0.4 0.2\n";
  EXPECT_EQ(parse(gtm, "uptake"), entorhinal);
  EXPECT_THAT(log.warnings(), testing::ElementsAre(HasSubstr("left out: \"Skull\"")));
  EXPECT_THAT(refused(gtm), HasSubstr("PetSurfer"));
}

TEST_F(FieldTables, RGivesTheNamesOfItsRowsNoHeading)
{
  for (const char *text :
       {"\"other\" \"scan\"\n\"ctx-lh-entorhinal\" 9 1.5\n\"ctx-rh-entorhinal\" 9 2.5\n",
        "scan\tother\nlh_entorhinal\t1.5\t9\nrh_entorhinal\t2.5\tNA\n",
        "\"scan\"\n\"lh_entorhinal\" 1.5\n\"rh_entorhinal\" 2.5\n",
        "\"region\" \"scan\"\n\"1\" \"lh_entorhinal\" 1.5\n\"2\" \"rh_entorhinal\" 2.5\n",
        "\"ctx.lh.entorhinal\" \"ctx.rh.entorhinal\"\n\"scan\" 1.5 2.5\n\"other\" 9 9\n"})
    EXPECT_EQ(parse(text), entorhinal) << text;
  EXPECT_THAT(refused("name,scan\nlh_entorhinal,1,5\nrh_entorhinal,2,5\n"), HasSubstr("3 fields"));
}

TEST_F(FieldTables, ATableOfAllGenesIsRead)
{
  std::string header = "label";
  std::string cells;
  for (unsigned gene = 0; gene < 15'600; ++gene)
  {
    header += concat(",G", gene);
    cells += ",0.5";
  }
  EXPECT_EQ(parse(header + ",MAPT\n1006" + cells + ",1.5\n10\n2006" + cells + ",2.5\n", "MAPT"),
            entorhinal);
}

TEST_F(FieldTables, ARunsOwnIsReadWhateverItsRegionsAreCalled)
{
  const Values expected{{1, 0.25}, {2, 0.5}, {3, 1}};
  for (const auto &[names, header] : {std::pair("", "1,2,3"),
                                      {"1,a\n2,=1+1\n3,time\n", "a,'=1+1,time"},
                                      {"1,a\n2,a\n3,b\n", "a,a,b"}})
  {
    use_atlas({1, 2, 3}, names);
    EXPECT_EQ(parse(concat("time,", header, "\n0,1,0,0\n2,0.1,0.1,1\n3,0.25,0.5,1\n"), "3"),
              expected)
        << header;
  }
}

TEST(MissingCodes, AreWholeNumbersThatStandApart)
{
  using Codes = std::set<double>;
  EXPECT_EQ(missing_codes({1.2, 1.1, -4, 2.6, 1.4, 0, NAN, 999, -1}), (Codes{-4, -1, 0, 999}));
  EXPECT_EQ(missing_codes({-0.3, 1.1, -1, 0, -999}), Codes{-999}) << "z-scores";
  EXPECT_EQ(missing_codes({0.001, 0.04, 0.3, 0.02, 0.1, 0}), Codes{}) << "pathology in mice";
  EXPECT_EQ(missing_codes({1, 2, 3, 4, 3, 2, 0, -1}), Codes{}) << "scores";
  EXPECT_EQ(missing_codes({0.2, 0.2, 0, 0, 0}), Codes{}) << "a seed";
  EXPECT_EQ(missing_codes({80.5, 99, 120.5}), Codes{}) << "centiloids";
}

TEST(MissingCodes, ZerosAreMaskedWhereAnImageFallsToThemInOneStep)
{
  const auto n_masked = [](const std::function<double(double)> &profile)
  {
    Image image;
    image.lattice.size = {40, 30, 1};
    for (unsigned voxel = 0; voxel < 1200; ++voxel)
      image.values.push_back(profile(voxel % 40));
    Log log;
    mask_zeros(image, "scan", log);
    const auto count = std::count_if(image.values.begin(), image.values.end(),
                                     [](const double value) { return std::isnan(value); });
    EXPECT_EQ(log.warnings().size(), count > 0 ? 1 : 0);
    return count;
  };
  std::mt19937 engine(1);
  std::normal_distribution<double> noise(0, 0.02);
  EXPECT_EQ(n_masked([](const double x) { return x < 30 ? 1 + x / 40 : 0; }), 300);
  EXPECT_EQ(n_masked([](const double x) { return x < 30 ? 1 + x / 40 : -1; }), 300);
  EXPECT_EQ(n_masked([](const double x) { return x / 10 - 1; }), 0);
  EXPECT_EQ(n_masked([](const double x) { return std::max(0.0, 1 - x / 30); }), 0);
  EXPECT_EQ(n_masked([](const double x) { return x < 5 ? 0.2 : 0; }), 0);
  EXPECT_EQ(
      n_masked([&](const double x) { return std::max(0.0, std::exp(-x / 4) + noise(engine)); }), 0);
}
} // namespace
} // namespace polyfk
