#include <fstream>
#include <iomanip>
#include <unsupported/Eigen/SparseExtra>

#include "dualfield/dualfield.hpp"
#include "measure.hpp"
#include "suites.hpp"

namespace dualfield::benchmarks {
namespace {

constexpr int reading_runs = 2;

// Python times the call alone, without its start and its imports.
double python_seconds(const std::string& call) {
  return std::stod(output_of(
      "/usr/bin/python3 -c \"import numpy, scipy.io, timeit; print(min(timeit.repeat(lambda: " +
      call + ", number=1, repeat=2)))\""));
}

void print_reading(const std::string& format, const std::string& path,
                   const std::function<void()>& read, const std::string& peer_call,
                   const std::function<void()>& eigen = {}) {
  const double megabytes = static_cast<double>(std::filesystem::file_size(path)) / 1e6;
  const double seconds = best_seconds(reading_runs, read);
  print_row({format, figure(megabytes), figure(seconds), figure(megabytes / seconds),
             peer_call.empty() ? "" : figure(python_seconds(peer_call) / seconds) + "x",
             eigen ? figure(best_seconds(reading_runs, eigen) / seconds) + "x" : ""});
  std::filesystem::remove(path);
}

void read_matrices(const Lattice& lattice) {
  SparseMatrix matrix = GaussianModel::thin_membrane(lattice, 0.12).information();
  matrix.coeffs() *= Eigen::ArrayXd::Random(matrix.nonZeros());
  Eigen::saveMarket(matrix, "J.mtx");
  if (!read_matrix("J.mtx").isApprox(matrix)) throw std::runtime_error("the matrix was misread");
  print_reading(
      "Matrix Market", "J.mtx", [] { read_matrix("J.mtx"); }, "scipy.io.mmread('J.mtx').tocsc()",
      [&] { Eigen::loadMarket(matrix, "J.mtx"); });
}

void read_grids(const Lattice& lattice) {
  const Vector values = Vector::Random(lattice.node_count());
  for (const auto& [name, format, call] :
       {std::tuple{"CSV grid", RasterFormat::csv, "numpy.loadtxt('grid', delimiter=',')"},
        {"ESRI grid", RasterFormat::esri_ascii, "numpy.loadtxt('grid', skiprows=6)"},
        {".npy", RasterFormat::npy, "numpy.load('grid')"}}) {
    write_raster("grid", {lattice}, values, format);
    print_reading(
        name, "grid", [] { read_raster("grid"); }, call);
  }
}

// Each is a ring of `count` nodes.
void read_lists(Index count) {
  std::ofstream stations("stations.csv");
  std::ofstream graph("ring.graph");
  std::ofstream model("ring.uai");
  stations << "x,y,value\n";
  graph << count << '\n';
  model << "MARKOV\n" << count << '\n';
  for (Index node = 0; node < count; ++node) {
    stations << node % 997 << ".25," << node / 997 << ".5," << std::sin(node) << '\n';
    graph << node << " 2 " << (node + 1) % count << ' ' << (node + count - 1) % count << '\n';
    model << "2 ";
  }
  model << '\n' << count << '\n';
  for (Index node = 0; node < count; ++node)
    model << "2 " << node << ' ' << (node + 1) % count << '\n';
  for (Index node = 0; node < count; ++node)
    model << "4\n" << 2 + std::sin(node) << " 0.5 0.25 1.5\n";
  for (std::ofstream* file : {&stations, &graph, &model}) file->close();
  print_reading(
      "stations", "stations.csv", [] { read_stations("stations.csv", {"value"}); },
      "numpy.loadtxt('stations.csv', delimiter=',', skiprows=1)");
  print_reading(
      "graph", "ring.graph", [] { read_graph("ring.graph"); }, "");
  print_reading(
      "UAI", "ring.uai", [] { read_uai("ring.uai"); }, "");
}

}  // namespace

void reading_suite() {
  print_header("Reading 250,000 nodes, and then ten times as many",
               {"format", "MB", "seconds", "MB/s", "SciPy or NumPy takes", "Eigen takes"});
  for (const Index rows : {500, 5000}) {
    const Lattice lattice{rows, 500};
    read_matrices(lattice);
    read_grids(lattice);
    read_lists(lattice.node_count());
  }
}

}  // namespace dualfield::benchmarks
