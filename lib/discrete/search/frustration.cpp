#include "discrete/search/frustration.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <unordered_set>

#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

constexpr double least_tied_chance = 0.02;
constexpr int most_questions = 3;  // For one variable.

// Each edge costs a little more, so that short loops win.
constexpr double edge_toll = 0.015;
constexpr int most_settled = 600;

// A node is the question whether a variable takes a label.
struct QuestionGraph {
  struct Edge {
    int to;
    int factor;
    double differ;  // The chance that the two answers differ.
  };

  QuestionGraph(const Dual& dual, double temperature) {
    const FactorGraph& factors = dual.factors();
    for (int variable = 0; variable < factors.variable_count(); ++variable)
      ask(dual, variable, temperature);
    edges.resize(variable_of.size());
    // A pair's marginal comes from its own factor if it has one.
    for (const bool pairs : {true, false}) {
      for (int factor = 0; factor < factors.factor_count(); ++factor) {
        if ((factors.scope(factor).size() == 2) == pairs) join(dual, factor, temperature);
      }
    }
  }

  std::vector<int> variable_of;
  std::vector<std::vector<Edge>> edges;

 private:
  void ask(const Dual& dual, int variable, double temperature) {
    checkpoint(variable);
    dual.label_chances(variable, temperature, scratch_, table_);
    std::vector<int> labels = first_indices(count_of(table_));
    std::erase_if(labels, [&](int label) { return !(table_[label] > least_tied_chance); });
    std::ranges::stable_sort(labels, std::greater<>(), [&](int label) { return table_[label]; });
    // Of two tied labels, one question says all.
    labels.resize(labels.size() <= 2 ? labels.size() / 2
                                     : std::min<std::size_t>(labels.size(), most_questions));
    labels_.push_back(labels);
    variable_of.insert(variable_of.end(), labels.size(), variable);
  }

  void join(const Dual& dual, int factor, double temperature) {
    const FactorGraph& factors = dual.factors();
    const auto scope = factors.scope(factor);
    table_checkpoint(factor, factors.stored(factor).size());
    table_.clear();
    for (int i = 0; i < count_of(scope); ++i) {
      for (int j = 0; j < i && !labels_[scope[i]].empty(); ++j) {
        if (labels_[scope[j]].empty()) continue;
        if (!joined_.insert(Index{scope[i]} * factors.variable_count() + scope[j]).second) continue;
        if (table_.empty()) {
          static_cast<void>(dual.share(factor, table_));
          to_chances(table_, temperature);
          table_strides(scope, factors.labels, strides_);
        }
        join_pair(factors, factor, i, j);
      }
    }
  }

  void join_pair(const FactorGraph& factors, int factor, int i, int j) {
    const auto scope = factors.scope(factor);
    const auto answers = [&](int position, int entry) {
      const auto asked = labels_[scope[position]];
      const int label = entry / strides_[position] % factors.labels[scope[position]];
      return std::ranges::find(asked, label) - asked.begin();
    };
    std::array<std::array<double, most_questions + 1>, most_questions + 1> joint{};
    std::array<std::array<double, most_questions + 1>, 2> single{};
    for (int entry = 0; entry < count_of(table_); ++entry) {
      if (table_[entry] < 1e-6) continue;
      joint[answers(i, entry)][answers(j, entry)] += table_[entry];
      single[0][answers(i, entry)] += table_[entry];
      single[1][answers(j, entry)] += table_[entry];
    }
    for (int a = 0; a < count_of(labels_[scope[i]]); ++a) {
      for (int b = 0; b < count_of(labels_[scope[j]]); ++b) {
        const double differ = std::clamp(single[0][a] + single[1][b] - 2 * joint[a][b], 0.0, 1.0);
        const auto from = static_cast<int>(labels_.start(scope[i]) + a);
        const auto to = static_cast<int>(labels_.start(scope[j]) + b);
        edges[from].push_back({to, factor, differ});
        edges[to].push_back({from, factor, differ});
      }
    }
  }

