#pragma once

#include "cli/command.hpp"

/// The parts of `dualfield solve`.
namespace dualfield::cli {

struct SolveRequest {
  std::optional<std::string> information;
  std::optional<std::string> factors;
  std::optional<std::string> prior;
  std::optional<std::string> potential;
  std::optional<std::uint64_t> seed;
  std::vector<Index> shape;
  double nugget = 0;
  std::optional<std::string> graph;
  IntrinsicOptions intrinsic;

  std::optional<std::string> observations;
  std::optional<double> noise_sd;
  std::optional<std::string> error_sd;
  std::optional<std::string> constraint_rows;
  std::optional<std::string> constraint_values;

  EstimateOptions options;
  std::vector<std::string> summaries;

  std::optional<std::string> combinations;
  std::optional<std::string> combinations_out;
  int samples = 0;
  std::uint64_t sample_seed = 0;
  std::optional<std::string> samples_out;

  bool check_exact = false;
  std::optional<std::string> out;
  CommonFlags common;
};

void add_options(CLI::App& solve, SolveRequest& request);
ExitStatus run(const SolveRequest& request);

/// A result set against exact answers. Variance errors are relative.
struct ExactCheck {
  Index nodes = 0;        ///< How many variances were compared.
  double mean_error = 0;  ///< |x - exact| / |exact|
  double mean_overestimate = 0;
  double max_overestimate = 0;
  double mean_underestimate = 0;
  double max_underestimate = 0;
  Index violations = 0;  ///< Nodes whose exact variance lies outside their bounds.
};

/// A result of the exact method would only be compared with itself. Its variances are instead set
/// against columns of J^-1, at as many nodes as is cheap, and its mean against a refined solve.
ExactCheck check_against_exact(const GaussianModel& model, const GaussianResult& result);

struct SolveReport {
  Index nodes = 0;
  Index entries = 0;
  std::optional<int> ranks;
  std::vector<GraphComponent> components;  ///< Of an intrinsic model.
  std::vector<std::string> notes;

  GaussianResult result;
  double seconds = 0;
  std::array<double, 2> means{};  ///< The least and the greatest.
  std::array<double, 2> variances{};
  std::optional<ExactCheck> check;

  void print_text(std::ostream& out) const;
  void print_json(std::ostream& out) const;
};

/// The model of --graph, whose components and notes go to the report.
GaussianModel load_intrinsic(const SolveRequest& request, SolveReport& report);

/// Where the model lives: in this process, or on several. There, all make the same calls.
class SolveSite {
 public:
  virtual ~SolveSite() = default;

  /// Tells the report of the model.
  virtual void load(const SolveRequest& request, SolveReport& report) = 0;
  /// Works out the combinations and any samples, and then writes them.
  virtual GaussianResult answer(const SolveRequest& request, const EstimateOptions& options) = 0;
  virtual void write_queries(const SolveRequest& request) = 0;

  virtual GaussianResult estimate(const EstimateOptions& options) = 0;
  virtual ExactCheck check(const GaussianResult& result) = 0;
  virtual void write(const std::string& path, const GaussianResult& result) = 0;

  /// Runs work in one of the processes. If it throws, all do.
  virtual void once(const std::function<void()>& work) { work(); }
  /// The greatest of the processes' values.
  virtual double most(double value) { return value; }
  /// Whether SIGINT and SIGTERM must not simply end this process.
  [[nodiscard]] virtual bool ends_in_order() const { return false; }
};
ExitStatus run(const SolveRequest& request, SolveSite& site);

}  // namespace dualfield::cli
