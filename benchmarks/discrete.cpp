#include <cmath>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iterator>
#include <map>
#include <random>
#include <regex>
#include <set>

#include "dualfield/discrete/map.hpp"
#include "dualfield/io/discrete_files.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

namespace fs = std::filesystem;
constexpr int map_seconds = 20;
constexpr int constraint_seconds = 10;

struct MapRun {
  double seconds = 0;  // Of the whole program, reading included.
  bool proved = false;
  double value = -HUGE_VAL;
  double bound = HUGE_VAL;
};

double last_number(const std::string& output, const char* before, double otherwise) {
  const std::regex pattern(before + std::string("(-?[0-9][-+.e0-9]*)"));
  for (std::sregex_iterator match(output.begin(), output.end(), pattern), end; match != end;
       ++match) {
    otherwise = std::stod((*match)[1]);
  }
  return otherwise;
}

// A quick run is repeated, because noise only ever adds time.
std::pair<double, std::string> timed_output(const std::string& command) {
  std::string output;
  const auto run = [&] { output = output_of(command); };
  const double first = best_seconds(1, run);
  return {first < 1 ? std::min(first, best_seconds(2, run)) : first, output};
}

bool is_edge_list(const fs::path& file) { return file.extension() == ".txt"; }

MapRun run_dualfield(const fs::path& file, int limit = map_seconds) {
  const auto [seconds, output] =
      timed_output(text("'" DUALFIELD_PROGRAM "' map ", file, " --json --time-limit ", limit,
                        is_edge_list(file) ? " --format maxcut" : ""));
  return {seconds, output.find("\"optimal\":true") != std::string::npos,
          last_number(output, "\"log_value\":", -HUGE_VAL),
          last_number(output, "\"upper_bound\":", HUGE_VAL)};
}

// It finds the evidence itself. -A adds virtual arc consistency, which often helps in vision.
MapRun run_toulbar2(const fs::path& file, const char* options) {
  const auto [seconds, output] =
      timed_output(text("toulbar2 ", file, " -timer=", map_seconds, ' ', options, " 2>&1"));
  return {seconds, output.find("\nOptimum:") != std::string::npos,
          -last_number(output, "energy: ", HUGE_VAL)};
}

// Its assignment is valued by our reader, which puts every setting in one unit. A crash gives none.
MapRun run_pytoulbar2(const fs::path& file, const DiscreteModel& model, const char* setting) {
  const std::string output =
      output_of(text("../peers/bin/python '" DUALFIELD_SCRIPTS "/constraints/peer.py' ", file, ' ',
                     setting, ' ', constraint_seconds, " || echo peer: 0 0"));
  std::istringstream words(output.substr(output.rfind("peer:") + 5));
  MapRun run;
  words >> run.seconds >> run.proved;
  const Assignment labels{std::istream_iterator<int>(words), {}};
  if (!labels.empty()) run.value = model.log_value(labels);
  return run;
}

bool is_better(const MapRun& one, const MapRun& other) {
  const auto rank = [](const MapRun& run) {
    return run.proved ? std::pair(0, run.seconds) : std::pair(1, -run.value);
  };
  return rank(one) < rank(other);
}

void compare_on_constraints(const std::string& title, const fs::path& folder) {
  print_header(
      text(title, ", ", constraint_seconds, " s each, beside pytoulbar2 at its best setting"),
      {"model", "log value", "bound", "seconds", "toulbar2's value", "its proof", "setting"});
  for (const fs::path& file : std::set<fs::path>(fs::directory_iterator(folder), {})) {
    // toulbar2 does not read BIF.
    if (std::regex_search(file.string(), std::regex(R"(\.(tsv|bif)(\.[gx]z)?$)"))) continue;
    const MapRun ours = run_dualfield(file, constraint_seconds);
    const DiscreteModel model =
        read_discrete(file, {.format = is_edge_list(file) ? DiscreteFormat::maxcut
                                                          : DiscreteFormat::automatic})
            .model;
    MapRun theirs;
    std::string best_setting = "none";
    for (const char* setting : {"default", "vac", "btd", "vns"}) {
      // Its local search is for models that it cannot prove.
      if (theirs.proved && std::string_view(setting) == "vns") break;
      const MapRun run = run_pytoulbar2(file, model, setting);
      if (run.value > ours.bound)
        throw std::runtime_error(text("toulbar2 beats our bound on ", file));
      if (!is_better(run, theirs)) continue;
      theirs = run;
      best_setting = setting;
    }
    print_row({file.filename(), text(std::setprecision(9), ours.value),
               ours.proved ? "proved" : text(std::setprecision(9), ours.bound),
               figure(ours.seconds), text(std::setprecision(9), theirs.value),
               theirs.proved ? figure(theirs.seconds) + " s" : "none", best_setting});
  }
}

