#pragma once

#include <array>

#include "dualfield/matrices.hpp"

namespace dualfield::benchmarks {

struct PardisoSettings {
  bool parallel_ordering;  ///< Its threaded nested dissection, in place of METIS.
  bool two_level;          ///< Its other schedule of the factorization.
};

/// The Cholesky factorization of MKL's PARDISO, from the library that DUALFIELD_MKL names. Its
/// calls throw if it fails.
class Pardiso {
 public:
  /// Only copies the upper triangle, in PARDISO's form.
  Pardiso(const SparseMatrix& symmetric, PardisoSettings settings);
  ~Pardiso();
  Pardiso(const Pardiso&) = delete;
  Pardiso& operator=(const Pardiso&) = delete;

  void analyse() { run(11); }
  void factor() { run(22); }
  Vector solve(Vector right);

 private:
  using In = const int*;
  using Routine = void(void**, In, In, In, In, In, const double*, In, In, int*, In, int*, In,
                       double*, double*, int*);

  int call(int phase, double* right, double* solution);
  void run(int phase, double* right = nullptr, double* solution = nullptr);

  SparseMatrix lower_;  // By columns, which is the upper triangle by rows.
  Routine* pardiso_;
  std::array<void*, 64> handle_{};
  std::array<int, 64> settings_{};
};

}  // namespace dualfield::benchmarks
