// What release 0.1 printed and wrote, which `record` kept, beside today's program.

#include <map>
#include <nlohmann/json.hpp>

#include "helpers/program.hpp"
#include "support/messages.hpp"

namespace dualfield::test {
namespace {

class Released : public Program {
 protected:
  Released() {
    std::filesystem::copy(DUALFIELD_RELEASED, path(""), std::filesystem::copy_options::recursive);
  }

  // The lines of a file, as their first word and the rest.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> entries(
      const std::string& name) const {
    std::vector<std::pair<std::string, std::string>> found;
    std::istringstream lines(read(name));
    for (std::string word, rest; std::getline(lines >> word >> std::ws, rest);)
      found.emplace_back(word, rest);
    EXPECT_GE(found.size(), 10);
    return found;
  }

  [[nodiscard]] std::vector<std::string> words_in(const std::string& name) const {
    std::string contents = read(name);
    std::ranges::replace(contents, ',', ' ');
    std::istringstream words(contents);
    return {std::istream_iterator<std::string>(words), {}};
  }

  void expect_same_file(const std::string& name) {
    const auto then = words_in("recorded/" + name);
    const auto now = words_in(name);
    ASSERT_FALSE(then.empty()) << name;
    ASSERT_EQ(now.size(), then.size()) << name;
    for (std::size_t i = 0; i < then.size(); ++i) {
      if (now[i] == then[i]) continue;
      ASSERT_NEAR(std::stod(now[i]), std::stod(then[i]),
                  1e-7 * std::abs(std::stod(then[i])) + 1e-12)
          << name;
    }
  }
};

TEST_F(Released, FlagsRemain) {
  std::map<std::string, std::string> help;
  for (const auto& [command, flag] : entries("recorded/flags.txt")) {
    if (!help.contains(command)) help[command] = run(command + " --help").out;
    EXPECT_THAT(help[command], testing::ContainsRegex("\n +(-.,)?" + flag + "[ ,\n]")) << command;
  }
}

TEST_F(Released, JsonKeysAndResultFilesRemain) {
  for (auto [name, arguments] : entries("commands.txt")) {
    SCOPED_TRACE(name);
    const std::size_t out = arguments.find("OUT");
    const std::string file = name + arguments.substr(out + 3);
    const Outcome outcome = run(arguments.replace(out, 3, name) + " --json");
    ASSERT_EQ(outcome.status, 0) << outcome.error;
    const nlohmann::json now = nlohmann::json::parse(outcome.out).flatten();
    const nlohmann::json then = nlohmann::json::parse(read("recorded/" + name + ".json")).flatten();
    for (const auto& [key, value] : then.items()) {
      ASSERT_TRUE(now.contains(key)) << key;
      // An infinite number was written as null.
      if (value.is_null() && key.starts_with("/fitted/") && now[key].is_number()) continue;
      EXPECT_STREQ(now[key].type_name(), value.type_name()) << key;
    }
    if (!then.contains("/options")) expect_same_file(file);
  }
}

TEST_F(Released, AnOptionsLineGivesTheSameMaps) {
  for (const std::string name : {"matern", "tension", "tiles"}) {
    const std::string options =
        nlohmann::json::parse(read("recorded/" + name + ".json"))["options"];
    ASSERT_EQ(run(text("fill heights.csv --out ", name, ' ', options)).status, 0) << options;
    for (const char* const map : {"/mean.csv", "/sd.csv", "/predictive_sd.csv"})
      expect_same_file(name + map);
  }
}

}  // namespace
}  // namespace dualfield::test
