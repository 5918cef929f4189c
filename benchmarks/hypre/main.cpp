// A program of its own, because hypre uses several cores through MPI.
//
//     mpirun -n RANKS dualfield_hypre membrane|plate SIDE NUGGET
//
// It prints the seconds, the iterations and the name of its fastest setting that reaches 1e-8.

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>

#include <array>
#include <iostream>
#include <numeric>
#include <string>

#include "measure.hpp"

namespace dualfield::benchmarks {
namespace {

struct AmgSetting {
  const char* name;
  int coarsening;
  int aggressive_levels;
  double strength;
};

constexpr std::array amg_settings{
    AmgSetting{"HMIS", 10, 0, 0.25}, AmgSetting{"HMIS, one aggressive level", 10, 1, 0.25},
    AmgSetting{"HMIS, strength 0.5", 10, 0, 0.5}, AmgSetting{"Falgout", 6, 0, 0.25}};

// This rank's rows of a model.
class HypreSystem {
 public:
  HypreSystem(const GaussianModel& model, int rank, int ranks) {
    const auto first = static_cast<int>(model.node_count() * rank / ranks);
    const auto last = static_cast<int>(model.node_count() * (rank + 1) / ranks) - 1;
    const SparseView information = model.information();
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &matrix_);
    HYPRE_IJMatrixSetObjectType(matrix_, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix_);
    for (int row = first; row <= last; ++row) {
      const int start = information.outerIndexPtr()[row];
      int count = information.outerIndexPtr()[row + 1] - start;
      HYPRE_IJMatrixSetValues(matrix_, 1, &count, &row, information.innerIndexPtr() + start,
                              information.valuePtr() + start);
    }
    HYPRE_IJMatrixAssemble(matrix_);
    std::vector<int> rows(last - first + 1);
    std::iota(rows.begin(), rows.end(), first);
    for (HYPRE_IJVector& vector : vectors_) {
      HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &vector);
      HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(vector);
      HYPRE_IJVectorSetValues(vector, last - first + 1, rows.data(),
                              model.potential().data() + first);
      HYPRE_IJVectorAssemble(vector);
    }
  }

  // Set-up and solution from zero. Returns the iterations, or -1 if the residual stays too high.
  int solve(const AmgSetting& setting) {
    void* matrix = nullptr;
    std::array<void*, 2> objects{};
    HYPRE_IJMatrixGetObject(matrix_, &matrix);
    for (int i = 0; i < 2; ++i) HYPRE_IJVectorGetObject(vectors_[i], &objects[i]);
    auto* const information = static_cast<HYPRE_ParCSRMatrix>(matrix);
    auto* const potential = static_cast<HYPRE_ParVector>(objects[0]);
    auto* const mean = static_cast<HYPRE_ParVector>(objects[1]);
    HYPRE_ParVectorSetConstantValues(mean, 0);

    HYPRE_Solver amg = nullptr;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetCoarsenType(amg, setting.coarsening);
    HYPRE_BoomerAMGSetAggNumLevels(amg, setting.aggressive_levels);
    HYPRE_BoomerAMGSetStrongThreshold(amg, setting.strength);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_Solver krylov = nullptr;
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &krylov);
    HYPRE_ParCSRPCGSetTol(krylov, 1e-8);
    HYPRE_ParCSRPCGSetTwoNorm(krylov, 1);
    HYPRE_ParCSRPCGSetMaxIter(krylov, 500);
    HYPRE_ParCSRPCGSetPrecond(krylov, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
    HYPRE_ParCSRPCGSetup(krylov, information, potential, mean);
    HYPRE_ParCSRPCGSolve(krylov, information, potential, mean);
    int iterations = 0;
    double residual = 1;
    HYPRE_ParCSRPCGGetNumIterations(krylov, &iterations);
    HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(krylov, &residual);
    HYPRE_ParCSRPCGDestroy(krylov);
    HYPRE_BoomerAMGDestroy(amg);
    HYPRE_ClearAllErrors();
    return residual <= 1e-8 ? iterations : -1;
  }

 private:
  HYPRE_IJMatrix matrix_ = nullptr;
  std::array<HYPRE_IJVector, 2> vectors_{};  // h and x.
};

void time_hypre(const std::string& prior, Index side, double nugget) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const auto build = prior == "plate" ? GaussianModel::thin_plate : GaussianModel::thin_membrane;
  HypreSystem system(with_random_potential(build({side, side}, nugget)), rank, ranks);
  double best = HUGE_VAL;
  std::string winner = "0 none";
  for (const AmgSetting& setting : amg_settings) {
    int iterations = 0;
    MPI_Barrier(MPI_COMM_WORLD);
    const double seconds =
        best_seconds(prior == "plate" ? 1 : 3, [&] { iterations = system.solve(setting); });
    if (iterations < 0 || seconds >= best) continue;
    best = seconds;
    winner = std::to_string(iterations) + ' ' + setting.name;
  }
  if (rank == 0) std::cout << best << ' ' << winner << '\n';
}

}  // namespace
}  // namespace dualfield::benchmarks

int main(int count, char** arguments) try {
  if (count != 4) return 2;
  MPI_Init(&count, &arguments);
  HYPRE_Init();
  dualfield::benchmarks::time_hypre(arguments[1], std::stoi(arguments[2]), std::stod(arguments[3]));
  HYPRE_Finalize();
  return MPI_Finalize();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
