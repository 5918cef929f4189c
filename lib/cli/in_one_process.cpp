#include <cmath>

#include "cli/load_model.hpp"

namespace dualfield::cli {
namespace {

struct WholeFiles {
  static Vector vector(const GaussianModel& /*model*/, const std::string& path) {
    return read_vector(path);
  }
  static Vector raster(const GaussianModel& /*model*/, const std::string& path) {
    return read_raster(path).raster.values;
  }
  static SparseMatrix columns(const GaussianModel& /*model*/, const std::string& path) {
    return read_matrix(path);
  }
  static void together(const std::function<void()>& work) { work(); }
};

struct Answers {
  GaussianResult combined;
  Matrix draws;
};

GaussianModel load_information(const SolveRequest& request) {
  if (request.prior) {
    const auto prior =
        *request.prior == "plate" ? GaussianModel::thin_plate : GaussianModel::thin_membrane;
    return prior(Lattice(request.shape), request.nugget);
  }
  const std::string& path = request.factors ? *request.factors : *request.information;
  return naming_file(path, [&] {
    const auto build =
        request.factors ? GaussianModel::from_factors : GaussianModel::from_information;
    const GaussianModel model = build(read_matrix(path));
    return request.shape.empty() ? model : model.with_lattice(Lattice(request.shape));
  });
}

// The solver is refused before it knows of the samples, so their memory is added to what it names.
Answers answer_queries(const SolveRequest& request, const EstimateOptions& options,
                       const GaussianModel& model) {
  Answers answers;
  const SparseMatrix rows =
      request.combinations ? read_matrix(*request.combinations) : SparseMatrix();
  if (options.method == GaussianMethod::sampled) {
    answers.combined = SampledSolver(model, options.sampled).solve_combinations(rows);
    return answers;
  }
  std::optional<ExactSolver> solver;
  try {
    solver.emplace(model, options.exact);
  } catch (const OutOfMemory& error) {
    if (!error.least_limit() || request.samples == 0) throw;
    const double least = *error.least_limit() +
                         20.0 * request.samples * static_cast<double>(model.node_count() + 1000);
    throw OutOfMemory("the exact method needs about " +
                          std::to_string(std::llround(std::ceil(least / 1e6))) +
                          " MB of memory with these samples, which is more than it may have",
                      least);
  }
  if (request.combinations) {
    answers.combined.variance_lower = answers.combined.variance_upper = solver->variances_of(rows);
    answers.combined.mean = rows * solver->mean();
  }
  if (request.samples > 0) answers.draws = solver->samples(request.samples, request.sample_seed);
  return answers;
}

void write_answers(const SolveRequest& request, Answers answers) {
  if (request.combinations_out) write_result(*request.combinations_out, answers.combined);
  if (!request.samples_out) return;
  const RasterGrid grid{Lattice{answers.draws.rows(), answers.draws.cols()}};
  answers.draws.transposeInPlace();
  write_raster(*request.samples_out, grid,
               Eigen::Map<const Vector>(answers.draws.data(), answers.draws.size()),
               RasterFormat::csv);
}

class OneProcess : public SolveSite {
 public:
  void load(const SolveRequest& request, SolveReport& report) override {
    model_ = with_data(request.graph ? load_intrinsic(request, report) : load_information(request),
                       request, WholeFiles());
    report.nodes = model_->node_count();
    report.entries = model_->information().nonZeros();
  }

  GaussianResult answer(const SolveRequest& request, const EstimateOptions& options) override {
    answers_ = answer_queries(request, options, *model_);
    return answers_.combined;
  }
  void write_queries(const SolveRequest& request) override {
    write_answers(request, std::exchange(answers_, {}));
  }

  GaussianResult estimate(const EstimateOptions& options) override {
    return dualfield::estimate(*model_, options);
  }
  ExactCheck check(const GaussianResult& result) override {
    return check_against_exact(*model_, result);
  }
  void write(const std::string& path, const GaussianResult& result) override {
    write_result(path, result);
  }

 private:
  std::optional<GaussianModel> model_;
  Answers answers_;
};

}  // namespace

ExitStatus run(const SolveRequest& request) {
  OneProcess site;
  return run(request, site);
}

}  // namespace dualfield::cli
