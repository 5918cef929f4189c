#include <cmath>
#include <nlohmann/json.hpp>
#include <random>

#include "helpers/program.hpp"

namespace dualfield::test {
namespace {

class MapCommand : public Program {
 protected:
  // Variable 1 has one label and variable 3 no factor. Scopes are unsorted, repeated and empty.
  const std::string model_text =
      "# a comment\nBAYES\n4\n2 1 3 2\n4\n2 2 0\n2 0 2 # another\n0\n1 1\n"
      "6\n1 2\n0 4\n5 3\n6 1 1 1 1 1 1e-400\n1 2\n1 1\n";

  double log_value(const std::string& arguments) {
    const Outcome outcome = run("map " + arguments + " --json");
    EXPECT_EQ(outcome.status, 0) << outcome.error;
    const nlohmann::json report = nlohmann::json::parse(outcome.out);
    EXPECT_EQ(report["optimal"], true);
    EXPECT_GE(report["upper_bound"], report["log_value"]);
    return report["log_value"];
  }
};

TEST_F(MapCommand, WritesTheAssignmentByEveryMethod) {
  write("m.uai", model_text);
  for (const std::string method : {"auto", "lr", "max-marginals", "subgradient"}) {
    EXPECT_NEAR(log_value("m.uai --out s.MAP --method " + method), std::log(10), 1e-12);
    EXPECT_EQ(read("s.MAP"), "MAP\n4 0 0 2 0\n");
  }
  EXPECT_THAT(run("map m.uai").out, testing::HasSubstr("optimal after"));
}

TEST_F(MapCommand, FindsEvidenceInEitherLayoutAndPlace) {
  write("m.uai", model_text);
  write("m.evid", "1 0 1");
  EXPECT_NEAR(log_value("m.uai"), std::log(8), 1e-12);
  write("m.uai.evid", "1\n2 0 1 2 2\n");
  EXPECT_NEAR(log_value("m.uai"), std::log(6) - 400 * std::log(10), 1e-9);
  EXPECT_NEAR(log_value("m.uai --no-evidence"), std::log(10), 1e-12);
  write("m.uai.evid", "2 0 0 2 1");
  const Outcome outcome = run("map m.uai --out s.MAP");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.error, testing::HasSubstr("infeasible"));
  EXPECT_FALSE(std::filesystem::exists(path("s.MAP")));
}

TEST_F(MapCommand, ReadsCompressedLogTables) {
  write("m.LG", "MARKOV 1 3 1 1 0 3 -inf -2.5 -3");
  EXPECT_EQ(run("map m.LG.gz --out s.MAP", "gzip m.LG &&").status, 0);
  EXPECT_EQ(log_value("m.LG.gz"), -2.5);
}

TEST_F(MapCommand, ReportsCostsAndNames) {
  write("m.cfn", "{{m <9} {sky [clear grey] n 2} {{[sky n] [1 2 4 3]} {[n] [0 inf]}}}");
  const Outcome outcome = run(
      "map --observe sky=grey m.cfn.xz --json --out s.MAP --labels-out s.txt", "xz -k m.cfn &&");
  const nlohmann::json report = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(report["labels"], (nlohmann::json{{"sky", "grey"}, {"n", "0"}}));
  EXPECT_EQ((std::array<double, 3>{report["cost"], report["cost_bound"], report["log_value"]}),
            (std::array<double, 3>{4, 4, -4}));
  EXPECT_EQ(read("s.MAP"), "MAP\n2 1 0\n");
  EXPECT_THAT(run("map m.cfn --evidence s.txt").out,
              testing::ContainsRegex("cost +4\nlower bound +4\n.*sky=grey"));
  expect_failure("map m.cfn --observe sky=blue", 1, "no label 'blue': it has clear and grey");
  expect_failure("map m.cfn --observe sky", 2, "VARIABLE=LABEL");
  const Outcome conflict = run("map m.cfn --observe sky=grey --observe n=1 --json");
  EXPECT_THAT(
      conflict.error,
      testing::HasSubstr("factor 1 (on variable n) allows no assignment with the evidence n=1"));
  EXPECT_EQ(nlohmann::json::parse(conflict.out)["conflict"].dump(),
            R"({"factors":[1],"observations":[1]})");

  write("edges", "3 3\n1 2 4\n2 3 1\n1 3 2\n");
  EXPECT_EQ(log_value("edges --format maxcut"), 6);
  expect_failure("map edges", 1, "--format");
}

TEST_F(MapCommand, ReadsDimacsComments) {
  write("m.uai", "c a title\nMARKOV 1 2 1\nc scopes\n1 0\n2 0.2 0.8\nc solution 1\n");
  EXPECT_EQ(log_value("m.uai"), std::log(0.8));
}

// pyAgrum 3.3.1 wrote this network, and gave its most probable state.
TEST_F(MapCommand, NotesTheOrderOfPyAgrumAndReadsItWhenTold) {
  const std::string tables =
      "\n\n2\n  0.463692 0.536308 \n\n12\n  0.00201824 0.997982 \n  0.258115 0.741885 \n"
      "  0.563959 0.436041 \n  0.921342 0.0786576 \n  0.175703 0.824297 \n  0.67142 0.32858 \n\n"
      "3\n  0.268567 0.50521 0.226223 \n";
  write("m.uai", "BAYES\n3\n2 2 3 \n3\n1 0   # a\n3 0 2 1   # c\n1 2   # b\n" + tables);
  EXPECT_THAT(run("map m.uai --quiet").error, testing::HasSubstr("--table-order pyagrum"));
  EXPECT_NEAR(log_value("m.uai --table-order pyagrum --out s.MAP"), -2.0021004 * std::log(2), 1e-5);
  EXPECT_EQ(read("s.MAP"), "MAP\n3 1 0 1\n");
  write("plain.uai", "BAYES\n3\n2 2 3 \n3\n1 0\n3 0 2 1\n1 2\n" + tables);
  EXPECT_EQ(run("map plain.uai").error, "");
  EXPECT_EQ(log_value("plain.uai"), log_value("m.uai"));
  write("m.uai", "MARKOV\n2 # nbr Nodes\n2 2\n1 # nbr Factors\n2 1 0\n\n4 # {0, 1}\n1 2\n3 4\n");
  EXPECT_THAT(run("map m.uai --json").out, testing::HasSubstr("no reading of one is safe"));
  expect_failure("map m.uai --table-order pyagrum", 1, "no reading of one is safe");
}

TEST_F(MapCommand, KnowsTheOrderOfPgmpyByItsSums) {
  const std::string chain = "BAYES 2 2 2 2 1 0 2 0 1 2 0.6 0.4 4 ";
  write("m.uai", chain + "0.9 0.8 0.1 0.2");
  EXPECT_NEAR(log_value("m.uai"), std::log(0.6 * 0.9), 1e-12);
  EXPECT_THAT(run("map m.uai").error, testing::HasSubstr("as pgmpy writes them"));
  write("m.evid", "1 1 1");
  EXPECT_NEAR(log_value("m.uai"), std::log(0.4 * 0.2), 1e-12);
  EXPECT_NEAR(log_value("m.uai --table-order standard"), std::log(0.6 * 0.8), 1e-12);
  write("m.uai", "BAYES 2 2 2 2 1 0 2 1 0 2 0.6 0.4 4 0.9 0.8 0.1 0.2");  // The child is first.
  EXPECT_NEAR(log_value("m.uai"), std::log(0.4 * 0.2), 1e-12);
  write("m.uai", chain + "0.9 0.1 0.1 0.9");
  EXPECT_EQ(run("map m.uai").error, "");
  write("m.uai", "BAYES 2 3 3 1 2 0 1 9 0 1 0 0 0 1 1 0 0");
  EXPECT_THAT(run("map m.uai").error, testing::HasSubstr("in pgmpy's order too"));
}

TEST_F(MapCommand, NamesTheLineAndTheFactorAtFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "empty"},
      {"GRAPH 1", "MARKOV or BAYES"},
      {"MARKOV\n2000000000\n2 2", "line 3.*ends before the label count of variable 2"},
      {"MARKOV\n1\n2\n1\n1 1\n", "line 5.*variable of factor 0 is 1"},
      {"MARKOV\n2\n90000 90000\n1\n2 0 1\n", "line 5.*factor 0 needs a table of"},
      {"MARKOV\n1\n2\n1\n1 0\n3\n1 1 1", "line 6.*factor 0 has 3 entries"},
      {"MARKOV\n1\n2\n1\n1 0\n2\n1", "ends after 1 of the 2 entries of factor 0"},
      {"MARKOV\n1\n2\n1\n1 0\n2\n1 -1", "line 7.*factor 0.*negative"},
      {"MARKOV\n1\n2\n1\n1 0\n2\n1 nan", "line 7.*not finite"},
      {"MARKOV\n1\n2\n1\n1 0\n2\n1 1\n7", "line 8.*should end"}};
  for (const auto& [contents, pattern] : cases) {
    write("bad.uai", contents);
    expect_failure("map bad.uai", 1, pattern);
  }
  write("m.uai", model_text);
  for (const auto& [contents, pattern] :
       std::vector<std::pair<std::string, std::string>>{{"2 0 1", "one sample"},
                                                        {"1\n0 2", "line 2.*no label 2"},
                                                        {"2 0 0 0 1", "both 0 and 1"}}) {
    write("e", contents);
    expect_failure("map m.uai --evidence e", 1, pattern);
  }
  expect_failure("map m.uai --decomposition loops", 2, "--method");
}

TEST_F(MapCommand, SlowCtrlCGivesTheBestSoFar) {
  constexpr int count = 120;
  std::string scopes;
  std::string tables;
  std::minstd_rand bits(1);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < i; ++j) {
      scopes += "2 " + std::to_string(i) + ' ' + std::to_string(j) + '\n';
      tables += bits() % 2 == 0 ? "4 1 2 2 1\n" : "4 2 1 1 2\n";
    }
  }
  std::string labels;
  for (int i = 0; i < count; ++i) labels += " 2";
  write("hard.uai", "MARKOV " + std::to_string(count) + labels + ' ' +
                        std::to_string(count * (count - 1) / 2) + '\n' + scopes + tables);
  const Outcome outcome = run("map hard.uai --time-limit 0 --json --out s.MAP",
                              "timeout --foreground --preserve-status -k 60 -s INT 2");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_EQ(nlohmann::json::parse(outcome.out)["status"], "gap");
  EXPECT_THAT(read("s.MAP"), testing::StartsWith("MAP\n120 "));
}

}  // namespace
}  // namespace dualfield::test
