// dualfield-mpi under mpirun, and the checkpoints and HDF5 files that it shares with dualfield.

#include <nlohmann/json.hpp>

#include "helpers/closed_form.hpp"
#include "helpers/program.hpp"

namespace dualfield::test {
namespace {

class RanksProgram : public Program {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(mpi_program())) GTEST_SKIP() << "dualfield-mpi is not built here";
  }

  static std::string mpi_program() { return program().string() + "-mpi"; }
  static std::string ranks(int count, const std::string& arguments) {
    return " -n " + std::to_string(count) + " '" + mpi_program() + "' solve " + arguments;
  }
  static std::string mpirun() {
    return "timeout -s KILL 300 env OMPI_MCA_orte_execute_quiet=1 mpirun --allow-run-as-root "
           "--oversubscribe --bind-to none --mca btl ^tcp --mca mpi_yield_when_idle 1";
  }
  // Open MPI 5 cannot be kept from its own report of a failed job, between two rules.
  static std::string without_launcher(std::string error) {
    const std::string rule = std::string(74, '-') + '\n';
    while (true) {
      const std::size_t first = error.find(rule);
      const std::size_t second = error.find(rule, first + rule.size());
      if (first == std::string::npos || second == std::string::npos) return error;
      error.erase(first, second + rule.size() - first);
    }
  }
  Outcome shell(const std::string& command) {
    const int status = std::system(
        ("cd '" + path("").string() + "' && (" + command + ") >stdout 2>stderr").c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("stdout"), read("stderr")};
  }
  [[nodiscard]] Matrix table(const std::string& name) const {
    std::istringstream lines(read(name));
    std::vector<double> values;
    std::string word;
    std::getline(lines, word);
    for (double value = 0; lines >> value; lines.ignore()) values.push_back(value);
    return Matrix::Map(values.data(), 3, std::ssize(values) / 3);
  }
};

TEST_F(RanksProgram, TakesTheOptionsOfSolveAndWritesTheSameFiles) {
  std::string grid;
  for (int node = 0; node < 600; ++node)
    grid += (node % 7 == 0 ? std::to_string(node % 5) : "NA") + (node % 30 == 29 ? "\n" : ",");
  write("y.csv", grid);
  write("A.mtx",
        "%%MatrixMarket matrix coordinate real general\n2 600 3\n1 1 1\n1 600 1\n2 300 1\n");
  write("C.mtx", "%%MatrixMarket matrix coordinate real general\n1 600 2\n1 2 1\n1 590 -1\n");
  const std::string model =
      "--prior plate --shape 20x30 --nugget 0.01 --seed 3 --observations y.csv --noise-sd 0.5 "
      "--subject-to A.mtx --combinations C.mtx --json --check-exact ";
  ASSERT_EQ(run("solve " + model + "--out one.csv --combinations-out one_c.csv").status, 0);
  const Outcome outcome =
      shell(mpirun() + ranks(3, model + "--out all.csv --combinations-out all_c.csv"));
  ASSERT_EQ(outcome.status, 0) << outcome.error;
  const auto report = nlohmann::json::parse(outcome.out);
  EXPECT_EQ(report["ranks"], 3);
  EXPECT_EQ(report["nodes"], 600);
  EXPECT_EQ(report["check"]["violations"], 0);
  EXPECT_TRUE(table("all.csv").isApprox(table("one.csv"), 1e-7));
  EXPECT_TRUE(table("all_c.csv").isApprox(table("one_c.csv"), 1e-7));

  write("graph", "4\n1 1 2\n2 2 1 3\n3 1 2\n4 0\n");
  ASSERT_EQ(run("solve --graph graph --scaled --seed 1 --out one.csv").status, 0);
  const Outcome piped =
      shell(mpirun() + ranks(2, "--graph graph --scaled --seed 1 --quiet --out /dev/stdout"));
  ASSERT_EQ(piped.status, 0) << piped.error;
  write("all.csv", piped.out);
  EXPECT_TRUE(table("all.csv").isApprox(table("one.csv"), 1e-7));
}

