// The builders of latent Gaussian models.

#include "bindings/functions.hpp"
#include "bindings/objects.hpp"
#include "bindings/results.hpp"

namespace dualfield::bindings {
namespace {

// From lists of neighbours, or from a matrix whose entries off the diagonal join nodes.
NeighbourGraph graph_of(const Argument& given) {
  NeighbourGraph graph;
  if (given.as<List>() != nullptr) {
    for (const Argument& others : given.items()) graph.neighbours.push_back(others.indices());
    return graph;
  }
  const SparseMatrix adjacency = given.sparse();
  if (adjacency.rows() != adjacency.cols())
    given.refuse("must be lists of neighbours or a square matrix, but its shape is " +
                 shape_text({adjacency.rows(), adjacency.cols()}));
  if (adjacency.coeffs().isNaN().any()) given.refuse("has a missing value");
  graph.neighbours.resize(adjacency.cols());
  for (Index node = 0; node < adjacency.cols(); ++node) {
    for (SparseMatrix::InnerIterator entry(adjacency, node); entry; ++entry) {
      if (entry.value() != 0 && entry.row() != node) graph.neighbours[entry.row()].push_back(node);
    }
  }
  return graph;
}

SimplexMesh mesh_of(const Argument& given) {
  const Argument elements = given["elements"];
  return {given["points"].matrix(), elements.matrix().unaryExpr([&](double node) -> Index {
            return elements.as_whole(node) - given.first_index();
          })};
}

Value make_ar1(const Argument& given) {
  return model_value(
      ar1(given["count"].whole(), {given["correlation"].real(), given["sd"].real()}));
}

Value make_random_walk(const Argument& given) {
  WalkOptions options;
  given["order"].into(options.order);
  given["sd"].into(options.sd);
  given["scaled"].into(options.scaled);
  given["free_slope"].into(options.free_slope);
  return model_value(random_walk(given["count"].whole(), options));
}

Value make_intrinsic(const Argument& given) {
  return model_value(intrinsic_model(graph_of(given["graph"]),
                                     {given["precision"].real(), given["scaled"].flag()}));
}

Value components_of(const Argument& given) {
  List components;
  for (const GraphComponent& component : scaled_components(graph_of(given["graph"])))
    components.emplace_back(Record{{"nodes", wholes_of(component.nodes, given.first_index())},
                                   {"scaling_factor", component.scaling_factor}});
  return components;
}

Value graph_in_file(const Argument& given) {
  const NeighbourGraph graph = read_graph(given["path"].word());
  List neighbours;
  for (const std::vector<Index>& others : graph.neighbours)
    neighbours.emplace_back(wholes_of(others, given.first_index()));
  return Record{{"neighbours", std::move(neighbours)}, {"notes", sentences_of(graph.notes)}};
}

Value make_stack(const Argument& given) {
  EffectStack stack;
  List nodes;
  for (const Argument& part : given["effects"].items()) {
    const std::string name = part["name"].word();
    stack.add(name, effect_of(part["effect"]), part["design"].sparse());
    nodes.emplace_back(wholes_of(stack.nodes(name), given.first_index()));
  }
  Record described{{"nodes", std::move(nodes)}, {"design", sparse_of(stack.design())}};
  described.emplace_back("handle", handle_to(std::move(stack)));
  return described;
}

Value prior_of_stack(const Argument& given) {
  return model_value(Use<const EffectStack>(given["stack"], "a stack of effects")->prior());
}

Value posterior_of_stack(const Argument& given) {
  const Use<const EffectStack> stack(given["stack"], "a stack of effects");
  const Vector values = given["values"].vector();
  const Vector noise_sd = given["noise_sd"].vector();
  return model_value(noise_sd.size() == 1 ? stack->posterior(values, noise_sd[0])
                                          : stack->posterior(values, noise_sd));
}

}  // namespace

Functions effect_functions() {
  return {{"independent_effect",
           [](const Argument& given) {
             return model_value(independent_effect(given["count"].whole(), given["sd"].real()));
           }},
          {"fixed_effects",
           [](const Argument& given) {
             return model_value(fixed_effects(given["count"].whole(), given["sd"].real()));
           }},
          {"ar1", make_ar1},
          {"random_walk", make_random_walk},
          {"intrinsic_model", make_intrinsic},
          {"scaled_components", components_of},
          {"read_graph", graph_in_file},
          {"bym2",
           [](const Argument& given) {
             return model_value(
                 bym2(graph_of(given["graph"]), {given["sd"].real(), given["mixing"].real()}));
           }},
          {"matern_field",
           [](const Argument& given) {
             return model_value(
                 matern_field(mesh_of(given), {given["range"].real(), given["sd"].real()}));
           }},
          {"kronecker_product",
           [](const Argument& given) {
             return model_value(
                 kronecker_product(effect_of(given["outer"]), effect_of(given["inner"])));
           }},
          {"observation_matrix",
           [](const Argument& given) -> Value {
             return sparse_of(observation_matrix(mesh_of(given), given["at"].matrix()));
           }},
          {"indicator_matrix",
           [](const Argument& given) -> Value {
             return sparse_of(indicator_matrix(given["levels"].indices(), given["count"].whole()));
           }},
          {"kronecker_design",
           [](const Argument& given) -> Value {
             return sparse_of(kronecker_design(given["outer"].sparse(), given["inner"].sparse()));
           }},
          {"effect_stack", make_stack},
          {"prior", prior_of_stack},
          {"posterior", posterior_of_stack}};
}

}  // namespace dualfield::bindings