// The first two columns of REFERENCE.tsv, if the folder has one.
std::map<std::string, std::string> families_in(const fs::path& folder) {
  std::map<std::string, std::string> families;
  std::ifstream table(folder / "REFERENCE.tsv");
  for (std::string name, rest; table >> name >> families[name] && std::getline(table, rest);) {
  }
  return families;
}

DiscreteModel noisy_stripes(Index side, int labels) {
  std::mt19937_64 bits(1);
  std::normal_distribution<double> noise;
  Eigen::MatrixXd log_values(side * side, labels);
  for (Index node = 0; node < side * side; ++node) {
    for (int label = 0; label < labels; ++label) {
      log_values(node, label) =
          noise(bits) + (label == (node / side / 24 + node % side / 40) % labels ? 1.5 : 0);
    }
  }
  return DiscreteModel::potts_grid({side, side}, log_values, 1);
}

}  // namespace

void uai_suite() {
  const char* const given = std::getenv("DUALFIELD_UAI");
  const char* const data = std::getenv("DUALFIELD_DATA");
  print_header(text("MAP beside toulbar2, ", map_seconds,
                    " s each, on the folder DUALFIELD_UAI or DUALFIELD_DATA/uai"),
               {"model", "log value", "gap", "seconds", "toulbar2's value", "proved", "seconds"});
  if (given == nullptr && data == nullptr) return print_row({"skipped: neither is set"});
  const fs::path folder = given != nullptr ? fs::path(given) : fs::path(data) / "uai";
  std::map<std::string, std::string> families = families_in(folder);
  const std::set<std::string> timed{"segmentation",     "image-alignment", "geomsurf",
                                    "object-detection", "side-chain",      "protein-LG"};
  std::array<int, 2> proofs{};
  double log_ratios = 0;
  int compared = 0;
  for (const fs::path& file : std::set<fs::path>(fs::directory_iterator(folder), {})) {
    if (!std::regex_search(file.string(), std::regex(R"(\.(uai|LG)(\.[gx]z)?$)"))) continue;
    const MapRun ours = run_dualfield(file);
    const MapRun theirs = std::min(run_toulbar2(file, ""), run_toulbar2(file, "-A"), is_better);
    // toulbar2 prints three decimals.
    if (theirs.value > ours.bound + 2e-3)
      throw std::runtime_error(text("toulbar2 beats our bound on ", file));
    print_row({file.filename(), text(std::setprecision(9), ours.value),
               ours.proved ? "proved"
                           : figure(100 * (ours.bound - ours.value) / std::abs(ours.value)) + '%',
               figure(ours.seconds), text(std::setprecision(9), theirs.value),
               theirs.proved ? "yes" : "no", figure(theirs.seconds)});
    proofs[0] += ours.proved ? 1 : 0;
    proofs[1] += theirs.proved ? 1 : 0;
    if (!theirs.proved || !timed.contains(families[file.filename()])) continue;
    log_ratios += std::log(ours.seconds / theirs.seconds);
    ++compared;
  }
  print_header("In all", {"proved", "by toulbar2", "vision and side-chain models",
                          "our time over toulbar2's there, geometric mean"});
  print_row(
      {text(proofs[0]), text(proofs[1]), text(compared), figure(std::exp(log_ratios / compared))});
}

void constraints_suite() {
  const char* const data = std::getenv("DUALFIELD_DATA");
  if (data == nullptr) return print_row({"skipped: DUALFIELD_DATA is not set"});
  compare_on_constraints("MAP on DUALFIELD_DATA/hard", fs::path(data) / "hard");
}

// The search's constants were chosen on seed 1.
void generated_constraints_suite() {
  output_of("../peers/bin/python '" DUALFIELD_SCRIPTS "/constraints/generate.py' constraints 2");
  compare_on_constraints("MAP on generated constraint problems", fs::absolute("constraints"));
}

void potts_suite() {
  print_header("Up to 28 sweeps of a Potts grid with 16 labels, with set-up, decoding and bounds",
               {"lattice", "seconds per sweep", "ns per node", "peak bytes per node", "gap"});
  for (const Index side : {128, 256, 512}) {
    const MapOptions options{.on_progress = [](const MapProgress& at) {
      return at.iterations < 28 ? Control::proceed : Control::stop;
    }};
    const auto nodes = static_cast<double>(side * side);
    const double bytes = peak_bytes([&] { solve_map(noisy_stripes(side, 16), options); });
    const DiscreteModel model = noisy_stripes(side, 16);
    MapResult result;
    const double seconds =
        best_seconds(1, [&] { result = solve_map(model, options); }) / result.iterations;
    print_row({shape_name({side, side}), figure(seconds), figure(1e9 * seconds / nodes),
               figure(bytes / nodes),
               figure(100 * (result.upper_bound / result.log_value - 1)) + '%'});
  }
}

}  // namespace dualfield::benchmarks