TEST_F(RanksProgram, AFaultOnOneRankGivesOneMessageAndNoFile) {
  const std::string volume =
      "--prior membrane --shape 40x40x40 --nugget 0.001 --method tiled --out r.csv";
  const auto expect_one_line = [&](const std::string& launch, int status,
                                   const std::string& pattern) {
    const Outcome outcome = shell(mpirun() + launch);
    EXPECT_EQ(outcome.status, status) << launch;
    EXPECT_THAT(without_launcher(outcome.error),
                testing::MatchesRegex("dualfield: [^\n]*" + pattern + "[^\n]*\n"));
    EXPECT_EQ(file_count(), 3) << launch;
  };
  write("J.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 1\n2 2 1\n3 3 one\n");
  expect_one_line(ranks(3, "J.mtx --out r.csv"), 1, "J.mtx: line 5: the value 'one'");
  // Open MPI 5.0.7 crashes on a launch of several commands, so a shell gives one rank more words.
  const auto with_odd_rank = [&](int count, const std::string& words) {
    return " -n " + std::to_string(count) +
           " sh -c '[ $OMPI_COMM_WORLD_RANK = " + std::to_string(count - 1) +
           R"( ] && set -- "$@" )" + words + R"(; exec "$@"' - ')" + mpi_program() + "' solve " +
           volume;
  };
  expect_one_line(with_odd_rank(3, "--memory-limit 35MB"), 1, "on rank 2, .* but only 35 MB");
  expect_one_line(with_odd_rank(2, "--seed 1"), 2, "arguments differ");
}

TEST_F(RanksProgram, AKilledRunGoesOnWithOtherRanksAndInOneProcess) {
  const std::string model =
      "--prior membrane --shape 150x140 --nugget 1e-4 --method tiled --tile-width 10 --checkpoint "
      "saved --out r.csv --json ";
  // The first two runs would refine for long. Their processes get the signal once they have saved,
  // as from a scheduler: mpirun would hold it back for a second.
  const auto stop = [&](const std::string& launcher, const std::string& executable) {
    return shell("rm -f processes; touch -d @1 saved/bounds.checkpoint -c; " + launcher +
                 " sh -c 'echo $$ >>processes; exec \"$@\"' - '" + executable + "' solve " + model +
                 " --variance-tolerance 0 & run=$!; "
                 "until [ -n \"$(find saved -name bounds.checkpoint -newermt @2 2>/dev/null)\" ] "
                 "|| ! kill -0 $run; do sleep 0.01; done; kill -TERM $(cat processes); wait $run");
  };
  const Outcome on_three = stop(mpirun() + " -n 3", mpi_program());
  EXPECT_NE(on_three.status, 0);
  EXPECT_THAT(on_three.error, testing::HasSubstr("interrupted"));
  const Outcome alone = stop("", program().string());
  EXPECT_NE(alone.status, 0);
  EXPECT_THAT(alone.error, testing::HasSubstr("interrupted"));
  EXPECT_FALSE(std::filesystem::exists(path("r.csv")));
  const Outcome last = shell(mpirun() + ranks(2, model));
  ASSERT_EQ(last.status, 0) << last.error;
  EXPECT_EQ(nlohmann::json::parse(last.out)["resumed"], true);
  const Eigen::ArrayXd variances = membrane_variances({150, 140}, 1e-4);
  const Eigen::ArrayXXd result = table("r.csv").transpose();
  EXPECT_TRUE((result.col(1) <= variances && variances <= result.col(2)).all());
  expect_failure("solve " + model + "--seed 1", 1,
                 "saved/bounds.checkpoint: the checkpoint is of another model");
  expect_failure("solve --prior plate --shape 9 --nugget 1 --method lr --checkpoint saved", 2,
                 "tiled or the sampled");
}

}  // namespace
}  // namespace dualfield::test
