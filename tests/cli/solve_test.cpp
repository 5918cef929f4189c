#include <nlohmann/json.hpp>

#include "helpers/program.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class Solve : public Program {
 protected:
  void write_array(const std::string& name, const std::string& size_and_values) {
    write(name, "%%MatrixMarket matrix array real general\n" + size_and_values);
  }
};

const std::string membrane = "solve --prior membrane --shape 30x30 --nugget 0.12 --seed 1";

TEST_F(Solve, WritesTheAnswerOfAKnownModel) {
  write_array("J.mtx", "2 2\n4\n0\n0\n16\n");
  write_array("B.mtx", "3 2\n2\n0\n0\n0\n0\n4\n");
  write_array("h.mtx", "2 1\n1\n-8\n");
  for (const std::string model : {"J.mtx", "--factors B.mtx", "J.mtx --shape 2x1"}) {
    const Outcome outcome = run("solve " + model + " --potential h.mtx --out r.csv");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, HasSubstr("exact, because the factor fits in memory"));
    EXPECT_EQ(outcome.error, "");
    EXPECT_EQ(read("r.csv"),
              "mean,variance_lower,variance_upper\n0.25,0.25,0.25\n-0.5,0.0625,0.0625\n");
  }
  EXPECT_EQ(run("solve J.mtx --quiet").out, "");
}

TEST_F(Solve, ReportsInJsonWithTheExactCheck) {
  for (const char* method : {"lr", "exact", "multiscale", "tiled", "sampled"}) {
    const json report =
        json::parse(run(membrane + " --check-exact --json --threads 2 --method " + method).out);
    EXPECT_EQ(report["method"], method);
    EXPECT_EQ(report["converged"], true);
    EXPECT_TRUE(report["iterations"].is_number_integer());
    EXPECT_GT(report["seconds"], 0);
    EXPECT_EQ(report["failure_probability"], 0);
    EXPECT_EQ(report["check"]["nodes"], 900);
    EXPECT_EQ(report["check"]["violations"], 0);
    EXPECT_LT(report["check"]["mean_error"], 1e-7);
  }
}

TEST_F(Solve, TheSampledMethodStatesItsFailureProbability) {
  const std::string sampled =
      "solve --prior plate --nugget 0.1 --method sampled --tile-width 6 --variance-tolerance 0.3 "
      "--shape 10x10 ";
  write("A.mtx", "%%MatrixMarket matrix coordinate real general\n1 100 2\n1 1 1\n1 2 -1\n");
  const Outcome outcome = run(sampled +
                              "--failure-probability 1e-6 --check-exact --json --combinations "
                              "A.mtx --combinations-out c.csv");
  ASSERT_EQ(outcome.status, 0) << outcome.error;
  const json report = json::parse(outcome.out);
  EXPECT_EQ(report["failure_probability"], 1e-6);
  EXPECT_EQ(report["check"]["violations"], 0);
  EXPECT_EQ(std::ranges::count(read("c.csv"), '\n'), 2);
  EXPECT_THAT(run(sampled + "--sample-seed 5 --bound-samples 96").out,
              HasSubstr("except with a probability of 1e-09"));
  expect_failure(sampled + "--failure-probability 0", 2, "above 0");
  expect_failure(sampled + "--samples 2 --samples-out s.csv", 2, "need the exact method");
}

TEST_F(Solve, OptionsReachTheSolver) {
  const auto figure = [&](const std::string& options, const char* key) {
    return json::parse(run(membrane + " --json --method lr " + options).out)[key].get<double>();
  };
  EXPECT_LT(figure("--strip-width 16", "variance_gap"), figure("--strip-width 4", "variance_gap"));
  EXPECT_LT(figure("--tolerance 1e-13", "residual"), 1e-13);
  EXPECT_LT(figure("", "objective"), figure("--agree-on means", "objective"));
  EXPECT_LT(figure("--extra-edges", "iterations"), figure("--no-extra-edges", "iterations"));
  EXPECT_LT(figure("--decomposition blocks --max-iterations 9", "variance_gap"),
            figure("--decomposition factors --max-iterations 9", "variance_gap"));
}

TEST_F(Solve, MultiscaleOptionsReachTheSolver) {
  const auto cycles = [&](const std::string& options) {
    const std::string chain =
        "solve --prior membrane --shape 128 --nugget 1e-4 --seed 1 --method multiscale --json ";
    return json::parse(run(chain + options).out)["iterations"].get<int>();
  };
  EXPECT_LT(cycles("--cycle w"), cycles("--cycle v"));
  EXPECT_LT(cycles(""), cycles("--no-acceleration"));
  EXPECT_LT(cycles(""), cycles("--levels 2"));
  EXPECT_LT(cycles("--strip-width 64"), cycles(""));
  write_array("A.mtx", "1 2\n1\n1\n");
  expect_failure(membrane + " --method multiscale --summaries A.mtx", 1, "needs 900 columns");
  expect_failure(membrane + " --cycle v", 2, "need --method multiscale");
}

TEST_F(Solve, StoppingEarlyStillWritesAResult) {
  const Outcome outcome =
      run(membrane + " --method lr --max-iterations 1 --json --check-exact --out r.csv");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_EQ(json::parse(outcome.out)["converged"], false);
  EXPECT_EQ(json::parse(outcome.out)["check"]["violations"], 0);
  EXPECT_EQ(std::ranges::count(read("r.csv"), '\n'), 901);
}

