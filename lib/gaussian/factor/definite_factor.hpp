#pragma once

#include "gaussian/factor/error_estimate.hpp"
#include "linalg/multifrontal/sparse_cholesky.hpp"

namespace dualfield::gaussian {

/// A factorization of a few seconds is worth it to name the true cause of another method's failure.
constexpr double most_operations_to_diagnose = 1e11;
constexpr Index most_entries_to_diagnose = 10'000'000;

/// The factor of a model under its constraints, in a precision that is enough. Its variables are
/// the nodes, and then those of any SaddlePoint.
class DefiniteFactor {
 public:
  /// Only analyses. An error estimate above the tolerance calls for extended precision.
  DefiniteFactor(const ModelData& model, double error_tolerance);

  /// The least that factoring and inverting take, and why that does not fit, if it does not.
  [[nodiscard]] double least_bytes() const;
  [[nodiscard]] std::optional<OutOfMemory> shortage() const;
  [[nodiscard]] bool fits_whole() const;

  /// Factors a model whose J has the analysed pattern, and solves for its mean. The diagonal of the
  /// inverse comes in the same pass if it is wanted. Throws OutOfMemory, or NotPositiveDefinite,
  /// which says whether J is indefinite or singular to working precision, and where.
  void factor(const ModelData& model, Vector* diagonal = nullptr);

  [[nodiscard]] const linalg::SparseCholesky& cholesky() const { return *cholesky_; }
  [[nodiscard]] const SaddlePoint* saddle() const { return saddle_ ? &*saddle_ : nullptr; }
  [[nodiscard]] const SparseMatrix& matrix() const { return *matrix_; }
  /// The nodes in their order of elimination.
  [[nodiscard]] const std::vector<int>& node_order() const { return node_order_; }

  [[nodiscard]] Vector right_side(const VectorView& potential) const;
  /// For the right side of the model's own h.
  [[nodiscard]] const Vector& solution() const { return solution_; }
  /// Of J, on the null space of any constraints.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  [[nodiscard]] double error_estimate() const { return error_estimate_; }
  [[nodiscard]] double error_tolerance() const { return error_tolerance_; }
  [[nodiscard]] bool is_extended() const { return extended_; }

 private:
  struct Trial {
    std::vector<int> failed;
    Accuracy accuracy;
  };

  void take(const ModelData& model);
  void analyse(const ModelData& model);
  [[nodiscard]] double query_bytes(bool extended) const;
  Trial attempt(const ModelData& model, double shift, Vector* diagonal);
  bool mend_pins(const ModelData& model, const Trial& trial);
  void refuse_if_plain(const ModelData& model, const Trial& trial);
  [[nodiscard]] bool should_extend(const ModelData& model, const Trial& trial) const;
  [[nodiscard]] bool is_singular(const ModelData& model, const Trial& trial) const;
  [[noreturn]] void refuse(const ModelData& model, Trial trial);
  [[nodiscard]] int node_of(int variable) const;

  double error_tolerance_;
  std::shared_ptr<const LinearConstraints> constraints_;
  std::optional<SaddlePoint> saddle_;
  bool anchors_last_ = false;
  double log_gram_determinant_ = 0;  // Of A A'.
  std::shared_ptr<const SparseMatrix> matrix_;
  std::vector<int> node_order_;
  std::optional<linalg::SparseCholesky> cholesky_;
  double analysis_bytes_ = 0;

  bool extended_ = false;
  Vector solution_;
  double log_determinant_ = 0;
  double error_estimate_ = 0;
};

}  // namespace dualfield::gaussian
