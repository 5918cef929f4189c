#include <algorithm>
#include <iomanip>
#include <nlohmann/json.hpp>

#include "cli/solve.hpp"

namespace dualfield::cli {
namespace {

const char* iteration_name(GaussianMethod method) {
  if (method == GaussianMethod::tiled || method == GaussianMethod::sampled) return " step";
  return method == GaussianMethod::multiscale ? " cycle" : " sweep";
}

bool was_resumed(const GaussianResult& result) {
  return !result.tilings.empty() && result.tilings[0].tiles == 0;
}
Index tiling_count(const GaussianResult& result) {
  return std::ssize(result.tilings) - (was_resumed(result) ? 1 : 0);
}

Index largest_tile(const GaussianResult& result) {
  return std::ranges::max(result.tilings, {}, &TilingRecord::largest_tile).largest_tile;
}

void print_components(std::ostream& out, const std::vector<GraphComponent>& components) {
  const auto size = [](const GraphComponent& component) { return component.nodes.size(); };
  field(out, "graph") << components.size()
                      << (components.size() == 1 ? " component" : " components") << ", with "
                      << std::ranges::count(components, 1U, size) << " islands\n";
  field(out, "scaling", 8) << std::ranges::max_element(components, {}, size)->scaling_factor
                           << " is the BYM2 factor of the largest\n";
}

void print_check(std::ostream& out, const ExactCheck& check, bool exact_method) {
  field(out, "against exact") << "relative error of the mean " << check.mean_error << '\n';
  if (exact_method) {
    field(out, "") << "variances within "
                   << std::max(check.max_overestimate, check.max_underestimate)
                   << " of columns of the inverse, relatively\n";
  } else {
    field(out, "") << "upper bound " << 100 * check.mean_overestimate << "% above on average, "
                   << 100 * check.max_overestimate << "% at most\n";
    field(out, "") << "lower bound " << 100 * check.mean_underestimate << "% below on average, "
                   << 100 * check.max_underestimate << "% at most\n";
  }
  field(out, "") << check.violations << " violations at " << check.nodes << " nodes\n";
}

}  // namespace

void SolveReport::print_text(std::ostream& out) const {
  const bool exact = result.method == GaussianMethod::exact;
  field(out, "model") << nodes << " nodes, " << entries << " entries in J\n";
  if (ranks) field(out, "ranks") << *ranks << '\n';
  if (!components.empty()) print_components(out, components);
  for (const std::string& note : notes) field(out, "note") << note << '\n';
  field(out, "method") << name_of(method_names, result.method) << ", because " << result.reason
                       << '\n';
  if (result.backend) field(out, "back end") << name_of(backend_names, *result.backend) << '\n';
  field(out, "status") << (result.converged ? "converged" : "not converged");
  if (!exact) {
    out << " after " << result.iterations << iteration_name(result.method)
        << (result.iterations == 1 ? "" : "s");
  }
  out << " in " << seconds << " s\n";
  if (nodes > 0) {
    field(out, "mean") << means[0] << " to " << means[1] << ", relative residual "
                       << result.residual << '\n';
    field(out, "variances") << variances[0] << " to " << variances[1];
    if (result.error_estimate) out << ", estimated relative error " << *result.error_estimate;
    if (!exact || result.variance_gap > 0)
      out << ", largest (upper - lower) / (upper + lower) " << result.variance_gap;
    out << '\n';
  }
  if (result.failure_probability > 0) {
    field(out, "guarantee") << "all bounds hold, except with a probability of "
                            << result.failure_probability << '\n';
  }
  if (result.repeated_work > 0) {
    field(out, "memory") << "stayed within the limit by repeating " << result.repeated_work
                         << " factorizations' work\n";
  }
  if (was_resumed(result))
    field(out, "checkpoint") << "went on from bounds that left " << result.tilings[0].nodes_left
                             << " nodes open\n";
  if (tiling_count(result) > 0) {
    field(out, "tilings") << tiling_count(result) << ", with tiles of up to "
                          << largest_tile(result) << " nodes\n";
  }
  if (!result.shortfall.empty()) field(out, "shortfall") << result.shortfall << '\n';
  if (result.log_determinant) {
    field(out, "log det J") << std::setprecision(12) << *result.log_determinant << '\n';
  }
  if (!result.history.empty()) {
    field(out, "dual value") << std::setprecision(12) << result.history.back().dual_value << '\n';
    field(out, "objective") << std::setprecision(12) << result.history.back().objective << '\n';
  }
  if (check) print_check(out, *check, exact);
}

void SolveReport::print_json(std::ostream& out) const {
  nlohmann::ordered_json json{{"method", name_of(method_names, result.method)},
                              {"reason", result.reason},
                              {"converged", result.converged},
                              {"iterations", result.iterations},
                              {"seconds", seconds},
                              {"nodes", nodes},
                              {"residual", result.residual},
                              {"variance_gap", result.variance_gap},
                              {"failure_probability", result.failure_probability}};
  if (ranks) json["ranks"] = *ranks;
  if (was_resumed(result)) json["resumed"] = true;
  if (result.error_estimate) json["error_estimate"] = *result.error_estimate;
  if (result.predicted_memory) {
    json["predicted_memory"] = *result.predicted_memory;
    json["repeated_work"] = result.repeated_work;
  }
  if (result.backend) json["backend"] = name_of(backend_names, *result.backend);
  if (!result.shortfall.empty()) json["shortfall"] = result.shortfall;
  if (!result.tilings.empty()) {
    json["tilings"] = tiling_count(result);
    json["largest_tile"] = largest_tile(result);
  }
  if (result.log_determinant) json["log_determinant"] = *result.log_determinant;
  if (!result.history.empty()) {
    json["dual_value"] = result.history.back().dual_value;
    json["objective"] = result.history.back().objective;
  }
  for (const GraphComponent& component : components) {
    json["components"].push_back({{"first_node", component.nodes[0]},
                                  {"nodes", component.nodes.size()},
                                  {"scaling_factor", component.scaling_factor}});
  }
  if (check) {
    json["check"] = {{"nodes", check->nodes},
                     {"mean_error", check->mean_error},
                     {"mean_overestimate", check->mean_overestimate},
                     {"max_overestimate", check->max_overestimate},
                     {"mean_underestimate", check->mean_underestimate},
                     {"max_underestimate", check->max_underestimate},
                     {"violations", check->violations}};
  }
  if (!notes.empty()) json["notes"] = notes;
  out << json.dump() << '\n';
}

}  // namespace dualfield::cli
