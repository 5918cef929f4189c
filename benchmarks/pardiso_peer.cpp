#include "pardiso_peer.hpp"

#include <dlfcn.h>

#include <cstdlib>

#include "support/messages.hpp"

// On AMD's processors MKL takes slower code, unless its users answer this question for it. Releases
// after 2024 no longer ask.
extern "C" [[gnu::visibility("default")]] int mkl_serv_intel_cpu_true() { return 1; }

namespace dualfield::benchmarks {
namespace {

constexpr int real_definite = 2;

// It is loaded apart, so that dualfield keeps its own BLAS.
template <class Function>
Function* from_mkl(const char* name) {
  const char* const path = std::getenv("DUALFIELD_MKL");
  void* const library = path == nullptr ? nullptr : dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error("DUALFIELD_MKL must name MKL's libmkl_rt");
  return reinterpret_cast<Function*>(dlsym(library, name));
}

}  // namespace

Pardiso::Pardiso(const SparseMatrix& symmetric, PardisoSettings settings)
    : lower_(symmetric.triangularView<Eigen::Lower>()), pardiso_(from_mkl<Routine>("pardiso")) {
  from_mkl<void(void**, const int*, int*)>("pardisoinit")(handle_.data(), &real_definite,
                                                          settings_.data());
  settings_[1] = settings.parallel_ordering ? 3 : 2;
  settings_[23] = settings.two_level ? 1 : 0;
  settings_[34] = 1;  // Indices count from 0.
}

Pardiso::~Pardiso() { call(-1, nullptr, nullptr); }

int Pardiso::call(int phase, double* right, double* solution) {
  const int one = 1;
  const int silent = 0;
  const auto size = static_cast<int>(lower_.cols());
  int error = 0;
  pardiso_(handle_.data(), &one, &one, &real_definite, &phase, &size, lower_.valuePtr(),
           lower_.outerIndexPtr(), lower_.innerIndexPtr(), nullptr, &one, settings_.data(), &silent,
           right, solution, &error);
  return error;
}

void Pardiso::run(int phase, double* right, double* solution) {
  if (const int error = call(phase, right, solution); error != 0)
    throw std::runtime_error(text("PARDISO failed in phase ", phase, " with error ", error));
}

Vector Pardiso::solve(Vector right) {
  Vector solution(right.size());
  run(33, right.data(), solution.data());
  return solution;
}

}  // namespace dualfield::benchmarks
