#pragma once

#include "ranks/route.hpp"

namespace dualfield {

/// The nodes that a rank owns, and its ghosts: those of other ranks whose values it reads. It
/// numbers its own from 0 and then the ghosts, each by rising name. A node's name is its number in
/// the whole model. So J has a column for each own node, and a row for each ghost too.
///
/// By default one process owns all, and nodes are their own names. Copies share their data.
class Share : public Ranks {
 public:
  Share() = default;
  /// Collective. Own names must rise. Ghosts may repeat.
  Share(const Ranks& ranks, std::vector<int> own_names, std::vector<Address> ghosts);
  /// The same where each rank owns a block. Own names among `needed` are passed over.
  Share(const Ranks& ranks, const Blocks& blocks, std::span<const int> needed);

  [[nodiscard]] int name(Index node) const {
    return lists_ ? lists_->names[node] : static_cast<int>(node);
  }
  /// The node of that name, or -1.
  [[nodiscard]] int find(int name) const { return lists_ ? lists_->find(name) : name; }
  [[nodiscard]] int ghost_count() const { return lists_ ? count_of(lists_->owners) : 0; }
  [[nodiscard]] bool is_ghost(Index node) const { return lists_ && node >= lists_->own_count; }
  [[nodiscard]] int owner(Index node) const {
    return is_ghost(node) ? lists_->owners[node - lists_->own_count] : rank();
  }

  /// From own nodes to their ghosts. Only for several ranks.
  [[nodiscard]] const Route& halo() const { return lists_->halo; }
  /// Gives the ghosts their owners' values.
  template <class Value>
  void update(Value* values, int width = 1) const {
    if (lists_) halo().fetch(values, values, width);
  }
  /// Calls merge(owner's value, ghost's value) for every ghost on every rank.
  template <class Value, class Merge>
  void merge_ghosts(Value* values, Merge merge) const {
    if (lists_) halo().send_back(values, values, merge);
  }
  /// Values on the own nodes, followed by those of the ghosts.
  template <class Value>
  [[nodiscard]] std::vector<Value> with_ghosts(std::vector<Value> values) const {
    values.resize(values.size() + ghost_count());
    update(values.data());
    return values;
  }
  [[nodiscard]] Vector with_ghosts(Vector values) const {
    values.conservativeResize(values.size() + ghost_count());
    update(values.data());
    return values;
  }

  /// The same nodes under new names, without those whose name is -1. `nodes` holds a name for each
  /// own node, and is left with the new number of each own node and ghost. One process must give
  /// the names from 0 on.
  [[nodiscard]] Share renamed(std::vector<int>& nodes) const;

  /// From the entries of a vector in blocks, by name, to the own nodes. Only for several ranks.
  [[nodiscard]] Route from_blocks(const Blocks& blocks) const;

  /// The nodes that some rank has as a ghost, with their holders. Those that are here, in order.
  struct Holders {
    std::vector<int> nodes;
    std::vector<SharedVariable> variables;
  };
  [[nodiscard]] Holders holders() const;

 private:
  struct Lists {
    [[nodiscard]] int find(int name) const;
    void index_own_names();

    std::vector<int> names;
    int own_count = 0;
    std::vector<int> owners;  // Of the ghosts.
    Route halo;
    // The first own node in each range of 2^shift names, which keeps a search short.
    std::vector<int> range_starts;
    int shift = 0;
  };
  std::shared_ptr<const Lists> lists_;
};

}  // namespace dualfield