  IndexLists labels_;  // Asked of each variable.
  std::unordered_set<Index> joined_;
  Dual::Scratch scratch_;
  std::vector<int> strides_;
  std::vector<double> table_;
};

// Dijkstra's search over states 2 node + parity. A loop closes where both parities reach a node.
class OddLoopSearch {
 public:
  explicit OddLoopSearch(const QuestionGraph& graph)
      : graph_(&graph), states_(2 * graph.edges.size()) {}

  std::optional<FrustratedLoop> through(int start) {
    Queue queue;
    shortest_ = 1 - 2 * edge_toll;
    meeting_ = -1;
    source_ = start;
    reach(2 * start, {start, 0, -1, -1}, queue);
    for (int settled = 0; !queue.empty() && settled < most_settled; ++settled) {
      const auto [distance, state] = queue.top();
      queue.pop();
      if (2 * distance >= shortest_) break;
      if (distance > states_[state].distance) continue;
      for (const QuestionGraph::Edge& edge : graph_->edges[state / 2]) {
        const int same = 2 * edge.to + state % 2;
        reach(same, {start, distance + edge.differ + edge_toll, state, edge.factor}, queue);
        reach(same ^ 1, {start, distance + 1 - edge.differ + edge_toll, state, edge.factor}, queue);
      }
    }
    if (meeting_ < 0) return std::nullopt;
    return loop();
  }

 private:
  using Queue = std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>,
                                    std::greater<>>;
  struct State {
    int source = -1;
    double distance = 0;
    int previous = -1;
    int factor = -1;
  };

  void reach(int state, const State& way, Queue& queue) {
    if (way.distance >= shortest_) return;
    if (states_[state].source == source_ && states_[state].distance <= way.distance) return;
    states_[state] = way;
    queue.emplace(way.distance, state);
    const State& twin = states_[state ^ 1];
    if (twin.source != source_ || twin.distance + way.distance >= shortest_) return;
    shortest_ = twin.distance + way.distance;
    meeting_ = state;
  }

  // The two paths back from the meeting, without the stem that they share.
  [[nodiscard]] FrustratedLoop loop() const {
    std::array<std::vector<int>, 2> paths;
    for (int side = 0; side < 2; ++side) {
      for (int at = meeting_ ^ side; at >= 0; at = states_[at].previous) paths[side].push_back(at);
    }
    while (!paths[0].empty() && !paths[1].empty() && paths[0].back() == paths[1].back()) {
      for (std::vector<int>& path : paths) path.pop_back();
    }
    FrustratedLoop found{{}, {}, 1 - shortest_};
    for (const int state : paths[0]) {
      found.variables.push_back(graph_->variable_of[state / 2]);
      found.factors.push_back(states_[state].factor);
    }
    std::ranges::reverse(paths[1]);
    for (const int state : paths[1]) {
      found.variables.push_back(graph_->variable_of[states_[state].previous / 2]);
      found.factors.push_back(states_[state].factor);
    }
    return found;
  }

  const QuestionGraph* graph_;
  std::vector<State> states_;
  int source_ = -1;
  int meeting_ = -1;
  double shortest_ = 0;
};

}  // namespace

std::vector<FrustratedLoop> frustrated_loops(const Dual& dual, double temperature) {
  const QuestionGraph graph(dual, temperature);
  std::vector<std::optional<FrustratedLoop>> found(graph.edges.size());
  const Context threads = at_most_threads(count_of(found) / 200);
  std::vector<OddLoopSearch> searches(thread_count(), OddLoopSearch(graph));
  parallel_for(count_of(found), [&](int start, int worker) {
    if (!must_finish()) found[start] = searches[worker].through(start);
  });
  std::vector<FrustratedLoop> loops;
  for (auto& loop : found) {
    if (loop && loop->variables.size() > 1) loops.push_back(std::move(*loop));
  }
  return loops;
}

}  // namespace dualfield::discrete
