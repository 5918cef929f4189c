#include "ranks/share.hpp"

namespace dualfield {
namespace {

std::vector<Address> addresses_beyond(const Blocks& blocks, std::span<const int> needed) {
  std::vector<int> names;
  std::ranges::copy_if(needed, std::back_inserter(names), [&](int name) {
    return name < blocks.first() || name - blocks.first() >= blocks.count();
  });
  sort_unique(names);
  std::vector<Address> addresses(names.size());
  std::ranges::transform(names, addresses.begin(), [&](int name) {
    return Address{name, blocks.owner(name)};
  });
  return addresses;
}

}  // namespace

void Share::Lists::index_own_names() {
  if (own_count == 0) return;
  const int span = names[own_count - 1] - names[0];
  while (span >> shift > own_count / 4) ++shift;
  range_starts.assign((span >> shift) + 2, 0);
  for (int node = 0; node < own_count; ++node)
    ++range_starts[((names[node] - names[0]) >> shift) + 1];
  std::partial_sum(range_starts.begin(), range_starts.end(), range_starts.begin());
}

int Share::Lists::find(int name) const {
  const auto search = [&](int first, int last) {
    const auto at = std::lower_bound(names.begin() + first, names.begin() + last, name);
    return at != names.begin() + last && *at == name ? static_cast<int>(at - names.begin()) : -1;
  };
  if (own_count > 0 && name >= names[0] && name <= names[own_count - 1]) {
    const int range = (name - names[0]) >> shift;
    if (const int node = search(range_starts[range], range_starts[range + 1]); node >= 0)
      return node;
  }
  return search(own_count, count_of(names));
}

Share::Share(const Ranks& ranks, std::vector<int> own_names, std::vector<Address> ghosts)
    : Ranks(ranks) {
  if (!are_several()) return;
  const auto lists = std::make_shared<Lists>();
  std::ranges::sort(ghosts, {}, &Address::name);
  const auto are_one = [](Address one, Address other) { return one.name == other.name; };
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end(), are_one), ghosts.end());
  lists->own_count = count_of(own_names);
  lists->names = std::move(own_names);
  lists->names.reserve(lists->names.size() + ghosts.size());
  for (const Address& ghost : ghosts) {
    lists->names.push_back(ghost.name);
    lists->owners.push_back(ghost.owner);
  }
  lists->index_own_names();
  lists->halo =
      Route::asking(ranks, ghosts, lists->own_count, [&](int name) { return lists->find(name); });
  lists_ = lists;
}

Share::Share(const Ranks& ranks, const Blocks& blocks, std::span<const int> needed)
    : Share(ranks, blocks.own_items(), addresses_beyond(blocks, needed)) {}

Share Share::renamed(std::vector<int>& nodes) const {
  if (!are_several()) return {};
  std::vector<int> own_names = nodes;
  std::erase(own_names, -1);
  std::ranges::sort(own_names);
  nodes = with_ghosts(std::move(nodes));
  std::vector<Address> ghosts;
  for (int node = lists_->own_count; node < count_of(nodes); ++node) {
    if (nodes[node] >= 0) ghosts.push_back({nodes[node], owner(node)});
  }
  Share share(*this, std::move(own_names), std::move(ghosts));
  for (int& node : nodes) node = share.find(node);
  return share;
}

Route Share::from_blocks(const Blocks& blocks) const {
  std::vector<Address> own(lists_->own_count);
  for (int node = 0; node < count_of(own); ++node)
    own[node] = {name(node), blocks.owner(name(node))};
  return Route::asking(*this, own, 0, [&](int item) { return item - blocks.first(); });
}

Share::Holders Share::holders() const {
  Holders found;
  if (!lists_) return found;
  std::vector<int> first(lists_->names.size(), rank());
  std::vector<int> last = first;
  merge_ghosts(first.data(), [](int& least, int other) { least = std::min(least, other); });
  merge_ghosts(last.data(), [](int& most, int other) { most = std::max(most, other); });
  update(first.data());
  update(last.data());
  for (int node = 0; node < count_of(first); ++node) {
    if (first[node] == last[node]) continue;
    found.nodes.push_back(node);
    found.variables.push_back({name(node), first[node], last[node]});
  }
  return found;
}

}  // namespace dualfield
