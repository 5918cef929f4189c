#include "gaussian/thin/thin_model.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/context.hpp"

namespace dualfield::gaussian {

using linalg::Front;

double* ThinModel::potential(int clique, Scratch& scratch) const {
  return (tree().active[clique] ? storage_ : scratch.transient.data()) +
         layout_->offsets[clique].potential;
}

void ThinModel::clear(Scratch& scratch) {
  std::fill_n(storage_, layout_->form_doubles, 0.0);
  scratch.transient.assign(layout_->transient_doubles, 0.0);
}

void ThinModel::add_node_term(int node, double information, double potential_entry,
                              Scratch& scratch) {
  const int clique = tree().nodes.clique[node];
  add_to_packed(std::array{information, potential_entry}.data(), tree().nodes.positions[node],
                size_of(clique), potential(clique, scratch));
}

void ThinModel::add_edge_term(int edge, std::span<const double> row, double weight,
                              Scratch& scratch) {
  const int clique = tree().edges.clique[edge];
  const auto positions = tree().edges.positions[edge];
  double* const form = potential(clique, scratch);
  for (int j = 0; j < count_of(row); ++j) {
    for (int i = j; i < count_of(row); ++i) {
      form[packed_index(size_of(clique), positions[i], positions[j])] += weight * row[i] * row[j];
    }
  }
}

void ThinModel::add_coupling(int edge, double value, Scratch& scratch) {
  const int clique = tree().edges.clique[edge];
  const auto ends = tree().edges.positions[edge];
  potential(clique, scratch)[packed_index(size_of(clique), ends[0], ends[1])] += value;
}

// Sums the clique's potential and the messages on its edges, and eliminates all but the `kept`
// positions, which end up last. An edge is named by its child, and one may be left out.
Front ThinModel::eliminate_onto(int clique, std::span<const int> kept, int skipped_edge,
                                Scratch& scratch) const {
  checkpoint();
  const int size = size_of(clique);
  const int eliminated = size - count_of(kept);
  // A sweep hops among components, which the processor cannot foresee.
  constexpr std::size_t doubles_per_line = 8;
  const double* const own_form = potential(clique, scratch);
  for (std::size_t k = 0; k < packed_size(size); k += doubles_per_line) {
    __builtin_prefetch(own_form + k);
  }

  std::vector<int>& places = scratch.places;
  places.assign(size, -1);
  for (int i = 0; i < count_of(kept); ++i) places[kept[i]] = eliminated + i;
  for (int next = 0; int& place : places) {
    if (place < 0) place = next++;
  }

  const Front front = Front::in(scratch.front, size + 1).cleared();
  add_to_front(own_form, places, front);
  if (skipped_edge != clique) {
    add_to_front(message(clique), std::span(places).subspan(tree().own_count[clique]), front);
  }
  for (const int child : tree().active_children[clique]) {
    if (child == skipped_edge) continue;
    const auto positions = tree().separator_in_parent[child];
    scratch.child_places.resize(positions.size());
    std::ranges::transform(positions, scratch.child_places.begin(),
                           [&](int at) { return places[at]; });
    add_to_front(message(child), scratch.child_places, front);
  }

  if (!std::ranges::is_sorted(places)) {
    fold_upper(front, std::ranges::is_sorted(kept) ? eliminated : size, eliminated);
  }

  const int pivots = scratch.eliminate(front, eliminated);
  if (pivots < eliminated) {
    throw SingularComponent{
        tree().cliques[clique][std::ranges::find(places, pivots) - places.begin()]};
  }
  return front;
}

// Eliminates the clique's own nodes towards its parent, and keeps their columns of the factor.
Front ThinModel::factor_clique(int clique, Scratch& scratch) {
  const int own = tree().own_count[clique];
  std::vector<int>& separator = scratch.separator;
  separator.resize(size_of(clique) - own);
  std::iota(separator.begin(), separator.end(), own);
  const Front front = eliminate_onto(clique, separator, clique, scratch);
  double* columns = storage_ + layout_->offsets[clique].factor;
  for (int j = 0; j < own; ++j) columns = std::copy_n(front.column(j), front.size, columns);
  return front;
}

void ThinModel::condense(Scratch& scratch) {
  focus_ = tree().cliques.size() - 1;
  for (int clique = 0; clique < focus_; ++clique) {
    const Front front = factor_clique(clique, scratch);
    const int own = tree().own_count[clique];
    if (tree().active[clique]) {
      pack_trailing(front, own, message(clique));
      continue;
    }
    double* const packed = scratch.spare.at_least(packed_size(size_of(clique) - own));
    pack_trailing(front, own, packed);
    const int parent = tree().parent[clique];
    add_to_packed(packed, tree().separator_in_parent[clique], size_of(parent),
                  potential(parent, scratch));
  }
}

void ThinModel::move_focus(int clique, Scratch& scratch) {
  const auto up = [&](int child) {
    pack_trailing(factor_clique(child, scratch), tree().own_count[child], message(child));
  };
  const auto down = [&](int child) {
    const auto kept = tree().separator_in_parent[child];
    const Front front = eliminate_onto(tree().parent[child], kept, child, scratch);
    pack_trailing(front, front.size - 1 - count_of(kept), message(child));
  };
  graph::walk(tree(), focus_, clique, scratch.descent, up, down);
  focus_ = clique;
}

void ThinModel::marginal(int block, double* packed, Scratch& scratch) {
  move_focus(tree().blocks.clique[block], scratch);
  const auto kept = tree().blocks.positions[block];
  const Front front = eliminate_onto(focus_, kept, -1, scratch);
  pack_trailing(front, front.size - 1 - count_of(kept), packed);
}

void ThinModel::add(int block, const double* packed) {
  const int clique = tree().blocks.clique[block];
  add_to_packed(packed, tree().blocks.positions[block], size_of(clique),
                storage_ + layout_->offsets[clique].potential);
}

void ThinModel::shift_origin(std::span<const double> origin, Scratch& scratch) {
  for (int clique = 0; clique < tree().cliques.size(); ++clique) {
    const int size = size_of(clique);
    const std::span<double> local(scratch.spare.at_least(size), size);
    std::ranges::transform(tree().cliques[clique], local.begin(),
                           [&](int node) { return origin[node]; });
    // L^-1 (h - J origin) = L^-1 h - L' origin.
    double* column = storage_ + layout_->offsets[clique].factor;
    for (int j = 0; j < tree().own_count[clique]; ++j, column += size + 1) {
      column[size] -= std::inner_product(column + j, column + size, local.begin() + j, 0.0);
    }
    if (!tree().active[clique]) continue;
    gaussian::shift_origin(potential(clique, scratch), local);
    gaussian::shift_origin(message(clique), local.subspan(tree().own_count[clique]));
  }
}

ThinFactor ThinModel::settle(Scratch& scratch) {
  move_focus(tree().cliques.size() - 1, scratch);
  factor_clique(focus_, scratch);
  return factor();
}

}  // namespace dualfield::gaussian
