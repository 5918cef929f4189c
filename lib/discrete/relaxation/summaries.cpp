#include "discrete/relaxation/summaries.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "dualfield/errors.hpp"
#include "graph/decomposition/decompose.hpp"
#include "support/messages.hpp"

namespace dualfield {

SummaryVariable SummaryVariable::sum(std::vector<Index> block) {
  return {std::move(block),
          [](const Assignment& labels) { return std::reduce(labels.begin(), labels.end()); }};
}

SummaryVariable SummaryVariable::parity(std::vector<Index> block) {
  return {std::move(block),
          [](const Assignment& labels) { return std::reduce(labels.begin(), labels.end()) % 2; }};
}

SummaryVariable SummaryVariable::majority(std::vector<Index> block) {
  return {std::move(block), [](const Assignment& labels) {
            return std::ranges::max(labels, {}, [&](int label) {
              return std::pair(std::ranges::count(labels, label), -label);
            });
          }};
}

namespace discrete {
namespace {

constexpr int largest_summarized_table = 1 << 22;
constexpr int most_summary_labels = 1 << 10;

void check_summarized_size(const FactorGraph& model, std::span<const int> variables, int summary) {
  if (model.entries(variables) <= largest_summarized_table) return;
  throw InvalidInput(text("summary ", summary, " and a neighbour need a table of ",
                          model.entries(variables), " entries, and the limit is ",
                          largest_summarized_table));
}

// The summary's label at each entry of a table on some rising variables that include its block.
std::vector<int> tabulate(const FactorGraph& model, std::span<const int> variables,
                          const SummaryVariable& summary) {
  std::vector<int> strides;
  table_strides(variables, model.labels, strides);
  std::vector<int> values(static_cast<std::size_t>(model.entries(variables)));
  Assignment labels(summary.block.size());
  for (int entry = 0; entry < count_of(values); ++entry) {
    for (int i = 0; i < count_of(labels); ++i) {
      const Index variable = summary.block[i];
      labels[i] = entry /
                  strides[std::ranges::lower_bound(variables, variable) - variables.begin()] %
                  model.labels[variable];
    }
    values[entry] = summary.function(labels);
  }
  return values;
}

class CoarseScale {
 public:
  CoarseScale(const FactorGraph& model, const std::vector<SummaryVariable>& summaries)
      : model_(&model), summaries_(&summaries) {
    for (const SummaryVariable& summary : summaries) add_block(summary);
    const IndexLists summaries_at = blocks_.transposed(model.variable_count());
    for (int factor = 0; factor < model.factor_count(); ++factor) {
      const std::vector<int> touched = graph::union_of(summaries_at, model.scope(factor));
      for (int i = 0; i < count_of(touched); ++i) {
        for (int j = 0; j < i; ++j) pairs_.push_back({touched[j], touched[i]});
      }
    }
    pairs_ = graph::distinct_sets(pairs_).sets;
  }

  void add_to(AugmentedGraph& augmented) const {
    graph::Decomposition& decomposition = augmented.decomposition;
    const std::vector<Place> factor_places =
        places(decomposition.components, 0, model_->factor_count());
    const int first_coarse = count_of(decomposition.components);
    graph::Decomposition coarse = graph::decompose({blocks_.size(), pairs_}, std::nullopt,
                                                   {.kind = DecompositionKind::loops});
    const std::vector<Place> pair_places = places(coarse.components, first_coarse, pairs_.size());
    // Their edges hold no factor.
    for (graph::Component& component : coarse.components) component.edge_ids.clear();
    graph::append(decomposition, std::move(coarse), model_->variable_count());
    augmented.labels.insert(augmented.labels.end(), labels_.begin(), labels_.end());
    decomposition.in_visiting_order = false;

    IndexLists unions;
    for (int pair = 0; pair < pairs_.size(); ++pair)
      unions.push_back(graph::union_of(blocks_, pairs_[pair]));
    std::vector<graph::Component> fine = graph::induced_components(model_->graph, unions);
    for (int pair = 0; pair < pairs_.size(); ++pair) {
      const int index = count_of(decomposition.components);
      const std::vector<int> inside = std::exchange(fine[pair].edge_ids, {});
      decomposition.components.push_back(std::move(fine[pair]));
      for (const int factor : inside)
        tie(decomposition, factor_places[factor], index, model_->scope(factor), false);
      tie(decomposition, pair_places[pair], index, unions[pair], true);
      augmented.summary_maps.emplace(index, map_of(pairs_[pair], unions[pair]));
    }
  }

 private:
  struct Place {
    int component;
    int edge;
  };

  // Where each edge has a replica.
  static std::vector<Place> places(const std::vector<graph::Component>& components, int first,
                                   int edge_count) {
    std::vector<Place> found(edge_count);
    for (int index = 0; index < count_of(components); ++index) {
      const std::vector<int>& edges = components[index].edge_ids;
      for (int edge = 0; edge < count_of(edges); ++edge) found[edges[edge]] = {first + index, edge};
    }
    return found;
  }

  static void tie(graph::Decomposition& decomposition, Place place, int fine,
                  std::span<const int> variables, bool summarized) {
    graph::Component& holder = decomposition.components[place.component];
    decomposition.agreements.push_back({{place.component, holder.blocks.size()}});
    holder.blocks.push_back(holder.graph.edges[place.edge]);
    graph::add_member(decomposition, fine, variables, summarized);
  }

  void add_block(const SummaryVariable& summary) {
    const int index = blocks_.size();
    const auto outside = [&](Index variable) {
      return variable < 0 || variable >= model_->variable_count();
    };
    if (summary.block.empty() || !summary.function || std::ranges::any_of(summary.block, outside)) {
      throw InvalidInput(
          text("summary ", index, " needs a function, and a block of the model's variables"));
    }
    std::vector<int> block(summary.block.begin(), summary.block.end());
    sort_unique(block);
    check_summarized_size(*model_, block, index);
    const auto [least, most] = std::ranges::minmax(tabulate(*model_, block, summary));
    if (least < 0 || most >= most_summary_labels) {
      throw InvalidInput(text("summary ", shown(index), " gives the label ",
                              shown(least < 0 ? least : most), "; it must be from ", shown(0),
                              " to ", shown(most_summary_labels - 1)));
    }
    blocks_.push_back(block);
    labels_.push_back(most + 1);
  }

  [[nodiscard]] Projection map_of(std::span<const int> pair, std::span<const int> variables) const {
    check_summarized_size(*model_, variables, pair[0]);
    std::vector<int> targets(static_cast<std::size_t>(model_->entries(variables)), 0);
    for (const int summary : pair) {
      const std::vector<int> values = tabulate(*model_, variables, (*summaries_)[summary]);
      for (int entry = 0; entry < count_of(targets); ++entry) {
        if (values[entry] < 0 || values[entry] >= labels_[summary]) {
          throw InvalidInput(
              text("summary ", summary, " gives different labels for the same block"));
        }
        targets[entry] = targets[entry] * labels_[summary] + values[entry];
      }
    }
    return {std::move(targets), labels_[pair[0]] * labels_[pair[1]]};
  }

  const FactorGraph* model_;
  const std::vector<SummaryVariable>* summaries_;
  IndexLists blocks_;
  std::vector<int> labels_;
  IndexLists pairs_;
};

}  // namespace

void add_summaries(const FactorGraph& model, const std::vector<SummaryVariable>& summaries,
                   AugmentedGraph& augmented) {
  if (!summaries.empty()) CoarseScale(model, summaries).add_to(augmented);
}

}  // namespace discrete
}  // namespace dualfield
