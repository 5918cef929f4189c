// The program under the limits and redirections that clusters and shell scripts impose.

#include <dlfcn.h>
#include <sys/stat.h>

#include "helpers/child_process.hpp"
#include "helpers/program.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Limits = Program;
using testing::HasSubstr;

const std::string small_solve = "solve --prior membrane --shape 3x3 --nugget 1 --seed 1";

TEST_F(Limits, UlimitOnMemoryGivesTheAnswerOrAnErrorAndNeverHangs) {
  const std::string solve =
      "solve --prior membrane --nugget 0.1 --method exact --out r.csv --shape ";
  ASSERT_EQ(run(solve + "60x60").status, 0);
  const std::string unlimited = read("r.csv");
  // That function came with release 0.3.27.
  const bool loads_with_work_space =
      dlsym(RTLD_DEFAULT, "openblas_set_num_threads_local") != nullptr;
  for (const std::string kilobytes : {"150000", "300000", "500000"}) {
    const std::string limit = "ulimit -v " + kilobytes + " && timeout -s KILL 100";
    const Outcome small = run(solve + "60x60", limit);
    if (loads_with_work_space && kilobytes == "150000" && small.status == 1) {
      EXPECT_THAT(small.error, HasSubstr("OpenBLAS takes as it loads"));
    } else {
      EXPECT_EQ(small.status, 0) << kilobytes;
    }
    EXPECT_EQ(read("r.csv").substr(0, 30), unlimited.substr(0, 30));
    const Outcome large = run(solve + "60x60x60", limit);
    EXPECT_EQ(large.status, 1);
    EXPECT_THAT(large.error, HasSubstr("memory"));
  }
}

// The child has a mount namespace of its own, in which a tmpfs stands for the control groups.
TEST_F(Limits, TheMemoryLimitOfItsOwnControlGroupIsKept) {
  write("limit.sh", R"(set -e
    mount -t tmpfs none groups
    mkdir -p groups/job/step
    echo 60000000 >groups/job/memory.max
    printf 'anon 5000000\nshmem 25000000\n' >groups/job/memory.stat
    echo 0::/job/step >cgroup
    echo "1 1 0:1 / $PWD/groups rw - cgroup2 cgroup2 rw" >mountinfo
    for file in cgroup mountinfo; do mount --bind $file /proc/$$/$file; done
    exec "$@")");
  std::filesystem::create_directory(path("groups"));
  const std::string in_group = "unshare -rm sh limit.sh";
  if (run("--version", in_group).status != 0) GTEST_SKIP() << "mount namespaces are not allowed";
  const Outcome outcome =
      run("solve --prior membrane --nugget 0.1 --method exact --shape 600x600", in_group);
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.error, HasSubstr("only 28.5 MB is free"));
}