TEST_F(Solve, BadInputNamesItsCauseAndSparesTheOldOutput) {
  write("r.csv", "old");
  write_array("good.mtx", "2 2\n1\n0\n0\n1\n");
  write_array("indefinite.mtx", "2 2\n1\n2\n2\n1\n");
  write_array("singular.mtx", "2 2\n1\n-1\n-1\n1\n");
  write_array("unsymmetric.mtx", "2 2\n1\n0.1\n0.2\n1\n");
  write_array("nan.mtx", "2 2\n1\nnan\n0\n1\n");
  write_array("long.mtx", "3 1\n1\n2\n3\n");
  for (const std::string solve : {"solve --out r.csv ", "solve --out r.csv --method lr "}) {
    expect_failure(solve + "indefinite.mtx", 1, "indefinite.*node");
    expect_failure(solve + "singular.mtx", 1, "singular.*node");
    expect_failure(solve + "unsymmetric.mtx", 1, "unsymmetric.mtx: J is not symmetric at node");
    expect_failure(solve + "nan.mtx", 1, "nan.mtx: line 4: .*not finite");
    expect_failure(solve + "long.mtx", 1, "long.mtx: J must be square");
    expect_failure(solve + "good.mtx --potential long.mtx", 1, "long.mtx: the size of h is 3");
    expect_failure(solve + "good.mtx --shape 2x2", 1, "shape is 4 nodes");
    expect_failure(solve + "absent.mtx", 1, "absent.mtx: cannot open");
    expect_failure(solve + "good.mtx --memory-limit 8", 1, "needs about");
  }
  write_array("frustrated.mtx", "3 3\n1\n.6\n.6\n.6\n1\n.6\n.6\n.6\n1\n");
  expect_failure("solve frustrated.mtx --method lr --out r.csv", 1,
                 "no valid split.*--factors.*--method exact");
  expect_failure("solve good.mtx --out good.mtx", 1, "overwrite an input");
  EXPECT_EQ(read("r.csv"), "old");
}

TEST_F(Solve, ATimeLimitGivesValidWiderBoundsAndSaysSo) {
  const Outcome outcome =
      run(membrane +
          " --method tiled --tile-width 6 --time-limit 1e-9 --check-exact --json --out r.csv");
  EXPECT_EQ(outcome.status, 3);
  // Under a sanitizer, the limit may come before the first bounds.
  if (!at_full_size() &&
      outcome.error.find("before there was any finite bound") != std::string::npos)
    return;
  EXPECT_THAT(outcome.error, HasSubstr("the time limit came first"));
  const json report = json::parse(outcome.out);
  EXPECT_EQ(report["check"]["violations"], 0);
  EXPECT_GT(report["variance_gap"], 0.01);
  EXPECT_EQ(report["tilings"], 1);
  EXPECT_THAT(read("r.csv"), HasSubstr("variance_upper"));
}

TEST_F(Solve, AWriteThatFailsHalfwaySparesTheOldOutput) {
  write("r.csv", "old");
  const Outcome outcome = run(membrane + " --out r.csv", "ulimit -f 8 &&");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.error, HasSubstr("r.csv: cannot write"));
  EXPECT_EQ(read("r.csv"), "old");
  EXPECT_EQ(file_count(), 3) << "the old file, and the two captured streams";
}

TEST_F(Solve, WrongUsageHasItsOwnStatus) {
  expect_failure("", 2, "subcommand");
  expect_failure("solve", 2, "model");
  expect_failure("solve J.mtx --factors B.mtx", 2, "excludes");
  expect_failure("solve --prior plate --nugget 1", 2, "--shape");
  expect_failure("solve J.mtx --shape 5x", 2, "--shape");
  expect_failure("solve J.mtx --method best", 2, "--method");
  expect_failure("solve J.mtx --tolerance nan", 2, "--tolerance");
  expect_failure("solve J.mtx --seed -1", 2, "--seed");
  EXPECT_EQ(run("solve --help").status, 0);
}

TEST_F(Solve, ShowsProgressOnATerminalUnlessQuiet) {
  const auto on_terminal = [&](const std::string& flags) {
    const std::string command = "script -qec \"'" + program().string() + "' " + membrane +
                                " --method lr" + flags + "\" /dev/null </dev/null >" +
                                path("screen").string();
    EXPECT_EQ(std::system(command.c_str()), 0);
    return read("screen");
  };
  EXPECT_THAT(on_terminal(""), HasSubstr("\rsweep 1: residual"));
  EXPECT_EQ(on_terminal(" --quiet"), "");
}

TEST_F(Solve, NamesTheBackendThatItUsed) {
  const std::string solve = "solve --prior plate --shape " + sized<std::string>("20x20", "14x14") +
                            " --nugget 0.1 --seed 1 --method ";
  for (const auto& [asked, used] :
       {std::pair{"auto", "kernels"}, {"kernels", "kernels"}, {"cholmod", "cholmod"}}) {
    for (const std::string method : {"lr", "multiscale"}) {
      EXPECT_EQ(
          nlohmann::json::parse(run(solve + method + " --json --backend " + asked).out)["backend"],
          used);
    }
    EXPECT_THAT(run(solve + "lr --backend " + asked).out,
                testing::ContainsRegex(std::string("back end +") + used));
  }
  expect_failure(solve + "exact --backend cholmod", 2, "--backend");
  expect_failure(solve + "lr --backend mumps", 2, "--backend");
}

}  // namespace
}  // namespace dualfield::test
