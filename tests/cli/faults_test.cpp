#include <csignal>
#include <nlohmann/json.hpp>

#include "dualfield/io/spatial_files.hpp"
#include "helpers/program.hpp"
#include "helpers/simulated_fields.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using testing::HasSubstr;

class Faults : public Program {
 protected:
  void write_grid(int side) {
    const Raster raster = simulate_field({.sd = 2, .range = 5, .noise_sd = 0.3}, side, 1).observed;
    write_raster(path("grid.csv"), raster.grid, raster.values, RasterFormat::csv);
    std::filesystem::create_directory(path("maps"));
    write("maps/mean.csv", "old");
  }
  void expect_old_maps(int files = 1) {
    EXPECT_EQ(read("maps/mean.csv"), "old");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(path("maps")), {}), files);
  }
};

TEST_F(Faults, AFullDiskAtTheLastMapSparesAllTheOldOnes) {
  write_grid(8);
  std::filesystem::create_symlink("/dev/full", path("maps/predictive_sd.png"));
  expect_failure("fill grid.csv --sd 2 --range 5 --noise-sd 0.3 --out maps", 1,
                 "predictive_sd.png: cannot write.*No space left");
  expect_old_maps(2);
}

TEST_F(Faults, AFolderThatCannotBeWrittenIsNamed) {
  write_grid(8);
  expect_failure("fill grid.csv --out grid.csv/maps", 1,
                 "grid.csv/maps.*cannot write.*Not a directory");
  expect_failure("solve --prior plate --shape 3x3 --nugget 1 --out absent/r.csv", 1,
                 "absent/r.csv: cannot write");
}

TEST_F(Faults, CtrlCSaysSoAndLeavesNoPartialFile) {
  write_grid(sized(400, 60));
  const Outcome outcome =
      run("fill grid.csv --out maps",
          sized<std::string>("timeout --foreground --preserve-status -s INT 1",
                             "timeout --foreground --preserve-status -s INT 5"));
  EXPECT_EQ(outcome.status, 128 + SIGINT);
  EXPECT_THAT(outcome.error, HasSubstr("interrupted"));
  expect_old_maps();
}

TEST_F(Faults, FalseHeadersAreRefusedUnderUlimit) {
  for (const auto& [command, contents] : std::vector<std::pair<std::string, std::string>>{
           {"solve",
            "%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 2000000000\n1 1 "
            "1\n"},
           {"solve", "%%MatrixMarket matrix array real general\n40000 40000\n1\n"},
           {"solve --graph", "2000000000\n1 1999999999 2\n"},
           {"map", "MARKOV 2000000000 2 2"},
           {"map", "MARKOV 2 11000 11000 1 2 0 1 121000000 0.5"},
           {"fill --holdout",
            "ncols 30000\nnrows 30000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1\n"}}) {
    write("input", contents);
    const Outcome outcome = run(command + " input", "ulimit -v 1000000 && OPENBLAS_NUM_THREADS=1");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.error, HasSubstr("the file ends")) << contents;
  }
}

TEST_F(Faults, NamesAndLabelsNeverReachAnOutputAsCode) {
  write("a\"b.csv", "x,y,\"=1+1\"\",\x1b[2J\"\n0,0,1\n1,0,2\n0,1,4\n");
  const Outcome refused = run("fill 'a\"b.csv' --value rain --holdout");
  EXPECT_THAT(refused.error, testing::AllOf(HasSubstr("=1+1"), testing::Not(HasSubstr("\x1b"))));
  write("graph", "2\n=A1\",\xff 1 b\nb 1 =A1\",\xff\n");
  EXPECT_EQ(nlohmann::json::parse(run("solve --graph graph --json --out r.csv").out)["nodes"], 2);
  EXPECT_THAT(read("r.csv"), testing::Not(HasSubstr("=")));
}

}  // namespace
}  // namespace dualfield::test
