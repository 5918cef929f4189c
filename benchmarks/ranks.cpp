// dualfield-mpi on this machine: memory, speed, traffic, and the applied models.

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "applied_models.hpp"
#include "measure.hpp"
#include "program_runs.hpp"
#include "suites.hpp"

namespace dualfield::benchmarks {
namespace {

std::string on_ranks(int count, const std::string& settings = "") {
  return "mpirun --allow-run-as-root --oversubscribe " + settings + " -n " + std::to_string(count) +
         ' ';
}

struct Traffic {
  double bytes = 0;
  double messages = 0;
};

// From Open MPI's own count, which has the messages inside collective calls too.
constexpr const char* counting =
    "--mca pml_monitoring_enable 1 --mca pml_monitoring_enable_output 3 --mca "
    "pml_monitoring_filename traffic";
Traffic of_busiest_rank(int ranks) {
  Traffic most;
  for (int rank = 0; rank < ranks; ++rank) {
    const std::string name = "traffic." + std::to_string(rank) + ".prof";
    Traffic sent;
    std::ifstream file(name);
    for (std::string line; std::getline(file, line);) {
      std::string word;
      Traffic to_one;
      if (line.starts_with("E\t"))
        std::istringstream(line) >> word >> word >> word >> to_one.bytes >> word >> to_one.messages;
      sent = {sent.bytes + to_one.bytes, sent.messages + to_one.messages};
    }
    most = {std::max(most.bytes, sent.bytes), std::max(most.messages, sent.messages)};
    std::filesystem::remove(name);
  }
  return most;
}

nlohmann::json measured(int side, int ranks) {
  return nlohmann::json::parse(
      output_of(on_ranks(ranks, counting) + DUALFIELD_RANKS " " + std::to_string(side)));
}

std::string cube_name(int side) { return shape_name({side, side, side}); }

}  // namespace

// The rounds take turns, so that a slow spell of the machine touches all alike. Two whole runs side
// by side show what two cores can give at best.
void ranks_speed_suite() {
  const std::string model =
      " solve --prior membrane --shape 100x100x100 --nugget 1e-4 --seed 1 --method tiled --threads "
      "1 --json";
  const std::string alone = DUALFIELD_PROGRAM + model;
  const auto shared = [&](int ranks) { return on_ranks(ranks) + DUALFIELD_PROGRAM "-mpi" + model; };
  const auto run = [&](const std::string& command) {
    const double bytes = child_peak_bytes([&] { output_of(command + " | tee report.json"); });
    return ProgramCost{nlohmann::json::parse(std::ifstream("report.json"))["seconds"], bytes};
  };
  std::array<ProgramCost, 2> best{};
  print_header("A 100^3 membrane at 1e-4, with one thread on each rank",
               {"round", "one process (s)", "two ranks (s)", "speed-up"});
  for (int round = 1; round <= 4; ++round) {
    const std::array<ProgramCost, 2> costs{run(alone), run(shared(2))};
    for (int i = 0; i < 2; ++i)
      best[i] = round == 1 || costs[i].seconds < best[i].seconds ? costs[i] : best[i];
    print_row({std::to_string(round), figure(costs[0].seconds), figure(costs[1].seconds),
               figure(costs[0].seconds / costs[1].seconds)});
  }
  const double side_by_side = run("(" + alone + " >other.json & " + alone + "; wait)").seconds;
  print_row({"two whole runs at once", figure(side_by_side), "",
             figure(2 * best[0].seconds / side_by_side)});
  print_header("The best of those, and more ranks on the same cores",
               {"ranks", "seconds", "speed-up", "largest peak (MB)", "of one process's"});
  for (const int ranks : {1, 2, 4, 8}) {
    const ProgramCost cost = ranks <= 2 ? best[ranks - 1] : run(shared(ranks));
    print_row({std::to_string(ranks), figure(cost.seconds), figure(best[0].seconds / cost.seconds),
               figure(cost.bytes / 1e6), percent(cost.bytes / best[0].bytes)});
  }
}

// The serial share is Karp and Flatt's: the s for which the critical path is s + (1 - s) / ranks of
// one rank's time.
void ranks_traffic_suite() {
  print_header("What the busiest rank sends, on membranes at 1e-4",
               {"lattice", "ranks", "MB", "bytes per own node", "messages", "critical path (s)",
                "serial share", "outside the closed form"});
  for (const int side : {68, 100, 124}) {
    double alone = 0;
    for (const int ranks : {1, 2, 4, 8}) {
      const nlohmann::json run = measured(side, ranks);
      const Traffic sent = of_busiest_rank(ranks);
      const double path = run["critical_seconds"];
      if (ranks == 1) alone = path;
      print_row({cube_name(side), std::to_string(ranks), figure(sent.bytes / 1e6),
                 figure(sent.bytes * ranks / std::pow(side, 3)), figure(sent.messages),
                 figure(path), ranks == 1 ? "" : percent((ranks * path / alone - 1) / (ranks - 1)),
                 figure(run["violations"])});
    }
  }
}

void ranks_large_suite() {
  print_header("A membrane at 1e-4 on two ranks",
               {"lattice", "seconds", "largest peak (GB)", "GB sent", "messages", "tilings", "gap",
                "residual", "outside the closed form"});
  const nlohmann::json run = measured(256, 2);
  const Traffic sent = of_busiest_rank(2);
  print_row({cube_name(256), figure(run["seconds"]), figure(run["peak_bytes"].get<double>() / 1e9),
             figure(sent.bytes / 1e9), figure(sent.messages), figure(run["tilings"]),
             percent(run["gap"]), figure(run["residual"]), figure(run["violations"])});
}

void ranks_applied_suite() {
  print_header(
      "The sampled method on a shuffled J with fixed effects, with one thread on each rank",
      {"model", "ranks", "seconds", "largest peak (MB)", "MB sent", "messages", "gap"});
  const auto measure = [](const std::string& name, const std::function<GaussianModel()>& build) {
    write_information(build, true);
    for (const int ranks : {1, 2, 4}) {
      const double bytes = child_peak_bytes([&] {
        output_of(
            on_ranks(ranks, counting) + DUALFIELD_PROGRAM
            "-mpi solve J.mtx --seed 1 --method sampled --threads 1 --json | tee report.json");
      });
      const auto report = nlohmann::json::parse(std::ifstream("report.json"));
      const Traffic sent = of_busiest_rank(ranks);
      print_row({name, std::to_string(ranks), figure(report["seconds"]), figure(bytes / 1e6),
                 figure(sent.bytes / 1e6), figure(sent.messages), percent(report["variance_gap"])});
    }
  };
  measure("Matern mesh, 400^2", [] { return matern_mesh(400); });
  measure("space-time, 60^2 x 16", [] { return space_time(60, 16); });
}

}  // namespace dualfield::benchmarks
