#include "linalg/multifrontal/selected_inverse.hpp"

#include <utility>
#include <vector>

#include "linalg/dense/front_steps.hpp"
#include "linalg/multifrontal/separator_blocks.hpp"
#include "linalg/multifrontal/tree_walk.hpp"

namespace dualfield::linalg {

void invert_on_cliques(const graph::AssemblyTree& tree, const std::function<Panel(int)>& panel_of,
                       const FrontVisitor& read) {
  struct Workspace {
    Buffer front;
    Buffer scratch;
  };
  std::vector<Workspace> workspaces(thread_count());
  std::vector<Buffer> inherited(tree.size());
  TreeWalk(tree, TreeWalk::Work::fronts).down([&](int clique, int worker) {
    const Front inverse = Front::in(workspaces[worker].front, tree.size_of(clique));
    unpack_trailing_block(std::exchange(inherited[clique], {}), count_of(tree.separator(clique)),
                          inverse);
    extend_inverse(panel_of(clique), inverse, workspaces[worker].scratch);
    read(clique, inverse);
    for (const int child : tree.children[clique]) {
      const auto positions = tree.separator_in_parent[child];
      inherited[child] = Buffer(triangle(count_of(positions)));
      for_each_entry_at(inherited[child], positions, inverse,
                        [](double& passed, double entry) { passed = entry; });
    }
  });
}

}  // namespace dualfield::linalg
