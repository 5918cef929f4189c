#pragma once

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// BLAS and LAPACK on the calling thread alone, for as long as this lives. Then the host's settings
/// are restored. The library shares large jobs among its own threads, because those can be stopped,
/// give the same bits whatever their number, and do not spin on a busy machine.
///
/// Hold one for a few calls only, and never two on one thread. Triangular and symmetric matrices
/// are lower ones, and 'T' transposes where 'N' does not.
class Blas {
 public:
  /// False if `ulimit` leaves no room for OpenBLAS's work space, for which it would wait for ever.
  /// The constructor then throws OutOfMemory.
  static bool is_usable();
  Blas();
  ~Blas();
  Blas(const Blas&) = delete;
  Blas& operator=(const Blas&) = delete;

  using In = Strided<const double>;
  using Out = Strided<double>;

  /// C -= op(A) op(B), where C has `rows` and `columns`.
  void subtract_product(char op_a, char op_b, int rows, int columns, int depth, In a, In b,
                        Out c) const;
  /// C -= A A'.
  void subtract_square(int size, int depth, In a, Out c) const;
  /// C = -A B for a symmetric A.
  void negated_symmetric_product(int rows, int columns, In a, In b, Out c) const;
  /// B = B L.
  void multiply_by_triangle(int rows, int columns, In triangle, Out b) const;
  /// B = op(L)^-1 B if `side` is 'L', and B op(L)^-1 if it is 'R'.
  void divide_by_triangle(char side, char op, int rows, int columns, In triangle, Out b) const;
  /// A = L, where L L' = A. Returns the number of pivots that were positive.
  [[nodiscard]] int factor(int size, Out a) const;
  /// L = L^-1, and L = L'L.
  void invert_triangle(int size, Out triangle) const;
  void square_triangle(int size, Out triangle) const;

 private:
  int host_openmp_threads_ = 0;
  int host_openmp_levels_ = -1;
};

}  // namespace dualfield::linalg