// The largest peak of any program that this process has run so far.
double peak_of_children() {
  rusage usage{};
  getrusage(RUSAGE_CHILDREN, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

TEST_F(Limits, SlowTheLeastLimitThatARefusalNamesIsEnoughAndIsKept) {
  const std::string solve = "solve --nugget 0.001 --seed 1 --prior ";
  std::string grid;
  for (int cell = 1; cell <= 200 * 200; ++cell)
    grid += std::to_string(cell % 17) + (cell % 200 == 0 ? '\n' : ',');
  write("grid.csv", grid);
  for (const std::string& job :
       {solve + "membrane --shape 32x32x32 --method exact", solve + "plate --shape 300x300",
        solve + "membrane --shape 300x300 --samples 20 --samples-out s.csv",
        solve + "membrane --shape 500x500 --method tiled",
        solve + "plate --shape 150x150 --method lr --max-iterations 2",
        solve + "membrane --shape 150x150 --method multiscale --max-iterations 2",
        std::string("fill grid.csv --sd 1 --range 9 --long-sd 0 --anisotropy 1 --noise-sd 1  "
                    "--method exact")}) {
    SCOPED_TRACE(job);
    std::filesystem::remove_all(path("r"));
    expect_in_new_process([&] {  // The peak of a fork starts at the size of its parent.
      const std::string refusal = run(job + " --out r --memory-limit 1MB").error;

      ASSERT_THAT(refusal, testing::ContainsRegex("needs about [0-9.]+ MB"));
      const double least = 1e6 * std::stod(refusal.substr(refusal.find("about") + 6));
      const Outcome outcome = run(job + " --out r --memory-limit " + std::to_string(least));
      EXPECT_THAT(outcome.status, testing::AnyOf(0, 3)) << outcome.error;
      EXPECT_LT(peak_of_children(), 1.05 * least);
    });
  }
}

TEST_F(Limits, SlowATimeLimitEndsEveryMethod) {
  for (const std::string method : {"auto", "exact", "tiled", "lr", "multiscale"}) {
    const Outcome outcome =
        run("solve --prior membrane --nugget 1e-4 --shape 90x90x90 --time-limit 1e-6 --method " +
            method);
    EXPECT_EQ(outcome.status, 3) << method;
    EXPECT_THAT(outcome.error, HasSubstr("the time limit came")) << method;
  }
}

TEST_F(Limits, AnOutputOnADescriptorIsAddedToWhatItHolds) {
  ASSERT_EQ(run(small_solve + " --out r.csv").status, 0);
  for (const std::string redirected :
       {"/dev/stderr 2>>log", "/dev/fd/7 7>>log", "/proc/self/fd/7 7>>log", "log 2>>log"}) {
    write("log", "earlier\n");
    write("job.sh", "\"$@\" --out " + redirected);
    EXPECT_EQ(run(small_solve, "sh job.sh").status, 0);
    EXPECT_THAT(read("log"), testing::StartsWith("earlier\n" + read("r.csv"))) << redirected;
  }
  write("log", "earlier\n");
  expect_failure(small_solve + " --out /dev/fd/7 7<log", 1, "/dev/fd/7: cannot write");
  EXPECT_EQ(read("log"), "earlier\n");
}

TEST_F(Limits, AReplacedFileKeepsItsOwnerAndMode) {
  write("r.csv", "old");
  if (chown(path("r.csv").c_str(), 1234, 4321) != 0)
    GTEST_SKIP() << "only root can give files away";
  chmod(path("r.csv").c_str(), 0640);
  ASSERT_EQ(run(small_solve + " --out r.csv").status, 0);
  struct stat status {};
  stat(path("r.csv").c_str(), &status);
  EXPECT_NE(read("r.csv"), "old");
  EXPECT_EQ(std::tuple(status.st_uid, status.st_gid, status.st_mode & 0777),
            std::tuple(1234U, 4321U, 0640U));
}

TEST_F(Limits, ManySamplesNeedFewOpenFiles) {
  write("grid.csv", "1,2,3\n2,,4\n3,5,4\n");
  const int samples = sized(200, 20);
  const Outcome outcome =
      run("fill grid.csv --sd 1 --range 2 --noise-sd 0.1 --out maps --samples " +
              std::to_string(samples),
          "ulimit -n " + std::to_string(sized(256, 32)) + " &&");
  EXPECT_EQ(outcome.status, 0) << outcome.error;
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(path("maps")), {}), samples + 8);
}

TEST_F(Limits, SizesMayHaveFractionsAndUnits) {
  const std::string solve =
      "solve --prior membrane --shape 60x60 --nugget 1 --method exact --memory-limit ";
  for (const std::string size : {"1.5GB", "'1.5 gb'", "0.5GiB", "2e9", "500M"})
    EXPECT_EQ(run(solve + size).status, 0) << size;
  expect_failure(solve + "0.25MB", 1, "only 0.25 MB is allowed");
  for (const std::string size : {"1.5.2GB", "GB", "-1GB", "nan", "1,5GB", "3parsecs"})
    expect_failure(solve + size, 2, "--memory-limit");
}

}  // namespace
}  // namespace dualfield::test
