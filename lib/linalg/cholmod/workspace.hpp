#pragma once

#include <cholmod.h>

#include <cstdint>
#include <memory>
#include <vector>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

/// This folder is the one home of CHOLMOD. Only its 64-bit interface is used: a factor outgrows 32
/// bits long before its matrix does.
namespace dualfield::linalg {

/// CHOLMOD's settings and scratch memory. It serves one thread at a time.
class CholmodWorkspace {
 public:
  CholmodWorkspace() {
    cholmod_l_start(&common_);
    common_.print = 0;
    // The simplicial default accepts an indefinite matrix.
    common_.supernodal = CHOLMOD_SUPERNODAL;
    // With more than one method, a given order would only be one candidate.
    common_.nmethods = 1;
  }
  ~CholmodWorkspace() { cholmod_l_finish(&common_); }
  CholmodWorkspace(const CholmodWorkspace&) = delete;
  CholmodWorkspace& operator=(const CholmodWorkspace&) = delete;

  cholmod_common* get() { return &common_; }

  void check(const char* step) const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
      throw OutOfMemory(text("CHOLMOD ran out of memory in the ", step));
    }
    if (common_.status < 0) {
      throw Error(text("CHOLMOD failed in the ", step, " with status ", common_.status));
    }
  }

  struct FreeFactor {
    cholmod_common* common;
    void operator()(cholmod_factor* factor) const { cholmod_l_free_factor(&factor, common); }
  };
  using Factor = std::unique_ptr<cholmod_factor, FreeFactor>;

  /// The supernodes under one of CHOLMOD's orderings. The workspace must outlive them.
  Factor analyse(cholmod_sparse matrix, int ordering, std::int64_t* given = nullptr) {
    common_.method[0].ordering = ordering;
    Factor factor(cholmod_l_analyze_p(&matrix, given, nullptr, 0, &common_), {&common_});
    check("analysis");
    return factor;
  }

 private:
  cholmod_common common_{};
};

/// A symmetric matrix as CHOLMOD takes it.
struct CholmodMatrix {
  enum Triangle { lower = -1, upper = 1 };

  cholmod_sparse view(Triangle triangle) {
    rows.reserve(1);  // CHOLMOD refuses null arrays, even empty ones.
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = starts.size() - 1;
    matrix.nzmax = rows.size();
    matrix.p = starts.data();
    matrix.i = rows.data();
    matrix.x = values.data();
    matrix.stype = triangle;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = values.empty() ? CHOLMOD_PATTERN : CHOLMOD_REAL;
    matrix.dtype = CHOLMOD_DOUBLE;
    matrix.sorted = matrix.packed = 1;
    return matrix;
  }

  std::vector<std::int64_t> starts{0};
  std::vector<std::int64_t> rows;
  std::vector<double> values;  ///< Empty for a pattern.
};

}  // namespace dualfield::linalg
