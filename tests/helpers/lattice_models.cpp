#include "helpers/lattice_models.hpp"

#include <cmath>

namespace dualfield::test {
namespace {

class RowCollector {
 public:
  RowCollector(Index node_count, double nugget) : node_count_(node_count) {
    for (Index node = 0; node < node_count; ++node) add({{node, std::sqrt(nugget)}});
  }

  void add(std::initializer_list<std::pair<Index, double>> row) {
    for (const auto& [node, value] : row) entries_.emplace_back(rows_, node, value);
    ++rows_;
  }

  [[nodiscard]] GaussianModel model() const {
    SparseMatrix factors(rows_, node_count_);
    factors.setFromTriplets(entries_.begin(), entries_.end());
    return GaussianModel::from_factors(factors);
  }

 private:
  Index node_count_;
  int rows_ = 0;
  std::vector<Eigen::Triplet<double>> entries_;
};

}  // namespace

GaussianModel weighted_membrane(const Lattice& lattice, double nugget,
                                const std::function<double(Index, int)>& weight) {
  RowCollector rows(lattice.node_count(), nugget);
  Index step = lattice.node_count();
  for (int axis = 0; axis < count_of(lattice.extents()); ++axis) {
    const Index extent = lattice.extents()[axis];
    step /= extent;
    for (Index node = 0; node < lattice.node_count(); ++node) {
      if (node / step % extent + 1 == extent) continue;
      const double root = std::sqrt(weight(node, axis));
      rows.add({{node, root}, {node + step, -root}});
    }
  }
  return rows.model().with_lattice(lattice);
}

GaussianModel second_difference_plate(Index rows, Index columns, double nugget) {
  RowCollector factors(rows * columns, nugget);
  const double twist = std::sqrt(2.0);
  for (Index node = 0; node < rows * columns; ++node) {
    const Index rows_below = rows - 1 - node / columns;
    const Index columns_after = columns - 1 - node % columns;
    if (rows_below >= 2) factors.add({{node, 1}, {node + columns, -2}, {node + 2 * columns, 1}});
    if (columns_after >= 2) factors.add({{node, 1}, {node + 1, -2}, {node + 2, 1}});
    if (rows_below == 0 || columns_after == 0) continue;
    factors.add(
        {{node, twist}, {node + 1, -twist}, {node + columns, -twist}, {node + columns + 1, twist}});
  }
  return factors.model().with_lattice({rows, columns});
}

GaussianModel observed_at_random(const GaussianModel& model, Random& random, double share,
                                 double precision) {
  Vector precisions(model.node_count());
  for (double& entry : precisions) entry = random.uniform(0, 1) < share ? precision : 0;
  return model.with_observations(random.normals(model.node_count()), precisions);
}

GaussianModel random_mesh(Random& random, int node_count, double nugget) {
  std::vector<std::pair<double, double>> points(node_count);
  for (auto& point : points) point = {random.uniform(0, 1), random.uniform(0, 1)};
  std::ranges::sort(points);
  const double reach = std::sqrt(3.0 / node_count);
  RowCollector rows(node_count, nugget);
  for (int i = 0; i < node_count; ++i) {
    for (int j = i + 1; j < node_count && points[j].first - points[i].first < reach; ++j) {
      if (std::hypot(points[j].first - points[i].first, points[j].second - points[i].second) <
          reach) {
        rows.add({{i, 1}, {j, -1}});
      }
    }
  }
  return GaussianModel::from_information(rows.model().information());
}

}  // namespace dualfield::test
