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

struct LoadedModel {
  GaussianModel model;
  std::vector<GraphComponent> components;  ///< Of an intrinsic model.
  std::vector<std::string> notes{};
};
LoadedModel load_model(const SolveRequest& request);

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
  const GaussianModel& model;
  const std::vector<GraphComponent>& components;
  const GaussianResult& result;
  double seconds;
  std::vector<std::string> notes;
  std::optional<ExactCheck> check{};

  void print_text(std::ostream& out) const;
  void print_json(std::ostream& out) const;
};

}  // namespace dualfield::cli
