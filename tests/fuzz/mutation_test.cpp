#include "fuzz/parsers.hpp"
#include "helpers/files.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

using Parsers = InFolder;

std::string mutated(std::string bytes, Random& random) {
  const std::array<std::string, 12> pieces{"",  "\n", ",", ";",  "\"",  "-",
                                           "0", "e9", "#", "\t", "nan", {'\0'}};
  for (int change = random.between(1, 3); change > 0; --change) {
    bytes.replace(random.between(0, static_cast<int>(bytes.size())), random.between(0, 2),
                  pieces[random.between(0, 11)]);
  }
  return bytes;
}

// A quick, seeded relative of tests/fuzz/run.
TEST_F(Parsers, ReadTheirSeedsAndOnlyRefuseDamagedOnes) {
  for (const FuzzedParser& parser : fuzzed_parsers) {
    int refusals = 0;
    for (const auto& seed : std::filesystem::directory_iterator(
             std::filesystem::path(DUALFIELD_SEEDS) / parser.name)) {
      parser.read(seed);
      std::filesystem::copy(seed, path("seed"), std::filesystem::copy_options::overwrite_existing);
      Random random(1);
      for (int trial = 0; trial < 100; ++trial) {
        try {
          parser.read(write("damaged", mutated(read("seed"), random)));
        } catch (const FileError&) {
          ++refusals;
        }
      }
    }
    EXPECT_GT(refusals, 20) << parser.name;
  }
}

}  // namespace
}  // namespace dualfield::test
