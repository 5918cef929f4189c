#include "mpi/partition.hpp"

#include <cstdio>
// It needs the two headers above.
#include <ptscotch.h>

namespace dualfield::mpi {
namespace {

constexpr double allowed_imbalance = 0.02;

// One of Scotch's objects, which ends with its scope.
template <class Object, void (*End)(Object*)>
struct Scoped {
  template <class Start, class... Arguments>
  explicit Scoped(Start start, Arguments... arguments) {
    if (start(&object, arguments...) != 0) throw std::bad_alloc();
  }
  ~Scoped() { End(&object); }
  Scoped(const Scoped&) = delete;
  Scoped& operator=(const Scoped&) = delete;

  Object object{};
};

// Scotch takes a null array as one that is left out, and then on every rank.
std::vector<SCOTCH_Num> never_empty(std::vector<int>& given) {
  std::vector<SCOTCH_Num> numbers(given.size() + 1);
  std::ranges::copy(std::exchange(given, {}), numbers.begin());
  return numbers;
}

}  // namespace

std::vector<int> partition_by_scotch(const Ranks& ranks, MPI_Comm communicator, GraphPart graph,
                                     int parts) {
  const auto nodes = static_cast<SCOTCH_Num>(graph.starts.size() - 1);
  const SCOTCH_Num edges = graph.starts.back();
  if (ranks.sum(static_cast<double>(edges)) > static_cast<double>(SCOTCH_NUMMAX))
    throw InvalidInput("the graph has 2^31 edges or more. Build with a PT-Scotch of 64 bits");
  std::vector<SCOTCH_Num> starts = never_empty(graph.starts);
  std::vector<SCOTCH_Num> neighbours = never_empty(graph.neighbours);
  std::vector<SCOTCH_Num> costs = never_empty(graph.costs);
  std::vector<SCOTCH_Num> found(nodes + 1);

  // Its threads would call MPI, and its default generator is the whole process's.
  Scoped<SCOTCH_Context, SCOTCH_contextExit> context(SCOTCH_contextInit);
  SCOTCH_contextOptionSetNum(&context.object, SCOTCH_OPTIONNUMDETERMINISTIC, 1);
  SCOTCH_contextRandomClone(&context.object);
  SCOTCH_contextRandomSeed(&context.object, 1);
  SCOTCH_contextThreadSpawn(&context.object, 1, nullptr);
  Scoped<SCOTCH_Strat, SCOTCH_stratExit> strategy(SCOTCH_stratInit);
  Scoped<SCOTCH_Dgraph, SCOTCH_dgraphExit> given(SCOTCH_dgraphInit, communicator);
  Scoped<SCOTCH_Dgraph, SCOTCH_dgraphExit> in_context(SCOTCH_dgraphInit, communicator);
  const auto check = [&](int status) {
    if (status != 0)
      throw OutOfMemory("PT-Scotch could not part the graph, as when it lacks memory");
    ranks.agree();
  };
  check(SCOTCH_stratDgraphMapBuild(&strategy.object, SCOTCH_STRATDEFAULT, ranks.rank_count(), parts,
                                   allowed_imbalance));
  check(SCOTCH_dgraphBuild(&given.object, 0, nodes, nodes, starts.data(), nullptr, nullptr, nullptr,
                           edges, edges, neighbours.data(), nullptr, costs.data()));
  check(SCOTCH_contextBindDgraph(&context.object, &given.object, &in_context.object));
  check(SCOTCH_dgraphPart(&in_context.object, parts, &strategy.object, found.data()));
  return {found.begin(), found.end() - 1};
}

}  // namespace dualfield::mpi
