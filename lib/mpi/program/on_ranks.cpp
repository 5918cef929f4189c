#include "mpi/program/on_ranks.hpp"

#include "cli/load_model.hpp"

namespace dualfield::cli {
namespace {

double combined(double value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return value;
}

struct OwnParts {
  static Vector vector(const mpi::Model& model, const std::string& path) {
    return model.read_values(path);
  }
  static SparseMatrix columns(const mpi::Model& model, const std::string& path) {
    return model.read_columns(path);
  }
  static void together(const std::function<void()>& work) { mpi::together(MPI_COMM_WORLD, work); }

  // These formats cannot be read in parts, so the first rank hands them out.
  [[nodiscard]] Vector raster(const mpi::Model& model, const std::string& path) const {
    Vector whole;
    Vector own;
    std::vector<int> counts(ranks);
    std::vector<int> starts(ranks);
    together([&] {
      own.resize(model.own_count());
      if (!is_first) return;
      whole = read_raster(path).raster.values;
      if (whole.size() == model.node_count()) return;
      throw InvalidInput(path + ": the file has " + std::to_string(whole.size()) +
                         " values, but the model has " + std::to_string(model.node_count()) +
                         " nodes");
    });
    const auto count = static_cast<int>(own.size());
    MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    MPI_Scatterv(whole.data(), counts.data(), starts.data(), MPI_DOUBLE, own.data(), count,
                 MPI_DOUBLE, 0, MPI_COMM_WORLD);
    return own;
  }

  int ranks;
  bool is_first;
};

mpi::Model load_own_part(const SolveRequest& request) {
  if (request.prior) {
    const auto prior =
        *request.prior == "plate" ? mpi::Model::thin_plate : mpi::Model::thin_membrane;
    return prior(MPI_COMM_WORLD, Lattice(request.shape), request.nugget);
  }
  const std::string& path = request.factors ? *request.factors : *request.information;
  return naming_file(path, [&] {
    const mpi::Model model = (request.factors ? mpi::Model::read_factors
                                              : mpi::Model::read_information)(MPI_COMM_WORLD, path);
    return request.shape.empty() ? model : model.with_lattice(Lattice(request.shape));
  });
}

}  // namespace

OnRanks::OnRanks() {
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

// Its scaling needs all of the graph, so each rank makes the model and keeps a part.
mpi::Model OnRanks::load_graph(const SolveRequest& request, SolveReport& report) const {
  mpi::RowBlock rows;
  SparseMatrix columns;
  Vector values;
  OwnParts::together([&] {
    const GaussianModel whole = load_intrinsic(request, report);
    const Index first = whole.node_count() * rank_ / size_;
    const Index count = whole.node_count() * (rank_ + 1) / size_ - first;
    rows = whole.information().middleCols(first, count).transpose();
    columns = whole.constraint_rows().middleCols(first, count);
    values = whole.constraint_values();
  });
  return mpi::Model::from_information(MPI_COMM_WORLD, rows).with_constraints(columns, values);
}

void OnRanks::load(const SolveRequest& request, SolveReport& report) {
  model_ = with_data(request.graph ? load_graph(request, report) : load_own_part(request), request,
                     OwnParts{size_, is_first()});
  report.nodes = model_->node_count();
  report.entries = model_->entry_count();
  report.ranks = size_;
}

GaussianResult OnRanks::answer(const SolveRequest& request, const EstimateOptions& options) {
  EstimateOptions untimed = options;  // The command's own Run keeps the limit here.
  untimed.time_limit = 0;
  return combined_ = mpi::estimate_combinations(
             *model_, model_->read_columns(*request.combinations), untimed);
}

void OnRanks::write_queries(const SolveRequest& request) {
  once([&] { write_result(*request.combinations_out, combined_); });
}

// The exact variances come as bounds too. A violation is where the two intervals do not meet.
ExactCheck OnRanks::check(const GaussianResult& result) {
  const GaussianResult exact = estimate({.method = GaussianMethod::exact});
  const auto nodes = static_cast<double>(model_->node_count());
  if (nodes == 0) return {};
  const Eigen::ArrayXd middle = (exact.variance_lower + exact.variance_upper) / 2;
  const Eigen::ArrayXd over = (middle > 0).select(result.variance_upper.array() / middle - 1, 0);
  const Eigen::ArrayXd under = (middle > 0).select(1 - result.variance_lower.array() / middle, 0);
  const auto norm = [](const Vector& values) {
    return std::sqrt(combined(values.squaredNorm(), MPI_SUM));
  };
  const auto largest = [&](const Eigen::ArrayXd& values) {
    return most(values.size() > 0 ? values.maxCoeff() : -HUGE_VAL);
  };
  const Index meeting = (result.variance_upper.array() >= exact.variance_lower.array() &&
                         result.variance_lower.array() <= exact.variance_upper.array())
                            .count();
  const double scale = norm(exact.mean);
  return {
      .nodes = model_->node_count(),
      .mean_error = norm(result.mean - exact.mean) / (scale > 0 ? scale : 1),
      .mean_overestimate = combined(over.sum(), MPI_SUM) / nodes,
      .max_overestimate = largest(over),
      .mean_underestimate = combined(under.sum(), MPI_SUM) / nodes,
      .max_underestimate = largest(under),
      .violations = static_cast<Index>(nodes - combined(static_cast<double>(meeting), MPI_SUM))};
}

void OnRanks::once(const std::function<void()>& work) {
  OwnParts::together([&] {
    if (is_first()) work();
  });
}

double OnRanks::most(double value) { return combined(value, MPI_MAX); }

}  // namespace dualfield::cli
