#include "gaussian/effects/simplex.hpp"
#include "support/compressed.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// A point on the boundary may be this far outside its element, as a share of the element's height.
constexpr double boundary_slack = 1e-8;

// A k-d tree, kept as an order of the points: each range has its median in the middle. Unlike a
// grid of bins, it stays quick on a mesh whose elements differ greatly in size.
class PointTree {
 public:
  explicit PointTree(const Eigen::Ref<const Eigen::MatrixXd>& points)
      : points_(&points), order_(first_indices(static_cast<int>(points.rows()))) {
    arrange(order_, 0);
  }

  // Visits some points, among them all those within a box.
  template <class Visit>
  void search(const Eigen::Vector3d& low, const Eigen::Vector3d& high, Visit visit) const {
    search(order_, 0, low, high, visit);
  }

 private:
  void arrange(std::span<int> range, Index axis) {
    if (range.size() < 2) return;
    if (range.size() > 1000) checkpoint();
    const std::size_t middle = range.size() / 2;
    std::ranges::nth_element(range, range.begin() + std::ssize(range) / 2, {},
                             [&](int point) { return (*points_)(point, axis); });
    arrange(range.first(middle), (axis + 1) % points_->cols());
    arrange(range.subspan(middle + 1), (axis + 1) % points_->cols());
  }

  template <class Visit>
  void search(std::span<const int> range, Index axis, const Eigen::Vector3d& low,
              const Eigen::Vector3d& high, Visit& visit) const {
    if (range.empty()) return;
    const std::size_t middle = range.size() / 2;
    const double cut = (*points_)(range[middle], axis);
    if (low[axis] <= cut)
      search(range.first(middle), (axis + 1) % points_->cols(), low, high, visit);
    if (low[axis] <= cut && cut <= high[axis]) visit(range[middle]);
    if (cut <= high[axis])
      search(range.subspan(middle + 1), (axis + 1) % points_->cols(), low, high, visit);
  }

  const Eigen::Ref<const Eigen::MatrixXd>* points_;
  std::vector<int> order_;
};

// For each point, the element in which it lies deepest, or -1.
std::vector<int> locate_points(const SimplexMesh& mesh,
                               const Eigen::Ref<const Eigen::MatrixXd>& points) {
  const PointTree tree(points);
  std::vector<int> found(points.rows(), -1);
  std::vector<double> depths(points.rows(), -boundary_slack);
  for (int element = 0; element < mesh.elements.rows(); ++element) {
    checkpoint(element);
    const gaussian::Simplex simplex(mesh, element);
    Eigen::Vector3d low = simplex.corners[0];
    Eigen::Vector3d high = low;
    for (const Eigen::Vector3d& corner : std::span(simplex.corners).first(simplex.size)) {
      low = low.cwiseMin(corner);
      high = high.cwiseMax(corner);
    }
    const Eigen::Vector3d margin = 4 * boundary_slack * (high - low);
    tree.search(low - margin, high + margin, [&](int point) {
      double depth = 1;
      for (int corner = 0; corner < simplex.size; ++corner)
        depth = std::min(depth, simplex.weight(corner, gaussian::in_space(points.row(point))));
      if (depth <= depths[point]) return;
      depths[point] = depth;
      found[point] = element;
    });
  }
  return found;
}

[[noreturn]] void refuse_point(const Eigen::Ref<const Eigen::MatrixXd>& points, Index point,
                               const char* fault) {
  std::ostringstream place;
  place.imbue(std::locale::classic());
  place.precision(10);
  for (Index axis = 0; axis < points.cols(); ++axis)
    place << (axis > 0 ? ", " : "") << points(point, axis);
  throw InvalidInput(text(index_name("point", point), ", at (", place.str(), "), ", fault));
}

}  // namespace

detail::CompressedColumns detail::observation_columns(
    const SimplexMesh& mesh, const Eigen::Ref<const Eigen::MatrixXd>& points) {
  gaussian::check_mesh(mesh);
  if (points.cols() != mesh.points.cols())
    throw InvalidInput(text("the points have ", points.cols(), " coordinates, but the mesh's have ",
                            mesh.points.cols()));
  check_entry_count(points.rows());
  for (Index point = 0; point < points.rows(); ++point) {
    if (!points.row(point).allFinite()) refuse_point(points, point, "is not finite");
  }
  const std::vector<int> elements = locate_points(mesh, points);
  const SparseMatrix columns =
      sum_by_columns(mesh.points.rows(), points.rows(), [&](int point, auto add) {
        if (elements[point] < 0) refuse_point(points, point, "lies outside the mesh");
        const gaussian::Simplex simplex(mesh, elements[point]);
        for (int corner = 0; corner < simplex.size; ++corner) {
          const double weight = simplex.weight(corner, gaussian::in_space(points.row(point)));
          if (weight != 0) add(simplex.nodes[corner], weight);
        }
      });
  return columns_of(columns.transpose());
}

}  // namespace dualfield
