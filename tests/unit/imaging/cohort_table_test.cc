#include "imaging/tables/cohort_table.h"
#include "imaging/with_atlas.h"

#include <polyfk/base/format.h>

namespace polyfk
{
namespace
{
using input_checks::refusal;
using testing::HasSubstr;

class CohortTables : public WithAtlas
{
protected:
  CohortTable parse(const std::string &text, const CohortColumns &columns = {},
                    const std::string &unit = "years")
  {
    log = Log();
    return parse_cohort_table(text, "t.csv", columns, unit, atlas.get(), log);
  }

  /// "a 70: 1 2; 72: 3 4 | b …"
  static std::string as_text(const CohortTable &table)
  {
    std::string text;
    for (const CohortTable::Subject &subject : table.subjects)
    {
      text += (text.empty() ? "" : " | ") + subject.name + (subject.problem.empty() ? "" : " !");
      for (const CohortTable::Scan &scan : subject.scans)
      {
        text += concat(" ", scan.time, ":");
        for (const double value : scan.values)
          text += concat(" ", value);
      }
    }
    return text;
  }

  /// Of one subject's two scans.
  CohortTable with_times(const std::string &heading, const std::string &first,
                         const std::string &second, const std::string &unit = "years")
  {
    return parse(concat("subject;", heading, ";lh_entorhinal\na;", first, ";1\na;", second, ";2\n"),
                 {}, unit);
  }
};

TEST_F(CohortTables, AreReadAsPeopleSaveThem)
{
  for (const char *text :
       {"subject,age,ctx-lh-entorhinal,ctx-rh-entorhinal\na,70,1.5,2\na,72.5,1.75,\nb,60,1,3\n",
        "Tau, 2020;;;\n;;;\nRID;Age (years);R_entorhinal;L_entorhinal\n;years;SUVR;SUVR\n"
        "a;72,5;NA;1,75\n;;;\nb;60;3;1\na;70;2;1,5\nSource: made up\n",
        "\"participant_id\" \"age\" \"X1006\" \"X2006\"\n\"1\" \"a\" 70 1.5 2\n"
        "\"2\" \"a\" 72.5 1.75 NA\n\"3\" \"b\" 60 1 3\n",
        ",subject,time,1006,2006\n0,a,70,1.5,2\n1,a,72.5,1.75,-4\n2,b,60,1,3\n2,b,60,1,3\n",
        "PTID\tAGE_BL\tAGE\tCTX_LH_ENTORHINAL_SUVR\tCTX_LH_ENTORHINAL_VOLUME\tCTX_RH_ENTORHINAL_"
        "SUVR\n"
        "a\t70\t70\t1.5\t300\t2\na\t70\t72.5\t1.75\t290\t.\nb\t60\t60\t1\t310\t3\nb\t60\t\t\t\t\n",
        "subject,age,region,value\na,70,lh_entorhinal,1.5\na,70,rh_entorhinal,2\n"
        "a,72.5,lh_entorhinal,1.75\nb,60,rh_entorhinal,3\nb,60,lh_entorhinal,1\n",
        "hemi,roi,id,age,voxels,SUVR\nL,entorhinal,a,70,9,1.5\nR,entorhinal,a,70,9,2\n"
        "L,entorhinal,a,72.5,9,1.75\nR,entorhinal,b,60,9,3\nL,entorhinal,b,60,9,1\n"})
  {
    const CohortTable table = parse(text);
    EXPECT_EQ(as_text(table), "a 70: 1.5 2 72.5: 1.75 nan | b 60: 1 3") << text;
    EXPECT_EQ(table.regions, (std::vector<std::vector<int>>{{1006}, {2006}}));
  }
}

TEST_F(CohortTables, TheColumnsMayBeNamedAndTheOthersAreTold)
{
  const std::string text = "who,when,sex,lh_entorhinal_dvr,lh_entorhinal_suvr\n"
                           "a,1,f,2,3\n";
  EXPECT_EQ(as_text(parse(text, {"who", "when", "DVR"})), "a 1: 2");
  EXPECT_THAT(log.text(), HasSubstr("ignored: \"sex\"."));
  EXPECT_EQ(parse("id,t,Left-Thalamus + Right-Thalamus\na,1,4\n").regions,
            (std::vector<std::vector<int>>{{10, 49}}));
  EXPECT_THAT(refusal([&] { parse(text); }), HasSubstr("set Cohort/Subject"));
  EXPECT_THAT(refusal([&] { parse(text, {"who", "wehn"}); }), HasSubstr("Did you mean \"when\"?"));
  EXPECT_THAT(refusal([&] { parse(text, {"who", "when"}); }), HasSubstr("Cohort/Measure"));
}

TEST_F(CohortTables, DatesCountFromTheFirstScan)
{
  // From 15 January 2020 to 3 February 2021 are 366 + 19 days.
  for (const auto &[first, second] : {std::pair("2020-01-15", "2021-02-03"),
                                      {"2020-01-15 10:30:00", "2021-02-03T08:00:00Z"},
                                      {"20200115", "20210203"},
                                      {"15/01/2020", "03/02/2021"},
                                      {"1/15/20", "2/3/21"},
                                      {"15.01.20", "3.2.21"},
                                      {"15-Jan-20", "03FEB2021"},
                                      {"January 15, 2020", "3rd February 2021"},
                                      {"43845", "44230"}})
  {
    const CohortTable table = with_times("SCANDATE", second, first, "days");
    EXPECT_EQ(as_text(table), "a 0: 2 385: 1") << first;
    EXPECT_EQ(table.subjects[0].scans.at(1).date, "2021-02-03") << first;
  }
  EXPECT_NEAR(with_times("date", "2020-01-15", "2021-02-03").subjects[0].scans.at(1).time,
              385 / 365.25, 1e-12);
  EXPECT_THAT(refusal([&] { with_times("date", "01/02/2020", "03/04/2021"); }),
              HasSubstr("t.csv:2: The date \"01/02/2020\" is ambiguous"));
  EXPECT_THAT(refusal([&] { with_times("date", "15/01/2020", "01/15/2021"); }),
              HasSubstr("another order"));
}

TEST_F(CohortTables, AUnitInTheHeadingIsConverted)
{
  EXPECT_EQ(as_text(with_times("Month", "0", "18")), "a 0: 1 1.5: 2");
  EXPECT_EQ(as_text(with_times("days_since_baseline", "0", "730.5")), "a 0: 1 2: 2");
  EXPECT_EQ(as_text(with_times("time (years)", "0", "1.5", "months")), "a 0: 1 18: 2");
  EXPECT_EQ(as_text(with_times("age", "3", "6", "months")), "a 3: 1 6: 2");
}

TEST_F(CohortTables, AFaultInOneSubjectsRowsIsThatSubjectsProblem)
{
  for (const auto &[rows, cause] : {std::pair("b,61,1.2,high\n", "t.csv:4: \"high\""),
                                    {"b,61,1,2,3\n", "t.csv:4: This row has 5 fields"},
                                    {"b,,1.2,1.3\n", "has no time"},
                                    {"b,-4,1.2,1.3\n", "cannot be the \"age\""},
                                    {"b,60,1.2,1.3\n", "the same time, from line 3"},
                                    {"b,61,\"1,2\",1.3\n", "decimal comma"}})
  {
    const CohortTable table =
        parse(concat("subject,age,1006,2006\na,70,1.5,2.5\nb,60,1.5,2.5\n", rows, "c,5,1,2\n"));
    EXPECT_EQ(as_text(table), "a 70: 1.5 2.5 | b ! | c 5: 1 2") << rows;
    EXPECT_THAT(table.subjects[1].problem, HasSubstr(cause));
  }
}

TEST_F(CohortTables, ARowOfMeansIsNoSubject)
{
  EXPECT_EQ(as_text(parse("subject,age,1006\na,70,1.5\nMean,70,1.5\n")), "a 70: 1.5 | Mean !");
  EXPECT_EQ(as_text(parse("subject,age,region,value\na,70,lh_entorhinal,1.5\na,72,,\nb,70,,1.5\n")),
            "a 70: 1.5 | b !");
}

TEST_F(CohortTables, CodesAreJudgedByEachScanAlone)
{
  EXPECT_EQ(as_text(parse("subject,age,10,17,49,53,1006\na,1,1.1,1.2,1.3,1.4,0\n"
                          "a,2,0.01,0.2,0.5,0.9,0\na,3,-4,-4,-4,-4,-4\n")),
            "a 1: 1.1 1.2 1.3 1.4 nan 2: 0.01 0.2 0.5 0.9 0");
  EXPECT_THAT(log.text(), HasSubstr("values of -4 and exactly 0"));
}

TEST_F(CohortTables, WhatSpoilsTheWholeTableIsRefused)
{
  for (const auto &[text, cause] :
       {std::pair("", "has no scans"),
        {"subject,age,1006\n", "has no scans"},
        {"subject,visit,1006\na,1,1.5\n", "set Cohort/Time"},
        {"subject,age_a,age_b,1006\na,1,2,1.5\n", "Both \"age_a\" and \"age_b\""},
        {"subject,age,entorhinal\na,1,1.5\n", "Tell its side"},
        {"subject,age,moon\na,1,1.5\n", "no such region"},
        {"subject,age,1006,1007\na,1,1.5,1.5\n", "no such label"},
        {"subject,age,1006\na,1,x\n", "t.csv:2: \"x\""}})
    EXPECT_THAT(refusal([&, text = text] { parse(text); }), HasSubstr(cause)) << text;
}

TEST_F(CohortTables, ImagesLieBesideTheTableOrInMemory)
{
  const Parameter &table = Parameters::find("Fit/Table");
  const std::string text = "subject,age,pet\na,70,scans/a.nii.gz\na,71,atlas\nb,60,/data/b.mgz\n";
  parameters.set("Fit/Table", save("study/t.csv", text));
  const CohortTable from_file = read_cohort_table(parameters, table, {}, log);
  ASSERT_TRUE(from_file.has_images);
  EXPECT_EQ(from_file.subjects[0].scans.at(0).image, folder / "study/scans/a.nii.gz");
  EXPECT_EQ(from_file.subjects[0].scans.at(1).image, "atlas");
  EXPECT_EQ(from_file.subjects[1].scans.at(0).image, "/data/b.mgz");

  parameters.inputs().provide("frame", std::string("id,t,lh_entorhinal\r\na,1,1.5\r\n"));
  parameters.set("Fit/Table", "frame");
  EXPECT_EQ(as_text(read_cohort_table(parameters, table, {}, log)), "a 1: 1.5");
}
} // namespace
} // namespace polyfk
