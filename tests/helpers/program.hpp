#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>

#include "helpers/files.hpp"

namespace dualfield::test {

/// Runs the dualfield program in the test's folder.
class Program : public InFolder {
 protected:
  struct Outcome {
    int status;
    std::string out;
    std::string error;
  };

  /// It lies beside the tests, so that sanitized tests find a sanitized program.
  static std::filesystem::path program() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path() / "dualfield";
  }

  /// `before` is shell text that goes in front of the command.
  Outcome run(const std::string& arguments, const std::string& before = "") {
    const std::string command = "cd '" + path("").string() + "' && " + before + " '" +
                                program().string() + "' " + arguments + " >stdout 2>stderr";
    const int status = std::system(command.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read("stdout"), read("stderr")};
  }

  void expect_failure(const std::string& arguments, int status, const std::string& pattern) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, status) << arguments;
    EXPECT_THAT(outcome.error, testing::ContainsRegex(pattern)) << arguments;
    EXPECT_EQ(outcome.out, "") << arguments;
  }
};

}  // namespace dualfield::test
